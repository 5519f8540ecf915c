"""The probabilities of several events of one problem, from a diagram that they share."""

from collections.abc import Sequence

import numpy as np

from mvlrel.diagram.sweeps import root_probabilities
from mvlrel.engines.ordered.diagrams import build
from mvlrel.errors import LimitError
from mvlrel.exact import Floats
from mvlrel.kernel.limits import limits
from mvlrel.model.collector import collector_paused
from mvlrel.model.component import exact_values
from mvlrel.model.structure.expression import Expression, operand
from mvlrel.problem.outcomes import NamedOutcome, with_failure
from mvlrel.system.analysis import given_condition
from mvlrel.system.study import Study


def outcome_probabilities(study: Study, outcomes: Sequence[NamedOutcome]) -> Floats:
    """Return each outcome's probability, given the problem's condition.

    One diagram with a root for each builds every gate once. If that does not fit, or the user has
    named an engine, each outcome is solved as a failure of its own.
    """
    if study.solver.engine_name is None:
        try:
            return _from_one_diagram(study, [outcome.event for outcome in outcomes])
        except LimitError:
            pass
    return np.array([_alone(study, outcome) for outcome in outcomes])


def _from_one_diagram(study: Study, events: Sequence[Expression]) -> Floats:
    problem, diagrams = study.problem, study.solver.diagrams
    roots = list(events)
    if (condition := problem.condition) is not None:
        roots = [*(event & condition for event in events), condition]
    definitions = {**problem.definitions, **_certain_values(study)}
    with limits(diagrams.max_memory), collector_paused():
        diagram = build(roots, problem.variables, None, diagrams.order, definitions)
        chances = root_probabilities(diagram, study.probabilities.rows[0], 1)
    if condition is not None:
        given_condition(chances[None, -1:])
        chances = chances[:-1] / chances[-1]
    return np.minimum(chances, 1)


def _certain_values(study: Study) -> dict[str, Expression]:
    """Real models use events of probability 0 and 1 as switches, which cut whole trees away."""
    layout, row = study.problem.variable_layout, study.probabilities.rows[0]
    is_certain = layout.sum((row > 0)[None].astype(float))[0] == 1
    return {
        part.name: operand(exact_values(part)[int(row[layout.span(index)].argmax())])
        for index, part in enumerate(layout.components)
        if is_certain[index]
    }


def _alone(study: Study, outcome: NamedOutcome) -> float:
    alone = study.transformed(lambda problem: with_failure(problem, outcome))
    return min(alone.analysis().probability(study.probabilities.rows, False).item(), 1.0)
