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


@cases_where(
    lambda case: case.is_dependent and case.seed == (case.kind == "tables") and not case.restriction
)
def test_importance_by_forcing(case):
    twin, table = case.twin, mv.importance(case.system, "all", forced=True)
    works = twin.r()
    for i, row in enumerate(table):
        if row["component"] not in [*dependent_names(case), "d"]:
            continue
        states = range(twin.sizes[i])
        given = [forced_twin(case, {row["component"]: state}).r() for state in states]
        chances = [twin.chance({i: [state]}) for state in states]
        low = given[0]
        high = sum(p * r for p, r in zip(chances[1:], given[1:], strict=True)) / sum(chances[1:])
        expected = {
            "birnbaum": high - low,
            "risk_achievement_worth": (1 - low) / (1 - works),
            "risk_reduction_worth": (1 - works) / (1 - high),
            "risk_fussell_vesely": (high - works) / (1 - works),
            "reliability_fussell_vesely": (works - low) / works,
            "sad": sum(abs(r - works) for r in given) / (len(given) - 1),
            "mad": sum(p * abs(r - works) for p, r in zip(chances, given, strict=True)),
            "diagnostic": chances[0] * (1 - twin.r({i: [0]})) / (1 - works),
        }
        for name, value in expected.items():
            assert row[name] == close(value), (row["component"], name)


@cases_where(lambda case: case.kind == "tables" and case.seed == 0 and not case.restriction)
def test_importance_by_forcing_under_a_profile(case):
    levels = [case.twin.levels[1], case.demand]
    table = mv.importance(case.system, "sad", demand=mv.DemandProfile(levels), forced=True)
    twins = [forced_twin(case, {"f": state}) for state in range(3)]
    shifts = [abs(twin.r({}, d) - case.twin.r({}, d)) for twin in twins for d in levels]
    assert table["sad"][case.names.index("f")] == close(sum(shifts) / 2 / 2)
