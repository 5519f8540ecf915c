"""A combinational logic network, and the reliability models that it gives."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from mvlrel.errors import ModelError, unknown
from mvlrel.exact import complement, exact, whole
from mvlrel.model.checks import as_list, as_mapping, probability, texts
from mvlrel.model.component import Component
from mvlrel.model.expansion import by_state
from mvlrel.model.expression import Expression, operand
from mvlrel.model.gates import parse_gate, to_expression
from mvlrel.model.model import Model
from mvlrel.model.ordering import resolving_order
from mvlrel.model.structures import parallel, series
from mvlrel.table.notebook import Displayed

Place = Callable[[str], tuple[str | None, int | None]]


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
        _place: Place = lambda signal: (None, None),
    ) -> None:
        self.name, self.radix = name, whole(radix, "the radix", 2, 256)
        self.inputs = texts(list(inputs) if isinstance(inputs, Mapping) else inputs, "the inputs")
        self.outputs = tuple(dict.fromkeys(texts(outputs, "the outputs")))
        if not self.outputs:
            raise ModelError("the circuit has no outputs")
        if len(set(self.inputs)) < len(self.inputs):
            raise ModelError("an input is named twice; remove one")
        texts(list(gates := as_mapping(gates, "the gates")), "the gates' names")
        chances = inputs if isinstance(inputs, Mapping) else {}
        self._sources = {name: self._source(name, chances.get(name)) for name in self.inputs}
        self._gates: dict[str, Any] = {}
        self._signals: dict[str, Expression] = dict(self._sources)
        current = ""
        try:
            for current, gate in gates.items():
                if current in self._sources:
                    raise ModelError(f'"{current}" is driven twice, as an input and by a gate')
                self._gates[current] = parse_gate(gate)
            self._fanin = {
                name: list(dict.fromkeys(gate.signals())) for name, gate in self._gates.items()
            }
            for current, used in [*self._fanin.items(), *((name, [name]) for name in self.outputs)]:  # noqa: B007
                for signal in used:
                    if signal not in self._gates and signal not in self._sources:
                        raise ModelError(
                            f'nothing drives the signal "{signal}"; make it an input or a gate\'s output'
                        )
            self._order = resolving_order(self._fanin, "the gates", _place)
            for current in self._order:
                self._signals[current] = self._drive(current, self._signals.__getitem__)
        except ModelError as error:
            if error.file is None:
                error.file, error.line = _place(current)
            raise

    @property
    def gates(self) -> dict[str, str]:
        return {name: str(gate) for name, gate in self._gates.items()}

    def with_inputs(self, probabilities: Mapping[str, Any] | float) -> "Circuit":
        """The same circuit with other probabilities for some inputs, or one for all."""
        given = (
            probabilities
            if isinstance(probabilities, Mapping)
            else dict.fromkeys(self.inputs, probabilities)
        )
        for name in given.keys() - self._sources.keys():
            raise unknown("input", name, self.inputs)
        inputs = {**self._chances, **given}
        return Circuit(inputs, self._gates, self.outputs, radix=self.radix, name=self.name)

    def with_outputs(self, signals: Iterable[str]) -> "Circuit":
        """The same circuit with these signals as its outputs."""
        outputs = self._chosen(signals, self._signals, "signal")
        return Circuit(self._chances, self._gates, outputs, radix=self.radix, name=self.name)

    def output(self, name: str) -> Model:
        """One signal as a function of the inputs, which are then the components."""
        [signal] = self._chosen([name], self._signals, "signal")
        return Model(self._signals[signal], self._sources.values(), name=self.name)._with(
            _circuit=self
        )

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
                "unreliable gates need either an error probability (--gate-error) or stuck-at probabilities (--stuck-at)"
            )
        errors = error if isinstance(error, Mapping) else None
        named = self._chosen(None if errors is None else list(errors), self._gates, "gate")
        faulty = named if gates is None else self._chosen(gates, self._gates, "gate")
        watched = self._chosen(outputs, dict.fromkeys(self.outputs), "output")
        stuck = None if stuck_at is None else as_list(stuck_at, "stuck_at")
        parts = {
            name: self._health(name, error if errors is None else errors.get(name, 0), stuck)
            for name in faulty
        }
        if topological:
            return Model(self._paths(parts, watched), parts.values(), name=self.name)._with(
                _circuit=self
            )
        actual = dict(self._signals)
        for name in self._order:
            if name in parts or any(
                actual[used] is not self._signals[used] for used in self._fanin[name]
            ):
                value = self._drive(name, actual.__getitem__)
                actual[name] = (
                    self._spoilt(value, parts[name], stuck is not None) if name in parts else value
                )
        right = series([~self._differ(actual[name], self._signals[name]) for name in watched])
        model = Model(right, [*parts.values(), *self._sources.values()], name=self.name)
        return model._with(_circuit=self, _inputs=frozenset(self.inputs))

    def to_networkx(self) -> Any:
        """A DiGraph of the signals. Nodes carry their `kind`, and whether they are an `output`."""
        import networkx

        graph = networkx.DiGraph()
        kinds = dict.fromkeys(self.inputs, "input") | {
            name: gate.kind for name, gate in self._gates.items()
        }
        graph.add_nodes_from(
            (name, {"kind": kind, "output": name in self.outputs}) for name, kind in kinds.items()
        )
        graph.add_edges_from((used, name) for name, fanin in self._fanin.items() for used in fanin)
        return graph

    def __repr__(self) -> str:
        return f"<Circuit of {len(self.inputs):,} inputs, {len(self._gates):,} gates and {len(self.outputs):,} outputs>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickling each signal by itself would copy its whole cone.
        return _rebuilt, (self._chances, self._gates, self.outputs, self.radix, self.name)

    @property
    def _chances(self) -> dict[str, Any]:
        return {name: source.probabilities for name, source in self._sources.items()}

    def _source(self, name: str, chances: Any) -> Component:
        if self.radix == 2 and chances is not None and not isinstance(chances, Iterable):
            return Component(name, reliability=probability(chances, f'the probability of "{name}"'))
        source = Component(name, [1 / self.radix] * self.radix if chances is None else chances)
        if source.probabilities is None or len(source.probabilities) != self.radix:
            raise ModelError(f'the input "{name}" needs {self.radix} probabilities')
        return source

    def _drive(self, name: str, signal: Callable[[str], Expression]) -> Expression:
        return to_expression(self._gates[name], signal, self.radix)

    def _differ(self, a: Expression, b: Expression) -> Expression:
        return a ^ b if self.radix == 2 else a != b

    @staticmethod
    def _chosen(names: Iterable[str] | None, known: Mapping[str, Any], what: str) -> list[str]:
        if names is None:
            return list(known)
        chosen = list(texts([names] if isinstance(names, str) else names, f"the {what}s"))
        for name in chosen:
            if name not in known:
                raise unknown(what, name, known)
        return chosen

    def _health(self, name: str, error: Any, stuck: list[float] | None) -> Component:
        if stuck is None:
            return Component(name, unavailability=error, states=["wrong", "good"])
        chances = [probability(p, "a stuck-at probability") for p in stuck]
        if len(chances) != self.radix or (total := sum(map(exact, chances))) > 1:
            raise ModelError(
                f"give {self.radix} stuck-at probabilities, one for each value, that add up to at most 1"
            )
        states = [*(f"stuck at {value}" for value in range(self.radix)), "good"]
        return Component(
            name, [*chances, complement(float(total))], states=states, threshold="good"
        )

    def _spoilt(self, value: Expression, health: Component, is_stuck: bool) -> Expression:
        if is_stuck:
            return by_state(health, [*map(operand, range(self.radix)), value])
        if self.radix == 2:
            return value ^ ~health
        return by_state(
            health, [to_expression(parse_gate("xor(x, 1)"), lambda _: value, self.radix), value]
        )

    def _paths(self, parts: Mapping[str, Component], watched: list[str]) -> Expression:
        reached = dict.fromkeys(self.inputs, operand(1))
        for name in self._order:
            fed = parallel([reached[used] for used in self._fanin[name]] or [1])
            reached[name] = fed & (parts[name] >= "good") if name in parts else fed
        return series([reached[name] for name in watched])


def _rebuilt(inputs: Any, gates: Any, outputs: Any, radix: int, name: str) -> Circuit:
    return Circuit(inputs, gates, outputs, radix=radix, name=name)
