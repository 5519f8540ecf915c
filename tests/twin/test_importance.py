"""The importance of components, of tagged groups, and of pairs and triples."""

import itertools
import math

import pytest

import mvlrel as mv
from tests.close import close
from tests.twin import cases_where, every_case
from tests.twin.importance import birnbaum, of_tag


def is_affordable(case):
    """Under dependence, measures over all levels are slow. Three systems of each kind meet them."""
    chosen = {(0, ""), (1, "independent"), (2, "dependent")}
    return not case.is_dependent or (case.seed, case.restriction) in chosen


def random_thresholds(case):
    """As states for the twin, and as values for mvlrel."""
    rng = case.rng()
    states = [rng.randrange(1, size) for size in case.twin.sizes]
    return states, {p.name: p.values[s] for p, s in zip(case.parts, states, strict=True)}


def check(row, expected, where):
    for name, value in expected.items():
        assert row[name] == close(value), (name, where)


def check_either(case, row, definition, where):
    """Where a restriction rules out a state that is then held, this accepts `nan` for the value.

    A dependent component's state of probability 0 has no conditional, as the manual says.
    """
    undefined = definition(case.twin.restricted(case.kept))
    expected = {
        name: math.nan if math.isnan(row[name]) and math.isnan(undefined[name]) else value
        for name, value in definition(case.twin).items()
    }
    check(row, expected, where)


@every_case
def test_importance(case):
    states, thresholds = random_thresholds(case)
    expected = [case.twin.importance(i, state) for i, state in enumerate(states)]
    measures = [name for name in expected[0] if name != "griffith" or is_affordable(case)]
    table = mv.importance(case.system, measures, thresholds=thresholds)
    assert list(table["component"]) == case.names
    for i, row in enumerate(table):
        check(row, {name: expected[i][name] for name in measures}, case.names[i])


@cases_where(is_affordable)
def test_composite_importance_under_a_profile(case):
    levels = case.twin.levels
    profile = {levels[2]: 3, case.demand: 1, levels[-3]: 2, levels[-1] + 1: 1}
    demand = mv.DemandProfile(list(profile), profile.values())
    rows = mv.importance(case.system, "all", demand=demand).rows
    for i, name in enumerate(case.names):
        if case.is_dependent and i in case.kept:
            check_either(case, rows[i], lambda twin, i=i: twin.importance(i, 1, profile), name)
        else:
            check(rows[i], case.twin.importance(i, 1, profile), name)


@every_case
def test_tagged_groups(case):
    states, thresholds = random_thresholds(case)
    table = mv.group_importance(case.system, thresholds=thresholds)
    assert set(table["group"]) == {tag for part in case.parts for tag in part.tags}
    for row in table:
        group = [i for i, part in enumerate(case.parts) if row["group"] in part.tags]
        assert row["members"] == len(group)
        check_either(case, row, lambda twin, own=group: of_tag(twin, own, states), row["group"])


@every_case
@pytest.mark.parametrize("order", [2, 3])
def test_joint_importance(case, order):
    states, thresholds = random_thresholds(case)
    groups = list(itertools.combinations(range(9), order))
    # Under dependence each group has a diagram of its own, so only a few are asked for.
    some = case.rng().sample(groups, 4 - order if case.is_dependent else 12)
    asked = [[case.names[i] for i in group] for group in some] if case.is_dependent else None
    measures = list(case.twin.joint(some[0], states))
    if not is_affordable(case):
        measures = [name for name in measures if not name.startswith("expected_performance")]
    table = mv.joint_importance(case.system, order, measures, groups=asked, thresholds=thresholds)
    rows = dict(zip(some if asked else groups, table, strict=True))

    def definition(twin):
        return {
            name: value for name, value in twin.joint(group, states).items() if name in measures
        }

    for group in some:
        row, expected = rows[group], definition(case.twin)
        assert list(row["components"]) == [case.names[i] for i in group]
        if case.is_dependent:
            check_either(case, row, definition, group)
        else:
            check(row, expected, group)
        if order == 2 and not math.isnan(row["birnbaum"]):
            sign = (expected["birnbaum"] > 0) - (expected["birnbaum"] < 0)
            assert row["relation"] == ["independent", "complements", "substitutes"][sign]


@every_case
def test_as_a_fault_tree(case):
    model = case.model()
    tree = mv.fault_tree(
        model.structure < case.demand,
        case.parts,
        parameters=model.parameters,
        time=model.time,
        dependencies=model.dependencies,
    )
    table = mv.analyze(case.restrict(mv.compile(tree)))
    assert table.summary["top_probability"] == close(1 - case.twin.r())
    assert sorted(table["component"]) == sorted(case.names)
    for row in table:
        i = case.names.index(row["component"])
        assert row["birnbaum"] == close(birnbaum(case.twin, i))


def with_a_state_ruled_out(is_dependent):
    """a & b given that a works. The dependence, if any, is between two idle components."""
    a, b, c, d = (mv.Component(name, reliability=0.75) for name in "abcd")
    links = [mv.Therp([c, d], "low")] * is_dependent
    return mv.restrict(mv.compile(mv.Model(a & b, [a, b, c, d], dependencies=links)), a == 1)


@pytest.mark.parametrize("is_dependent", [False, True])
def test_a_state_that_is_ruled_out_can_still_be_held(is_dependent):
    system = with_a_state_ruled_out(is_dependent)
    assert mv.importance(system, "birnbaum")["birnbaum"][0] == close(0.75)


def test_a_group_of_one_is_as_important_as_its_member():
    table = mv.group_importance(with_a_state_ruled_out(False), {"alone": ["a"]})
    assert table["birnbaum"] == close([0.75])


idle_dependence = pytest.mark.parametrize("is_dependent", [False, True])


@idle_dependence
def test_dependence_elsewhere_leaves_joint_importance_alone(is_dependent):
    table = mv.joint_importance(with_a_state_ruled_out(is_dependent), 2, "birnbaum")
    assert table["birnbaum"][0] == close(1)


@idle_dependence
def test_dependence_elsewhere_leaves_composite_importance_alone(is_dependent):
    table = mv.importance(with_a_state_ruled_out(is_dependent), "sad", demand=[1, 2])
    assert table["sad"][0] == close(0.75 / 2)
