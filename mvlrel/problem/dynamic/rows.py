"""A module in the form that the kernel explores."""

from collections.abc import Sequence
from typing import NamedTuple

from mvlrel.kernel._native import AcyclicChain
from mvlrel.problem.dynamic.search import depth_first, strong_components
from mvlrel.problem.dynamic.tree import Kind


class Row(NamedTuple):
    """One element, with the fields of `Element` in kernel/dynamic/rules.hpp."""

    kind: Kind
    inputs: tuple[int, ...] = ()
    threshold: int = 0
    factor: float = 1
    lifetime: AcyclicChain | None = None
    influences: tuple[int, ...] = ()
    wakes_with: int | None = None
    race: int | None = None

    @property
    def is_unordered(self) -> bool:
        """Whether the order of its inputs means nothing."""
        return self.kind in (Kind.VOTE, Kind.EXCLUSION)


def with_races(rows: Sequence[Row]) -> list[Row]:
    """Return the rows with each event's race: the set of events against which its turn can matter.

    Dependents that are due together may fail in any order. Only an element that depends on order
    can tell, so the events below one such element, or below several that overlap, are one race.
    A race is run before those that it can set off, which keeps every order within those open.
    """
    if not any(row.kind == Kind.DEPENDENCY for row in rows):
        return list(rows)
    affected: list[list[int]] = [[] for _ in rows]
    for number, row in enumerate(rows):
        for cause in (*row.inputs, *row.influences):
            affected[cause].append(number)
    judges = [n for n, row in enumerate(rows) if _depends_on_order(row, rows, affected)]
    watched = set(depth_first(judges, lambda number: rows[number].inputs))
    for number in watched:
        affected[number] += rows[number].inputs
    components = strong_components(range(len(rows)), affected.__getitem__)
    races = {number: race for race, members in enumerate(components) for number in members}
    return [row._replace(race=races[n]) if n in watched else row for n, row in enumerate(rows)]


def _depends_on_order(row: Row, rows: Sequence[Row], parents: Sequence[Sequence[int]]) -> bool:
    if row.kind != Kind.SPARE:
        return row.kind in (Kind.PAND, Kind.POR, Kind.SEQUENCE, Kind.EXCLUSION)
    # Order decides who gets a shared spare, and whether a subtree woke before it failed.
    return any(
        rows[unit].kind != Kind.EVENT or sum(rows[p].kind == Kind.SPARE for p in parents[unit]) > 1
        for unit in row.inputs
    )
