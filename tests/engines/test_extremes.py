import math
import pickle
import random
from fractions import Fraction
from functools import reduce

import numpy as np
import pytest

import mvlrel as mv
from tests.close import close, digits
from tests.twin import Twin


def units(count, q):
    return [mv.Component(f"u{i}", unavailability=q) for i in range(count)]


def test_tiny_probabilities_keep_their_digits():
    system = mv.compile(mv.parallel(units(5, 1e-20)))
    assert mv.unavailability(system) == digits(1e-100)
    assert mv.importance(system)["birnbaum"] == digits([1e-80] * 5)
    assert mv.joint_importance(system)["birnbaum"] == digits([-1e-60] * 10)
    assert mv.joint_importance(system, 3)["birnbaum"] == digits([1e-40] * 10)
    assert "1 - 1e-100" in repr(mv.analyze(system))


@pytest.mark.parametrize("order", ["abcd", "dcba", "adbc", "bdac"])
def test_a_tiny_effect_beside_a_large_risk(order):
    a, b, c = (mv.Component(name, unavailability=1e-20) for name in "abc")
    d = mv.Component("d", unavailability=0.1)
    system = mv.compile((a | b | c) & d, order=list(order))
    assert mv.importance(system)["birnbaum"] == digits([0.9e-40] * 3 + [1])
    assert mv.importance(system, "sad")["sad"] == digits([0.9e-40] * 3 + [1])
    assert mv.joint_importance(system)["birnbaum"] == digits(
        [-0.9e-20, -0.9e-20, 1e-40, -0.9e-20, 1e-40, 1e-40]
    )


def test_fifty_thousand_in_series_from_a_file(write, run):
    names = [f"c{i}" for i in range(50_000)]
    write("parts.csv", "component,reliability\n" + "".join(f"{name},0.99999\n" for name in names))
    result = run.json(
        "analyze",
        write("long.toml", f'components = "parts.csv"\nstructure = "{" & ".join(names)}"'),
    )
    assert result["summary"]["availability"] == close(0.99999**50_000)
    assert result["rows"][-1]["birnbaum"] == close(0.99999**49_999)


def test_depth_is_no_limit():
    parts = units(4000, 0.5)
    nested = reduce(
        lambda rest, pair: pair[0] & (pair[1] | rest), zip(parts[::2], parts[1::2], strict=True), 0
    )
    for order in ((), parts[::-1]):
        assert mv.availability(
            pickle.loads(pickle.dumps(mv.compile(nested, order=order)))
        ) == close(1 / 3)


def test_counts_for_300_components_are_exact():
    parts = [mv.Component(f"x{i}", [0.2, 0.3, 0.5]) for i in range(300)]
    row = mv.dri(mv.compile(mv.series(parts))).rows[7]
    assert (row["rho_f"], row["rho_1"], row["rho_0"], row["rho_r"]) == (
        2**299,
        2**299,
        3**299,
        [2**299 - 1, 1],
    )
    voting = mv.compile(mv.k_out_of_n(20, parts))
    assert (
        mv.derivative(voting, {"x9": (2, 0)}, ("falls_below", 1)).count()
        == math.comb(299, 19) * 2**19
    )


def test_counts_print_at_any_size():
    table = mv.Table({"count": [10**5000]})
    assert all("1" + "0" * 5000 in text for text in (table.to_json(), table.to_csv(), repr(table)))


@pytest.mark.parametrize(("constant", "works"), [(0, 0), (1, 1), (5, 1), (-1, 0)])
def test_a_constant_works_if_it_is_above_zero(constant, works):
    assert mv.analyze(mv.compile(constant)).summary["availability"] == works
    system = mv.compile(mv.Model(constant, units(2, 0.1)))
    assert mv.importance(system, "all")["birnbaum"].tolist() == [0, 0]
    assert mv.dri(system).summary == {"diri_failure": 0, "diri_repair": 0}
    assert mv.cuts(system).count() == 1 - works
    assert mv.simulate(system, 10).summary["failures"] == 10 * (1 - works)


def test_one_state_irrelevant_and_certain_components():
    fixed, sure, dead = (
        mv.Component("fixed", [1], values=[1]),
        mv.Component("sure", [0, 1]),
        mv.Component("dead", [1, 0]),
    )
    system = mv.compile(mv.Model(fixed & (sure | dead), [mv.Component("idle", [0.5, 0.5])]))
    assert mv.availability(system) == 1
    assert mv.importance(system)["birnbaum"].tolist() == [0, 0, 1, 0]
    assert mv.joint_importance(system)["birnbaum"].tolist() == [0, 0, 0, 0, 0, -1]
    assert mv.availability(mv.restrict(system, sure == 0)) == 0
    assert mv.dri(system)["rho_f"].tolist() == [0, 0, 2, 2]
    assert mv.coherence(system).summary["irrelevant"] == ["idle", "fixed"]
    worths = mv.importance(system, "risk_achievement_worth")["risk_achievement_worth"]
    assert worths == close([np.nan, np.nan, np.inf, np.nan])


def test_values_beyond_64_bits():
    parts = [
        mv.Component(f"x{i}", [0.25, 0.25, 0.5], values=[0, 1e-12 / 3, 1e9 + i]) for i in range(4)
    ]
    twin = Twin(parts, lambda x: sum(x.values()))
    demand = twin.levels[len(twin.levels) // 2]
    for structure in (sum(parts), demand * mv.sliding_window(4, demand, parts)):
        system = mv.compile(structure, demand=demand)
        assert mv.availability(system) == close(twin.r({}, demand))
        estimate = mv.simulate(system, 4000, confidence=0.9999).summary
        assert estimate["availability_low"] < twin.r({}, demand) < estimate["availability_high"]


def test_irregular_weights_stay_within_reach():
    rng = random.Random(1)
    parts = [mv.Component(f"x{i}", [0.5, 0.5], values=[0, rng.randrange(10**9)]) for i in range(30)]
    half = Fraction(sum(part.values[1] for part in parts), 2) + Fraction(1, 4)
    assert mv.availability(mv.compile(sum(parts), demand=half, max_memory="64MB")) == close(
        0.5, 1e-6
    )


@pytest.mark.parametrize("seed", range(12))
def test_shared_gates_under_the_race_match_a_truth_table(seed):
    rng, parts = random.Random(seed), units(18, 0.5)
    pool = [(part, np.arange(2**18) >> 17 - i & 1 == 1) for i, part in enumerate(parts)]
    for _ in range(150):
        args, tables = zip(*rng.choices(pool[-25:] + pool[:18], k=3), strict=True)
        votes = np.sum(tables, axis=0)
        pool.append(
            rng.choice(
                [
                    (~mv.series(args), votes < 3),
                    (mv.k_out_of_n(2, args), votes >= 2),
                    (args[0] ^ args[1], tables[0] ^ tables[1]),
                ]
            )
        )
    system = mv.compile(mv.Model(pool[-1][0], parts))
    assert np.array_equal(system.diagram.to_table().ravel(), pool[-1][1])
    with mv.limits("1MB"):
        bounds = mv.diagram_bounds(system.model).summary
    assert (
        bounds["availability_lower_bound"] - 1e-12
        <= pool[-1][1].mean()
        <= bounds["availability_upper_bound"] + 1e-12
    )


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize("bad", [[0.5, 0.6], [-0.5, 1.5], [np.nan, 1]])
def test_bad_sets_are_named(bad, count):
    system = mv.compile(mv.series(units(3, 0.1)))
    with pytest.raises(mv.ModelError, match=f'in set {count - 1}, "u1"'):
        mv.availability(system, probabilities={"u1": [[0.5, 0.5]] * (count - 1) + [bad]})
    with pytest.raises(mv.ModelError, match="rules out"):
        mv.availability(mv.restrict(system, "u1 == 1"), probabilities={"u1": [0.5, 0.5]})
