"""A combinational logic network, and the reliability models that it gives."""

from collections.abc import Iterable, Mapping
from typing import Any

from mvlrel.errors import ModelError, unknown
from mvlrel.exact import whole
from mvlrel.model.checks import as_mapping, in_order, labelled, probability, texts
from mvlrel.model.circuits.faults import correct_outputs, erring_gate, good_paths, sticking_gate
from mvlrel.model.circuits.gates import parse_gate
from mvlrel.model.circuits.logic_network import LogicNetwork, Place, chosen_signals, nowhere
from mvlrel.model.component import Component
from mvlrel.model.model import Model, Origin, with_origin
from mvlrel.table.notebook import Displayed


class Circuit(Displayed):
    """Inputs, gates and outputs, whose signals take the values 0 to `radix` - 1.

    `inputs` are names, or map each name to its probability of being 1, or to a probability for
    each value; by default all values are equally likely. `gates` maps a signal to its function.

    >>> Circuit(["a", "b"], {"sum": "xor(a, b)", "carry": "a & b"}, ["sum", "carry"])
    <Circuit of 2 inputs, 2 gates and 2 outputs>
    """

    def __init__(
        self,
        inputs: Iterable[str] | Mapping[str, Any],
        gates: Mapping[str, Any],
        outputs: Iterable[str],
        *,
        radix: int = 2,
        name: str = "",
        _place: Place = nowhere,
    ) -> None:
        self.name, self.radix = name, whole(radix, "the radix", 2, 256)
        if getattr(inputs, "dtype", None) == "float64":  # a pandas Series of probabilities
            inputs = as_mapping(inputs, "the inputs")
        self.inputs = texts(list(inputs) if isinstance(inputs, Mapping) else inputs, "the inputs")
        self.outputs = tuple(dict.fromkeys(texts(outputs, "the outputs")))
        if not self.outputs:
            raise ModelError("the circuit has no outputs")
        if len(set(self.inputs)) < len(self.inputs):
            raise ModelError("an input is named twice; remove one")
        texts(list(gates := as_mapping(gates, "the gates")), "the gates' names")
        chances = inputs if isinstance(inputs, Mapping) else {}
        sources = {name: _source(name, chances.get(name), self.radix) for name in self.inputs}
        parsed = {}
        for signal, gate in gates.items():
            try:
                if signal in sources:
                    raise ModelError(f'"{signal}" is driven twice, as an input and by a gate')
                parsed[signal] = parse_gate(gate)
            except ModelError as error:
                raise ModelError(error.message, *_place(signal)) from None
        self._logic = LogicNetwork(sources, parsed, self.outputs, self.radix, name, _place)

    @property
    def gates(self) -> dict[str, str]:
        return {name: str(gate) for name, gate in self._logic.gates.items()}

    def with_inputs(self, probabilities: Mapping[str, Any] | float) -> "Circuit":
        """The same circuit with other probabilities for some inputs, or one for all."""
        given = labelled(probabilities, "the inputs' probabilities")
        if given is None:
            given = dict.fromkeys(self.inputs, probabilities)
        for name in given.keys() - self._logic.sources.keys():
            raise unknown("input", name, self.inputs)
        inputs = {**self._chances, **given}
        return Circuit(inputs, self._logic.gates, self.outputs, radix=self.radix, name=self.name)

    def with_outputs(self, signals: Iterable[str]) -> "Circuit":
        """The same circuit with these signals as its outputs."""
        outputs = chosen_signals(signals, self._logic.signals, "signal")
        return Circuit(self._chances, self._logic.gates, outputs, radix=self.radix, name=self.name)

    def output(self, name: str) -> Model:
        """One signal as a function of the inputs, which are then the components."""
        [signal] = chosen_signals([name], self._logic.signals, "signal")
        model = Model(self._logic.signals[signal], self._logic.sources.values(), name=self.name)
        return with_origin(model, Origin(circuit=self._logic))

    def unreliable(
        self,
        error: float | str | Mapping[str, float] | None = None,
        *,
        stuck_at: Iterable[float] | None = None,
        gates: Iterable[str] | None = None,
        outputs: Iterable[str] | None = None,
        topological: bool = False,
    ) -> Model:
        """The system whose components are the gates, and that works when the outputs are right.

        A gate either gives a wrong value with probability `error` (flipped, or one higher modulo
        the radix), or is stuck at each value with the probabilities `stuck_at`. `gates` and
        `outputs` choose some, as do the keys of a mapping for `error`. If `topological`, the
        system works when a path of good gates leads from an input to each output.
        """
        if (error is None) == (stuck_at is None):
            raise ModelError(
                "unreliable gates need either an error probability (`error=`) or stuck-at probabilities (`stuck_at=`)"
            )
        errors = labelled(error, "the gates' errors")
        named = chosen_signals(None if errors is None else list(errors), self._logic.gates, "gate")
        faulty = named if gates is None else chosen_signals(gates, self._logic.gates, "gate")
        watched = chosen_signals(outputs, dict.fromkeys(self.outputs), "output")
        stuck = None if stuck_at is None else in_order(stuck_at, "stuck_at", range(self.radix))
        parts = {
            name: sticking_gate(name, stuck, self.radix)
            if stuck is not None
            else erring_gate(name, error.get(name, 0) if isinstance(error, Mapping) else error or 0)
            for name in faulty
        }
        return (good_paths if topological else correct_outputs)(self._logic, parts, watched)

    def to_networkx(self) -> Any:
        """A DiGraph of the signals. Nodes carry their `kind`, and whether they are an `output`."""
        import networkx

        graph = networkx.DiGraph()
        kinds = dict.fromkeys(self.inputs, "input") | {
            name: gate.kind for name, gate in self._logic.gates.items()
        }
        graph.add_nodes_from(
            (name, {"kind": kind, "output": name in self.outputs}) for name, kind in kinds.items()
        )
        graph.add_edges_from(
            (used, name) for name, fanin in self._logic.fanin.items() for used in fanin
        )
        return graph

    def __repr__(self) -> str:
        return f"<Circuit of {len(self.inputs):,} inputs, {len(self._logic.gates):,} gates and {len(self.outputs):,} outputs>"

    @property
    def _chances(self) -> dict[str, Any]:
        return {name: source.probabilities for name, source in self._logic.sources.items()}


def logic_of(circuit: object) -> LogicNetwork:
    """Return the network behind a circuit, and refuse anything else."""
    if not isinstance(circuit, Circuit):
        raise ModelError(f"a circuit is needed, not {circuit!r}")
    return circuit._logic


def _source(name: str, chances: float | Iterable[float] | None, radix: int) -> Component:
    if radix == 2 and chances is not None and not isinstance(chances, Iterable):
        return Component(name, reliability=probability(chances, f'the probability of "{name}"'))
    given = [1 / radix] * radix if chances is None else chances
    source = Component(name, in_order(given, f'the probabilities of "{name}"', range(radix)))
    if source.probabilities is None or len(source.probabilities) != radix:
        raise ModelError(f'the input "{name}" needs {radix} probabilities')
    return source
