"""Sums of products, as BLIF and PLA files write them."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import and_, or_
from typing import TypeAlias

from mvlrel.errors import too_many
from mvlrel.model.circuits.gates import Logic, Term, logic

# A field for each input: 0, 1 or - for a binary one, or else a 0 or a 1 for each of its values.
Cube: TypeAlias = Sequence[str]
MAX_SPLITS = 1_000_000
_POSITIONAL = {"0": "10", "1": "01", "-": "11"}


def cover(inputs: Sequence[str], cubes: Iterable[Cube], top: int = 1) -> Term:
    """Return a sum of products, kept as one: a wide cover would not fit in a truth table.

    It is `top` inside the cubes, and 0 outside them.
    """
    products = []
    for cube in cubes:
        literals = [
            name if field == "1" else _literal(name, field)
            for name, field in zip(inputs, cube, strict=True)
            if field == "1" or "0" in field
        ]
        products.append(joined("and", literals, top))
    return joined("or", products, 0)


def _literal(name: str, field: str) -> Term:
    if field == "0":
        return Logic("not", (name,))
    values = [value for value, bit in enumerate(field) if bit == "1"]
    return logic("literal", [values, name]) if values else 0


def joined(kind: str, terms: Sequence[Term], empty: int) -> Term:
    """Return the terms under one gate, or the only one, or `empty` if there are none."""
    return logic(kind, terms) if len(terms) > 1 else terms[0] if terms else empty


def negated(term: Term) -> Logic:
    """Return the complement, without a second gate where one will do."""
    if isinstance(term, Logic) and term.kind in ("and", "or"):
        return logic("n" + term.kind, term.inputs)
    return logic("not", [term])


def row_set(flags: Iterable[bool]) -> int:
    """Return the set of the rows whose flag is true, as the bits of an integer."""
    return int("".join("01"[flag] for flag in flags)[::-1] or "0", 2)


def overlaps(cubes: Sequence[Cube]) -> Iterator[int]:
    """Yield for each cube the `row_set` of the cubes that share a point with it."""
    meeting = []
    for column in zip(*cubes, strict=True):
        fields = [_POSITIONAL.get(field, field) for field in column]
        allowing = [row_set(bit == "1" for bit in bits) for bits in zip(*fields, strict=True)]
        meeting.append(
            {
                field: reduce(or_, (rows for rows, bit in zip(allowing, bits) if bit == "1"), 0)  # noqa: B905
                for field, bits in dict(zip(column, fields, strict=True)).items()
            }
        )
    everything = (1 << len(cubes)) - 1
    for cube in cubes:
        yield reduce(and_, map(dict.__getitem__, meeting, cube), everything)


def is_tautology(cubes: Iterable[Cube]) -> bool:
    """Return whether cubes, all of whose fields have a place for each value, hold every point."""
    waiting, seen = [frozenset(map(tuple, cubes))], set()
    while waiting:
        if not (rest := waiting.pop()):
            return False
        if rest in seen or any("0" not in "".join(cube) for cube in rest):
            continue
        seen.add(rest)
        if len(seen) * len(rest) > MAX_SPLITS:
            raise too_many("steps in checking a table", MAX_SPLITS, "give it a .default")
        for value in range(len(next(iter(rest))[0])):
            waiting.append(frozenset(cube[1:] for cube in rest if cube[0][value] == "1"))
    return True
