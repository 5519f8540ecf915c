"""What the readers of netlists share."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError, listed, notify
from mvlrel.model.circuits.circuit import Circuit
from mvlrel.model.circuits.gates import Logic, as_logic, logic

MAX_PORTS = 100_000


class Netlist:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.inputs: list[str] = []
        self.outputs: list[str] = []
        self.gates: dict[str, Logic] = {}
        self.stored: dict[str, str] = {}
        self.lines: dict[str, int] = {}
        self._clocks: set[str] = set()
        self._mentions: dict[str, int] = {}

    def _claim(self, signal: str, line: int) -> None:
        if signal in self.lines:
            raise ModelError(
                f'"{signal}" is driven twice, here and on line {self.lines[signal]}',
                str(self.path),
                line,
            )
        self.lines[signal] = line

    def add_inputs(self, signals: Iterable[str], line: int) -> None:
        for signal in signals:
            self._claim(signal, line)
            self.inputs.append(signal)

    def add_outputs(self, signals: Iterable[str], line: int) -> None:
        for signal in signals:
            self._mentions[signal] = line
            self.outputs.append(signal)

    def add_gate(self, signal: str, gate: Any, line: int) -> None:
        self._claim(signal, line)
        self.gates[signal] = as_logic(gate)

    def add_flip_flop(self, output: str, data: str, line: int, clock: str = "") -> None:
        self._claim(output, line)
        self._mentions[data] = line
        self.stored[output] = data
        self._clocks.add(clock)

    def circuit(self, name: str = "") -> Circuit:
        outputs = [*self.outputs, *self.stored.values()]
        # A .bench file has no clock, so keeping one would make its other forms differ from it.
        idle = self._clocks.intersection(self.inputs).difference(outputs)
        for gate in self.gates.values() if idle else ():
            idle.difference_update(gate.signals())
        if self.stored:
            notify(
                f"{self.path}: each flip-flop was cut, so what it holds is an input and what it "
                f"receives an output: {listed(self.stored)}"
                + (
                    f"; inputs that only clock them were left out: {listed(sorted(idle))}"
                    if idle
                    else ""
                )
            )
        return Circuit(
            [*(signal for signal in self.inputs if signal not in idle), *self.stored],
            self.gates, outputs,
            name=name or self.path.stem,
            _place=lambda signal: (str(self.path), (self._mentions | self.lines).get(signal)),
        )  # fmt: skip

    def dont_care(self, choice: int | None) -> int:
        """The value that don't-cares take, which the user is told unless they chose it."""
        if choice not in (None, 0, 1):
            raise ModelError("`dont_care=` must be 0 or 1")
        if choice is None:
            notify(
                f"{self.path} has don't-cares, which were taken as 0; `dont_care=1` gives the other bound"
            )
        return choice or 0


def cover(inputs: Sequence[str], cubes: Iterable[str]) -> Any:
    """A sum of products, kept as one: a wide cover would not fit in a truth table."""
    products = []
    for cube in cubes:
        literals = [
            name if bit == "1" else logic("not", [name])
            for name, bit in zip(inputs, cube, strict=True)
            if bit != "-"
        ]
        products.append(
            logic("and", literals) if len(literals) > 1 else literals[0] if literals else 1
        )
    return logic("or", products) if len(products) > 1 else products[0] if products else 0


def negated(gate: Any) -> Logic:
    opposite = {"and": "nand", "or": "nor"}.get(getattr(gate, "kind", ""))
    return logic(opposite, gate.inputs) if opposite else logic("not", [gate])
