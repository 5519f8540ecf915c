"""The system with some states ruled out."""

from collections.abc import Iterator, Sequence

import numpy as np

from mvlrel.diagram.diagram import Diagram
from mvlrel.engines.ordered.diagrams import build
from mvlrel.errors import ModelError
from mvlrel.measures.notes import result
from mvlrel.model.component import Component, exact_values
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.language import parse_expression
from mvlrel.model.structure.node import walk
from mvlrel.problem.problem import Problem
from mvlrel.system.system import System, study_of
from mvlrel.table import Table


def restrict(system: System, *conditions: Expression | str) -> System:
    """Return the system given that some conditions have been observed.

    The states that remain have their probabilities rescaled. Under dependence an observation is
    also evidence about its causes. The result shares its diagrams with the original.

    Parameters
    ----------
    system
        A compiled system.
    *conditions
        Each speaks of one component's value, as `a >= 1` or `"pump == 'slow'"` does, and `&`
        joins several.

    Returns
    -------
    System

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", [0.5, 0.25, 0.25]), mv.Component("b", [0.5, 0.25, 0.25])
    >>> mv.availability(mv.restrict(mv.compile(a & b), a >= 1, "b > 0"), demand=2)
    0.25
    """
    study = study_of(system)
    allowed: dict[str, list[bool]] = {}
    for condition in _single_conditions(study.problem, conditions):
        component = _subject(study.problem, condition)
        holds = Diagram(build([condition], [component])).to_table() != 0
        allowed[component.name] = np.logical_and(holds, allowed.get(component.name, True)).tolist()
    restricted = System(study.restricted(allowed))
    if all(component.probabilities for component in study.problem.components):
        # A restriction of probability 0 is refused now, and not at the first measure.
        _ = study_of(restricted).marginals
    return restricted


def restriction_summary(system: System) -> Table:
    """Return both sides of a restricted system, with notes that say what was observed."""
    study = study_of(system)
    analysis, rows = study.analysis(), study.probabilities.rows
    summary = {
        "availability": min(analysis.probability(rows, True).item(), 1.0),
        "unavailability": min(analysis.probability(rows, False).item(), 1.0),
    }
    table = result(study, summary=summary, conditions=True)
    # In a tree's file an event is 1 when it occurs, and in a condition 0, so it is spelt out.
    observed = [
        f"{component.name} {'occurs' if states[0] else 'does not occur'}"
        for component in study.problem.components
        if len(states := study.problem.allowed.get(component.name, ())) == 2
    ]
    if observed and study.problem.top_event is not None:
        table.notes.insert(0, f"Given that {', and '.join(observed)}.")
    return table


def _single_conditions(problem: Problem, conditions: Sequence[object]) -> Iterator[Expression]:
    parts = (*(problem.as_written or problem).components, *problem.components)
    names = {component.name: component for component in parts}
    pending = [parse_expression(c, names) if isinstance(c, str) else c for c in conditions]
    while pending:
        condition = pending.pop()
        if not isinstance(condition, Expression):
            raise ModelError(f"{condition!r} is not a condition on a component, such as a >= 1")
        if condition.op == "min" and condition.is_binary:
            pending += condition.args
        else:
            yield condition


def _subject(problem: Problem, condition: Expression) -> Component:
    used = {node.name: node for node in walk([condition]) if isinstance(node, Component)}
    if len(used) != 1:
        raise ModelError(f"the condition {condition!r} must speak of exactly one component")
    [component] = used.values()
    if exact_values(component) != exact_values(problem.components[problem.layout.index(component)]):
        raise ModelError(f'"{component.name}" in the condition has other values than in the system')
    return component
