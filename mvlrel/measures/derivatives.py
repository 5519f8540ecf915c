"""Direct partial logic derivatives: where a change of some components changes the system."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvlrel.compiler.layout import Layout
from mvlrel.compiler.system import System, checked
from mvlrel.diagram import program as gates
from mvlrel.diagram.diagram import Diagram, Workspace
from mvlrel.diagram.sweeps import is_nonzero
from mvlrel.errors import ModelError, unknown
from mvlrel.exact import whole
from mvlrel.measures.listing import listing_limit
from mvlrel.measures.wording import assumptions
from mvlrel.model.checks import as_mapping
from mvlrel.model.component import state_number
from mvlrel.table import Table

# For each kind, what must hold of the level before and of the level after, given the level j.
_Test = Callable[[int, int], bool]
_INTEGRATED: dict[str, tuple[_Test, _Test]] = {
    "falls_from": (lambda level, j: level == j, lambda level, j: level < j),
    "rises_from": (lambda level, j: level == j, lambda level, j: level > j),
    "rises_to": (lambda level, j: level < j, lambda level, j: level == j),
    "falls_below": (lambda level, j: level >= j, lambda level, j: level < j),
    "reaches": (lambda level, j: level < j, lambda level, j: level >= j),
}


def level_numbers(diagram: Diagram) -> list[int]:
    """Each terminal's rank among the levels."""
    ranks = {value: rank for rank, value in enumerate(sorted(diagram._values))}
    return [ranks[value] for value in diagram._values]


def named_in(layout: Layout, names: Iterable[str]) -> NDArray[np.bool_]:
    # np.isin would compare every pair of names.
    wanted = set(names)
    return np.array([name in wanted for name in layout.names], bool)


def derivative(
    system: System,
    changes: Mapping[Any, tuple[int | str, int | str]],
    system_change: tuple[int | str, int] | str = "falls",
) -> Diagram:
    """The function of the other components that is 1 where the changes change the system so.

    `changes` maps components to (from, to) states. `system_change` is in level numbers: (j, h) for
    the basic derivative; or for the integrated kinds ("falls_from", j), "falls" and
    ("falls_below", j), and upwards ("rises_from", j), ("rises_to", j), "rises" and ("reaches", j).

    >>> import mvlrel as mv
    >>> a, b, c = (mv.Component(name, [0.1, 0.6, 0.3]) for name in "abc")
    >>> derivative(mv.compile(mv.k_out_of_n(2, a, b, c)), {"a": (0, 2)}, (0, 1)).count()
    2
    """
    before, after = _states(checked(system), changes)
    diagram = system.diagram
    numbers = level_numbers(diagram)
    work = Workspace([diagram], without=before)
    if isinstance(system_change, str) and system_change in ("falls", "rises"):
        wires = [work.take(diagram, held, numbers) for held in (after, before)]
        return work.finish(
            work.program.gate(gates.LESS, wires if system_change == "falls" else wires[::-1])
        )
    tests = _tests(system_change, len(numbers) - 1)
    wires = [
        work.take(diagram, held, [int(test(level)) for level in numbers])
        for held, test in zip((before, after), tests, strict=True)
    ]
    return work.finish(work.program.all(wires))


def _states(system: System, changes: Mapping[Any, Any]) -> tuple[dict[str, int], dict[str, int]]:
    if not as_mapping(changes, "the changes"):
        raise ModelError("a derivative needs at least one component that changes")
    before, after = {}, {}
    for name, change in changes.items():
        component = system.components[system._layout.index(name)]
        if not isinstance(change, tuple | list) or len(change) != 2:
            raise ModelError(f'the change of "{component.name}" must be two states, from and to')
        before[component.name], after[component.name] = (state_number(component, s) for s in change)
    return before, after


def _tests(change: Any, top: int) -> tuple[Callable[[int], bool], Callable[[int], bool]]:
    if not isinstance(change, tuple | list) or len(change) != 2:
        raise ModelError(
            f'the system\'s change must be two level numbers, a kind and a level, "falls" or "rises", not {change!r}'
        )
    # A constant function still has a derivative from 0 to 1: it is 0 everywhere.
    j = whole(change[1], "a level's number", 0, max(top, 1))
    if isinstance(change[0], str) and not change[0].isdigit():
        if not (tests := _INTEGRATED.get(change[0])):
            raise unknown("kind of change", change[0], _INTEGRATED)
        return (lambda level: tests[0](level, j)), (lambda level: tests[1](level, j))
    start = whole(change[0], "a level's number", 0, max(top, 1))
    return (lambda level: level == start), (lambda level: level == j)


def solutions_table(system: System, diagram: Diagram, limit: int) -> Table:
    """The count and probability of a diagram over some of the components, and its first vectors."""
    limit = listing_limit(limit, len(diagram._variables))
    count, vectors = diagram.count(), list(itertools.islice(diagram.solutions(), limit))
    if system._inner:
        # Multiplying the components' probabilities would be wrong.
        chance, notes = (
            np.nan,
            ["The probability of a derivative is not computed under dependence."],
        )
    else:
        own = named_in(system._layout, diagram._variables)[system._layout.owner]
        question, notes = is_nonzero(diagram), assumptions(system)
        chance = question.expect(system._rows[:, own].copy(), question.up).item()
    if count > limit:
        notes.append(f"Only the first {limit:,} state vectors are listed; `limit=` raises that.")
    return Table(
        {name: [vector[name] for vector in vectors] for name in diagram._variables},
        {"count": count, "probability": chance},
        title=system.model.name,
        notes=notes,
    )
