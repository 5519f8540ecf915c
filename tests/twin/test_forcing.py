"""Forcing a component is giving it a new rule, which leaves its causes as they were."""

import pytest

import mvlrel as mv
from tests.close import close
from tests.twin import cases_where


def forced_twin(case, states):
    rules = {name: lambda _, state=state: state for name, state in states.items()}
    return case.twin_of([cluster.with_rules(rules) for cluster in case.clusters])


def dependent_names(case):
    return [name for cluster in case.clusters for name in cluster.dependent]


@cases_where(lambda case: case.seed in (0, 2))
@pytest.mark.parametrize("every_dependent", [False, True], ids=["some", "all"])
def test_forcing(case, every_dependent):
    rng, dependent = case.rng(), dependent_names(case)
    names = dependent if every_dependent else ["d", *rng.sample(dependent, bool(dependent))]
    places = {name: case.names.index(name) for name in ["r", *names]}
    states = {
        name: rng.choice(case.kept.get(i, range(case.twin.sizes[i]))) for name, i in places.items()
    }
    system, twin = mv.force(case.system, states), forced_twin(case, states)
    assert mv.unavailability(system) == close(1 - twin.r())
    assert mv.distribution(system)["probability"] == close(twin.distribution())
    for i, name in enumerate(case.names):
        chances = [twin.chance({i: [s]}) for s in range(twin.sizes[i])]
        assert system.probabilities[name] == close(chances), name
    i = case.names.index("b")
    given = [row["availability"] for row in mv.conditionals(system) if row["component"] == "b"]
    assert given == close([twin.r({i: [s]}) for s in range(3)])
