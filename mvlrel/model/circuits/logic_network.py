"""Signals joined by gates: the value behind a `Circuit`."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TypeAlias

from mvlrel.errors import ModelError, unknown
from mvlrel.model.checks import texts
from mvlrel.model.circuits.gates import Logic, to_expression
from mvlrel.model.component import Component
from mvlrel.model.ordering import resolving_order
from mvlrel.model.structure.expression import Expression

# The file and the line in which a signal is driven.
Place: TypeAlias = Callable[[str], tuple[str | None, int | None]]


def nowhere(signal: str) -> tuple[None, None]:
    """The `Place` of a circuit that comes from no file."""
    return None, None


class LogicNetwork:
    """A checked combinational network.

    Attributes
    ----------
    sources
        A component for each input, which holds the probabilities of its values.
    gates
        The function that drives each other signal.
    fanin
        The signals that each gate reads.
    order
        The gates, each after those that it reads.
    signals
        Every signal as a function of the inputs.
    """

    def __init__(
        self,
        sources: Mapping[str, Component],
        gates: Mapping[str, Logic],
        outputs: Sequence[str],
        radix: int,
        name: str,
        place: Place = nowhere,
    ) -> None:
        self.sources, self.gates, self.radix, self.name = sources, gates, radix, name
        self.inputs, self.outputs = tuple(sources), tuple(outputs)
        self.fanin = {name: list(dict.fromkeys(gate.signals())) for name, gate in gates.items()}
        for reader, used in [*self.fanin.items(), *((name, [name]) for name in outputs)]:
            for signal in used:
                if signal not in gates and signal not in sources:
                    raise ModelError(
                        f'nothing drives the signal "{signal}"; make it an input or a gate\'s output',
                        *place(reader),
                    )
        self.order = resolving_order(self.fanin, "the gates", place)
        self.signals: dict[str, Expression] = dict(sources)
        for gate in self.order:
            try:
                self.signals[gate] = self.drive(gate, self.signals.__getitem__)
            except ModelError as error:
                raise ModelError(error.message, *place(gate)) from None

    def drive(self, gate: str, signal: Callable[[str], Expression]) -> Expression:
        """Return the gate's output, given the signals that it reads."""
        return to_expression(self.gates[gate], signal, self.radix)

    def differ(self, first: Expression, second: Expression) -> Expression:
        """Return the condition that two signals have different values."""
        return first ^ second if self.radix == 2 else first != second

    def __reduce__(self) -> tuple[object, ...]:
        # Pickling each signal by itself would copy its whole cone.
        return LogicNetwork, (self.sources, self.gates, self.outputs, self.radix, self.name)


def chosen_signals(names: Iterable[str] | None, known: Collection[str], what: str) -> list[str]:
    """Return the names, which must be known; None stands for all."""
    if names is None:
        return list(known)
    chosen = list(texts([names] if isinstance(names, str) else names, f"the {what}s"))
    for name in chosen:
        if name not in known:
            raise unknown(what, name, known)
    return chosen
