"""What a logic gate computes, in two values or more."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

from mvlrel.errors import ModelError, too_many, unknown
from mvlrel.exact import whole
from mvlrel.model.structure import combinators
from mvlrel.model.structure.expression import Expression, operand
from mvlrel.model.structure.values import Values
from mvlrel.model.syntax import Language, parse, quoted

MAX_DEPTH = 100
ALIASES = {
    "min": "and",
    "max": "or",
    "complement": "not",
    "inv": "not",
    "buff": "buf",
    "modsum": "xor",
}
# Each kind's number of inputs, where it is fixed.
KINDS = {
    "and": 0,
    "or": 0,
    "xor": 0,
    "nand": 0,
    "nor": 0,
    "xnor": 0,
    "not": 1,
    "buf": 1,
    "mux": 3,
    "literal": 1,
    "table": 0,
}
INVERTED = {"nand": "and", "nor": "or", "xnor": "xor", "not": "buf"}


class Logic(NamedTuple):
    """A gate's function. Each input is a signal's name, a constant, or more logic."""

    kind: str
    inputs: tuple[Any, ...]
    data: tuple[int, ...] = ()
    depth: int = 1

    def signals(self) -> Iterator[str]:
        for one in self.inputs:
            if isinstance(one, Logic):
                yield from one.signals()
            elif isinstance(one, str):
                yield one

    def renamed(self, names: Mapping[str, str]) -> "Logic":
        """Return the same function, with these signals replaced."""
        inputs = [
            one.renamed(names) if isinstance(one, Logic) else names.get(one, one)
            for one in self.inputs
        ]
        return self._replace(inputs=tuple(inputs))

    def __str__(self) -> str:
        data = [str(list(self.data))] * bool(self.data)
        return f"{self.kind}({', '.join(data + [quoted(i) if isinstance(i, str) else str(i) for i in self.inputs])})"


def logic(name: str, inputs: Sequence[Any]) -> Logic:
    """A literal or a table takes a list first: the values that it accepts, or its outputs."""
    kind = ALIASES.get(name.lower(), name.lower())
    if kind not in KINDS:
        raise unknown("gate", name, [*KINDS, *ALIASES])
    data: Any = ()
    if kind in ("literal", "table"):
        data, *inputs = inputs or [None]
        if not isinstance(data, list) or not all(isinstance(entry, int) for entry in data):
            raise ModelError(f"{kind} starts with a list of values, as in {kind}([0, 2], x)")
    if (
        not inputs
        or KINDS[kind] not in (0, len(inputs))
        or any(isinstance(one, list) for one in inputs)
    ):
        raise ModelError(
            f"{name} takes {KINDS[kind] or 'one or more'} input{'s' * (KINDS[kind] != 1)}, not {len(inputs)}"
        )
    depth = 1 + max((one.depth for one in inputs if isinstance(one, Logic)), default=0)
    if depth > MAX_DEPTH:
        raise too_many(
            "levels of nesting in one gate", MAX_DEPTH, "give a part a signal of its own"
        )
    return Logic(kind, tuple(inputs), tuple(data), depth)


def of_kind(kind: str) -> Callable[..., Logic]:
    return lambda *inputs: logic(kind, inputs)


def as_logic(value: Any) -> Logic:
    return value if isinstance(value, Logic) else logic("buf", [value])


OPERATORS = {"|": (2, of_kind("or")), "^": (3, of_kind("xor")), "&": (4, of_kind("and"))}


def parse_gate(text: Any) -> Logic:
    """From text such as "nand(a, b)" or "a & ~b"."""
    if not isinstance(text, str):
        return as_logic(text if isinstance(text, Logic) else whole(text, "a gate that is not text"))

    def atom(kind: str, token: str) -> Any:
        if kind == "text" or (kind == "number" and not re.fullmatch("[0-9]{1,4}", token)):
            raise ModelError(f"{token} is neither a signal nor a logic value")
        return token if kind == "name" else int(token)

    return as_logic(parse(text, Language(OPERATORS, {"~": (5, of_kind("not"))}, atom, logic)))


def to_expression(gate: Any, signal: Callable[[str], Expression], radix: int) -> Expression:
    top = radix - 1
    if isinstance(gate, str):
        return signal(gate)
    if not isinstance(gate, Logic):
        return operand(whole(gate, "a logic value", 0, top))
    args = [to_expression(one, signal, radix) for one in gate.inputs]
    for value in gate.data:
        whole(value, "a logic value", 0, top)
    match INVERTED.get(gate.kind, gate.kind):
        case "and":
            result = combinators.series(args)
        case "or":
            result = combinators.parallel(args)
        case "xor" if radix == 2:
            result = combinators.xor(args)
        case "xor":
            result = reduce(
                lambda a, b: combinators.truth_table(lambda x, y: (x + y) % radix, a, b), args
            )
        case "mux":
            result = combinators.if_else(*args)
        case "literal":
            result = combinators.truth_table(lambda x: top * (x in gate.data), args)
        case "table":
            if len(gate.data) != radix ** len(args):
                raise ModelError(
                    f"a table of {len(args)} inputs needs {radix ** len(args)} entries, not {len(gate.data)}"
                )
            points = itertools.product(*map(Values().of, args))
            result = combinators.truth_table(
                [gate.data[int(reduce(lambda a, b: a * radix + b, p))] for p in points], *args
            )
        case _:
            result = args[0]
    if gate.kind not in INVERTED:
        return result
    return ~result if radix == 2 else combinators.truth_table(lambda x: top - x, result)
