"""Sampling to a relative error, against closed forms and the twin."""

import math
import re
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats

import mvlrel as mv
from tests.places import corpus
from tests.twin import cases_where


def parts(name, count, fails):
    return [mv.Component(f"{name}{i}", unavailability=fails) for i in range(count)]


def voting():
    return mv.Model(mv.k_out_of_n(15, parts("a", 20, 1e-3))), stats.binom.sf(5, 20, 1e-3)


def unlike_modes():
    """One very rare event, a pair, and thousands of cuts of six, each with about a third."""
    model, tail = voting()
    structure = model.structure & parts("b", 1, 4e-14)[0] & mv.parallel(parts("c", 2, 2e-7))
    return mv.Model(structure), tail + 8e-14


def capacities():
    """No state is rare, but a total this low is."""
    units = [mv.Component(f"u{i}", [0.2, 0.3, 0.5]) for i in range(30)]
    totals = np.polynomial.polynomial.polypow([0.2, 0.3, 0.5], 30)
    return mv.Model(sum(units), demand=12), totals[:12].sum()


def not_monotone():
    """It fails when four valves stick open, or five stick shut."""
    valves = [mv.Component(f"v{i}", [1e-2, 1 - 1e-2 - 3e-3, 3e-3]) for i in range(8)]
    too_many = [mv.k_out_of_n(k, [v == state for v in valves]) for k, state in ((5, 0), (4, 2))]
    exact = stats.binom.sf(4, 8, 1e-2) + stats.binom.sf(3, 8, 3e-3)
    return mv.Model(~mv.parallel(too_many)), exact


def dependent():
    storm = mv.Component("storm", [1e-6, 1 - 1e-6])
    lines = [mv.Component(f"l{i}", given=[storm], unavailability=[0.1, 1e-3]) for i in range(3)]
    return mv.Model(mv.parallel(lines)), 1e-6 * 1e-3 + (1 - 1e-6) * 1e-9


@pytest.mark.parametrize("make", [voting, unlike_modes, capacities, not_monotone, dependent])
def test_intervals_hold_the_exact_value_as_often_as_they_say(make):
    (model, exact), runs, confidence = make(), 12, 0.8
    scores = []
    for seed in range(runs):
        found = mv.simulate(model, relative_error=0.05, seed=seed, confidence=confidence).summary
        assert found["relative_error"] <= 0.05
        estimate = found["unavailability"]
        scores.append((estimate - exact) / (found["unavailability_high"] - estimate))
    assert (np.abs(scores) <= 1).sum() >= stats.binom.ppf(0.002, runs, confidence)
    # In standard errors, which would show a bias that is too small to spoil one interval.
    assert abs(np.sum(scores)) * stats.norm.ppf(0.9) / math.sqrt(runs) < 3.5


def test_the_next_likeliest_cuts_are_not_overlooked():
    """Eight cuts of six events have 93% of this tree's probability, and cuts of seven the rest."""
    tree = mv.load(corpus("aralia/edf9206.xml"))
    found = mv.simulate(tree, relative_error=0.05, seed=1, confidence=0.999).summary
    assert found["unavailability_low"] < 8.615001607e-12 < found["unavailability_high"]
    assert found["relative_error"] < 0.03


@cases_where(lambda case: case.restriction != "dependent")
@pytest.mark.filterwarnings("ignore::mvlrel.errors.Notice")
def test_every_kind_of_system(case):
    found = mv.simulate(case.system, relative_error=0.2, confidence=1 - 1e-6).summary
    assert found["availability_low"] - 1e-12 <= case.twin.r() <= found["availability_high"] + 1e-12


def test_no_executor_changes_a_digit():
    model, _ = voting()
    alone = mv.simulate(model, relative_error=0.01).summary
    assert alone["samples"] > 2**15
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, get_context("spawn"))):
        with pool:
            assert mv.simulate(model, relative_error=0.01, executor=pool).summary == alone


def test_a_goal_out_of_reach_is_said_to_be():
    model, _ = voting()
    with pytest.warns(mv.Notice, match="not yet 0.001.*max_samples="):
        assert (
            mv.simulate(model, relative_error=1e-3, max_samples=10_001).summary["samples"] == 10_001
        )
    [part] = parts("a", 1, 0.1)
    with pytest.warns(mv.Notice, match="no failure was found"):
        summary = mv.simulate(part | ~part, relative_error=0.1).summary
    assert math.isnan(summary["unavailability"])
    assert summary["unavailability_high"] == pytest.approx(1 - 0.025**1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"relative_error": 0}, "between 0 and 1"),
        ({"relative_error": 5}, "relative_error="),
        ({"relative_error": 0.1, "samples": 10}, "leave out `samples=`"),
        ({"relative_error": 0.1, "measures": "sad"}, "measures="),
        ({"max_samples": 10}, "only with `relative_error=`"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(mv.ModelError, match=message):
        mv.simulate(voting()[0], **arguments)


def test_the_memory_limit_holds():
    model, _ = voting()
    with mv.limits("1MB"), pytest.raises(mv.LimitError, match="rare failures needs") as refusal:
        mv.simulate(model, relative_error=0.1)
    needed = int(re.search(r"needs (\d+) MB", str(refusal.value))[1]) * 2**20
    tracemalloc.start()
    try:
        with mv.limits(needed):
            mv.simulate(model, relative_error=0.1)
        assert tracemalloc.get_traced_memory()[1] < needed
    finally:
        tracemalloc.stop()
