import itertools
import math
import random

import numpy as np
import pytest

import mvlrel as mv
from tests.close import close
from tests.twin import random_system

seeds = pytest.mark.parametrize("seed", range(40))


@pytest.mark.parametrize("seed", range(250))
def test_structure_function_and_distribution(seed):
    system, twin = random_system(seed)
    assert mv.availability(system) == close(twin.r())
    assert mv.unavailability(system) == close(1 - twin.r())
    assert system.works().to_table().ravel().tolist() == [
        value >= twin.demand for value in twin.phi.values()
    ]
    assert system.diagram.to_table().ravel().tolist() == [
        float(value) for value in twin.phi.values()
    ]
    table = mv.distribution(system)
    assert table["probability"] == close(
        [twin.mean({}, lambda v, level=level: v == level) for level in twin.levels]
    )
    assert mv.expected_performance(system) == close(twin.mean({}))


@seeds
def test_conditionals_and_importance(seed):
    system, twin = random_system(seed)
    held = [{i: [s]} for i, size in enumerate(twin.sizes) for s in range(size)]
    table = mv.conditionals(system)
    assert table["availability"] == close([twin.r(own) for own in held])
    assert table["unavailability"] == close([1 - twin.r(own) for own in held])
    steps = [
        twin.r({i: [s]}) - twin.r({i: [s - 1]})
        for i, size in enumerate(twin.sizes)
        for s in range(1, size)
    ]
    for column in (table["birnbaum"], mv.birnbaum_steps(system)):
        assert column[table["state"] > 0] == close(steps)
        assert np.isnan(column[table["state"] == 0]).all()
    states = [random.Random(seed).randrange(1, size) for size in twin.sizes]
    thresholds = {part: part.values[s] for part, s in zip(twin.parts, states, strict=True)}
    for i, row in enumerate(mv.importance(system, "all", thresholds=thresholds)):
        for name, expected in twin.importance(i, states[i]).items():
            assert row[name] == close(expected), name


@seeds
def test_varying_demand(seed):
    system, twin = random_system(seed)
    profile = dict(zip(twin.levels[::2], itertools.cycle([3, 1, 2]))) | {twin.levels[-1] + 1: 1}
    demand = mv.DemandProfile(list(profile), profile.values())
    for i, row in enumerate(mv.importance(system, "all", demand=demand)):
        for name, expected in twin.importance(i, profile=profile).items():
            assert row[name] == close(expected), name
    summary = mv.adequacy(system, demand).summary
    assert summary["expected_hours_short"] == close(
        sum(t * (1 - twin.r({}, d)) for d, t in profile.items())
    )
    short = sum(t * twin.mean({}, lambda value, d=d: max(d - value, 0)) for d, t in profile.items())
    assert summary["expected_unserved_demand"] == close(short)


@seeds
@pytest.mark.parametrize("order", [2, 3])
def test_joint_importance(seed, order):
    system, twin = random_system(seed)
    states = [random.Random(seed).randrange(1, size) for size in twin.sizes]
    thresholds = {part: part.values[s] for part, s in zip(twin.parts, states, strict=True)}
    for index, group in enumerate(itertools.combinations(range(len(states)), order)):
        expected = twin.joint(group, states)
        if index == 0:
            rows = mv.joint_importance(system, order, list(expected), thresholds=thresholds).rows
        for name, value in expected.items():
            assert rows[index][name] == close(value), name
        if order == 2:
            sign = (expected["birnbaum"] > 0) - (expected["birnbaum"] < 0)
            assert rows[index]["relation"] == ["independent", "complements", "substitutes"][sign]


@seeds
def test_restriction_and_many_sets(seed):
    system, twin = random_system(seed)
    a, b = twin.parts[:2]
    restricted = mv.restrict(system, a > a.values[0], f"x1 != {b.values[1]}")
    held = {0: range(1, twin.sizes[0]), 1: [s for s in range(twin.sizes[1]) if s != 1]}
    assert mv.availability(restricted) == close(twin.r(held))
    assert mv.expected_performance(restricted) == close(twin.mean(held))
    sets = {a: np.tile(np.eye(twin.sizes[0]), (5, 1))}
    assert mv.availability(system, probabilities=sets) == close(
        [twin.r({0: [s]}) for s in range(twin.sizes[0])] * 5
    )


@seeds
def test_derivatives(seed):
    system, twin = random_system(seed)
    rng = random.Random(seed)
    group = rng.sample(range(len(twin.sizes)), rng.randint(1, 2))
    before, after = ({i: rng.randrange(twin.sizes[i]) for i in group} for _ in "ab")
    j, h = rng.choices(range(len(twin.levels)), k=2)
    kinds = {
        (j, h): lambda a, b: (a, b) == (j, h),
        "falls": lambda a, b: b < a,
        "rises": lambda a, b: b > a,
        ("falls_from", j): lambda a, b: b < a == j,
        ("rises_from", j): lambda a, b: b > a == j,
        ("rises_to", j): lambda a, b: a < b == j,
        ("falls_below", j): lambda a, b: b < j <= a,
        ("reaches", j): lambda a, b: a < j <= b,
    }
    for kind, holds in kinds.items():
        diagram = mv.derivative(system, {f"x{i}": (before[i], after[i]) for i in group}, kind)
        expected = [x for x, a, b in twin.changes(before, after) if holds(a, b)]
        assert sorted(tuple(vector.values()) for vector in diagram.solutions()) == expected
        assert diagram.count() == len(expected)


@seeds
@pytest.mark.parametrize("order", [1, 2, 3])
def test_dynamic_reliability_indices(seed, order):
    system, twin = random_system(seed)
    table, failures = mv.dri(system, order), []
    for row, group in zip(
        table, itertools.combinations(range(len(twin.sizes)), order), strict=True
    ):
        zeros, ones = dict.fromkeys(group, 0), dict.fromkeys(group, 1)
        down = [b for _, a, b in twin.changes(ones, zeros) if a == 1]
        up = [b for _, a, b in twin.changes(zeros, {i: twin.sizes[i] - 1 for i in group}) if a == 0]
        assert (row["rho_f"], row["rho_1"], row["rho_0"]) == (down.count(0), len(down), len(up))
        assert row["rho_r"] == [up.count(h) for h in range(1, len(twin.levels))]
        failures.append(down.count(0) / max(len(down), 1) * twin.chance({i: [1] for i in group}))
        assert row["cdri_repair"] == close(
            (len(up) - up.count(0)) / max(len(up), 1) * twin.chance({i: [0] for i in group})
        )
    assert table["cdri_failure"] == close(failures)
    alone = [
        p * math.prod(1 - q for q in failures[:i] + failures[i + 1 :])
        for i, p in enumerate(failures)
    ]
    assert table.summary["diri_failure"] == close(sum(alone))


@seeds
@pytest.mark.parametrize("works", [False, True])
def test_cuts_and_paths(seed, works):
    system, twin = random_system(seed)
    find, rest = (
        (mv.paths, [0] * len(twin.sizes)) if works else (mv.cuts, [size - 1 for size in twin.sizes])
    )
    found, expected = list(find(system)), twin.extremes(works)
    vectors = [tuple(one.states.get(f"x{i}", s) for i, s in enumerate(rest)) for one in found]
    assert sorted(vectors) == expected
    assert find(system).count() == len(expected)
    chances = [
        twin.chance({i: range(s, 9) if works else range(s + 1) for i, s in enumerate(x)})
        for x in vectors
    ]
    assert [one.probability for one in found] == close(chances)
    assert [one.probability for one in found] == close(sorted(chances, reverse=True))
    small = [one for one in found if len(one.states) <= 2]
    assert find(system, max_order=2).count() == len(small)
    assert sorted(map(str, find(system, max_order=2))) == sorted(map(str, small))


@seeds
def test_coherence(seed):
    system, twin = random_system(seed)
    for i, row in enumerate(mv.coherence(system)):
        steps = [
            b - a for s in range(1, twin.sizes[i]) for _, a, b in twin.changes({i: s - 1}, {i: s})
        ]
        assert (row["monotone"], row["relevant"]) == (min(steps) >= 0, any(steps))


@seeds
def test_simulation_and_dd_agree(seed):
    system, twin = random_system(seed)
    assert mv.verify(system).summary["agrees"]
    table = mv.simulate(system, 4000, measures="conditionals", seed=seed, confidence=1 - 1e-7)
    assert table.summary["availability_low"] <= twin.r() <= table.summary["availability_high"]
    for row in table:
        assert (
            row["availability_low"]
            <= twin.r({int(row["component"][1]): [row["state"]]})
            <= row["availability_high"]
        )


@seeds
@pytest.mark.parametrize("ending", ["toml", "json"])
def test_a_saved_model_is_the_same_function(seed, ending, tmp_path):
    system, twin = random_system(seed)
    mv.save(system, tmp_path / f"saved.{ending}")
    again = mv.compile(mv.load(tmp_path / f"saved.{ending}"))
    assert again.diagram.to_table().ravel().tolist() == [
        float(value) for value in twin.phi.values()
    ]
    assert mv.availability(again) == close(twin.r())
