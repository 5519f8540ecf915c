"""Direct partial logic derivatives: where a change of some components changes the system."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from mvlrel.diagram import program as gates
from mvlrel.diagram.diagram import Diagram, mdd_of
from mvlrel.diagram.mdd import Workspace
from mvlrel.diagram.sweeps import expectation
from mvlrel.errors import ModelError, unknown
from mvlrel.exact import whole
from mvlrel.measures.listing import listing_limit
from mvlrel.measures.notes import assumptions
from mvlrel.model.checks import as_mapping
from mvlrel.model.component import state_number
from mvlrel.problem.layout import Layout
from mvlrel.system.system import System, study_of
from mvlrel.table import Table

# The keys are components or their names.
Changes: TypeAlias = Mapping[Any, tuple[int | str, int | str]]
# For each kind, what must hold of the level before and of the level after, given the level j.
_Test = Callable[[int, int], bool]
_INTEGRATED: dict[str, tuple[_Test, _Test]] = {
    "falls_from": (lambda level, j: level == j, lambda level, j: level < j),
    "rises_from": (lambda level, j: level == j, lambda level, j: level > j),
    "rises_to": (lambda level, j: level < j, lambda level, j: level == j),
    "falls_below": (lambda level, j: level >= j, lambda level, j: level < j),
    "reaches": (lambda level, j: level < j, lambda level, j: level >= j),
}


def derivative(
    system: System,
    changes: Changes,
    system_change: tuple[int | str, int] | str = "falls",
) -> Diagram:
    """Return a direct partial logic derivative: where a change of components changes the system.

    Parameters
    ----------
    system
        A compiled system.
    changes
        For each component that changes, its states before and after, by number or by name.
    system_change
        In level numbers, (j, h) for the basic derivative from level j to level h. The integrated
        kinds are ("falls_from", j), "falls" and ("falls_below", j), and upwards ("rises_from", j),
        ("rises_to", j), "rises" and ("reaches", j).

    Returns
    -------
    Diagram
        The function of the other components that is 1 where the system changes in that way.

    References
    ----------
    Zaitseva and Puuronen.

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b, c = (mv.Component(name, [0.1, 0.6, 0.3]) for name in "abc")
    >>> mv.derivative(mv.compile(mv.k_out_of_n(2, a, b, c)), {"a": (0, 2)}, (0, 1)).count()
    2
    """
    study = study_of(system)
    before, after = _states(study.problem.layout, changes)
    diagram = study.diagram()
    numbers, work = diagram.level_numbers, Workspace([diagram], without=before)
    if isinstance(system_change, str) and system_change in ("falls", "rises"):
        lower_first = (after, before) if system_change == "falls" else (before, after)
        root = work.program.gate(gates.LESS, [work.take(diagram, s, numbers) for s in lower_first])
    else:
        tests = _tests(system_change, len(numbers) - 1)
        wires = [
            work.take(diagram, states, [int(test(level)) for level in numbers])
            for states, test in zip((before, after), tests, strict=True)
        ]
        root = work.program.all(wires)
    return Diagram(work.finish(root))


def _states(layout: Layout, changes: Changes) -> tuple[dict[str, int], dict[str, int]]:
    if not as_mapping(changes, "the changes"):
        raise ModelError("a derivative needs at least one component that changes")
    before, after = {}, {}
    for name, change in changes.items():
        component = layout.components[layout.index(name)]
        if not isinstance(change, tuple | list) or len(change) != 2:
            raise ModelError(f'the change of "{component.name}" must be two states, from and to')
        before[component.name], after[component.name] = (state_number(component, s) for s in change)
    return before, after


def _tests(change: object, top: int) -> tuple[Callable[[int], bool], Callable[[int], bool]]:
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
    """Return the count and the probability of a derivative, and its first state vectors."""
    study, names = study_of(system), diagram.variables
    limit = listing_limit(limit, len(names))
    count, vectors = diagram.count(), list(itertools.islice(diagram.solutions(), limit))
    if study.problem.is_independent:
        layout, mdd = study.problem.layout, mdd_of(diagram)
        rows = study.probabilities.rows[:, layout.among(names)[layout.owner]].copy()
        chance, notes = (
            expectation(mdd, rows, np.array(mdd.values, float)).item(),
            assumptions(study),
        )
    else:
        # Multiplying the components' probabilities would be wrong.
        chance, notes = (
            np.nan,
            ["The probability of a derivative is not computed under dependence."],
        )
    if count > limit:
        notes.append(f"Only the first {limit:,} state vectors are listed; `limit=` raises that.")
    columns = {name: [vector[name] for vector in vectors] for name in names}
    return Table(
        columns, {"count": count, "probability": chance}, title=study.model.name, notes=notes
    )
