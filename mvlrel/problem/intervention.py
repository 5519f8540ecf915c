"""Intervention: the problem in which some components are set, whatever would have caused them."""

from collections.abc import Mapping
from dataclasses import replace

from mvlrel.model.component import Component, with_source
from mvlrel.problem.problem import Problem
from mvlrel.problem.restriction import restricted


def forced(problem: Problem, states: Mapping[str, int]) -> Problem:
    """Return the problem in which each of these components is held in its state.

    A forced component becomes a variable whose state is certain. Only its own definition is cut,
    so its causes still act on others, and what is defined by it follows. A restriction is taken to
    be observed after the forcing.
    """
    certain = {
        name: _certain(problem.components[problem.layout.index(name)], state)
        for name, state in states.items()
    }
    components = tuple(certain.get(part.name, part) for part in problem.components)
    definitions = {name: own for name, own in problem.definitions.items() if name not in certain}
    variables = (
        *(certain.get(variable.name, variable) for variable in problem.variables),
        *(part for name, part in certain.items() if name in problem.definitions),
    )
    unobserved = replace(
        problem,
        components=components,
        # Once nothing depends on the causes they must go, for the problem is then independent.
        variables=variables if definitions else components,
        common_causes=problem.common_causes if definitions else (),
        definitions=definitions,
        forced={**problem.forced, **states},
        allowed={},
        condition=None,
    )
    return restricted(unobserved, problem.allowed)


def _certain(component: Component, state: int) -> Component:
    return with_source(component, tuple(float(s == state) for s in range(len(component.values))))
