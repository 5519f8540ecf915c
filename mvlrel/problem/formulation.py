"""The way from a model to its problem."""

from mvlrel.model.model import Model, origin_of
from mvlrel.problem.dependence import with_dependence
from mvlrel.problem.problem import Problem


def problem_of(model: Model) -> Problem:
    """Return the problem that the model states, with each of its transformations applied."""
    origin = origin_of(model)
    problem = Problem(
        model.structure,
        model.components,
        model.components,
        top_event=origin.top_event,
        unreported=origin.random_inputs,
    )
    problem = with_dependence(problem, model.dependencies)
    if origin.outcomes is None:
        return problem
    from mvlrel.problem.outcomes import with_outcomes
    from mvlrel.problem.phases import with_phases

    if origin.outcomes.phases:
        problem = with_phases(problem, model, origin.outcomes.phases)
    return with_outcomes(problem, origin.outcomes)
