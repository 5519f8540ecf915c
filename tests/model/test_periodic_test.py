import math
import random

import numpy as np
import pytest
from scipy.linalg import expm

import mvlrel as mv
from mvlrel.model.laws.jet import Jet
from mvlrel.model.laws.periodic_test import periodic_test
from tests.close import close

FULL = [2e-4, 5e-4, 0.05, 720.0, 360.0, 0.01, 4.0, 0.0, 0.9, 0.02]


def stepped(rate, in_test, repair, period, first, breaks, duration, available, detects, bad, time):
    """Phase by phase, with a matrix exponential. The states are working, failed and in repair,
    and then working and failed while under test."""
    rates = np.zeros((5, 5))
    rates[0, 1], rates[2, 0], rates[2, 1] = rate, repair * (1 - bad), repair * bad
    rates[3, 4] = in_test
    rates -= np.diag(rates.sum(axis=1))
    p, start = expm(rates * min(time, first))[0], first
    while start < time:
        p = np.array([0, 0, p[2], p[0] * (1 - breaks), p[1] + p[0] * breaks])
        p = p @ expm(rates * min(duration, time - start))
        if time <= start + duration:
            return 1 - p[0] - available * p[3]
        p = np.array([p[0] + p[3], p[1] + p[4] * (1 - detects), p[2] + p[4] * detects, 0, 0])
        p = p @ expm(rates * (min(period, time - start) - duration))
        start += period
    return 1 - p[0]


@pytest.mark.parametrize("seed", range(10))
def test_eleven_arguments_agree_with_the_chain(seed):
    rng = random.Random(seed)
    rate = rng.uniform(0.001, 0.02)
    repair = rng.choice([rate, 0, 0.3])
    args = [rate, 0.03, repair, 20, 7, 0.05, 6, seed % 2, rng.random(), rng.random() / 5]
    times = np.array([0, 3, 7, 13, 27, *(rng.uniform(0, 300) for _ in range(8))])
    assert periodic_test(*args, times) == close([stepped(*args, time) for time in times])


@pytest.mark.parametrize("tests", range(1, 40))
def test_a_test_instant_is_read_just_before_the_test(tests):
    time = round(0.1 * (tests + 1), 1)
    assert periodic_test(0.2, 0.1, 0.1, time) == close(-math.expm1(-0.02))
    assert periodic_test(0.2, 3, 0.1, 0.1, time) == close(
        stepped(0.2, 0, 3, 0.1, 0.1, 0, 0, 1, 1, 0, time - 1e-12)
    )


@pytest.mark.parametrize(
    "args",
    [
        [1e-4, 720.0, 360.0, 2000.0],
        [1e-3, 0.01, 720.0, 360.0, 2000.0],
        [1e-3, 1e-3, 720.0, 360.0, 2000.0],
        [*FULL, 2000.0],
        [*FULL, 1802.0],
    ],
)
def test_derivatives_agree_with_differences(args):
    for place, value in enumerate(args):
        if not value:
            continue

        def at(x, place=place):
            return periodic_test(*args[:place], x, *args[place + 1 :])

        jet, step = at(Jet(value, {"x": 1.0}, {})), value * 1e-4
        low, middle, high = at(value - step), at(value), at(value + step)
        slope, curvature = (high - low) / 2e-4, (high - 2 * middle + low) / 1e-8
        assert jet.first["x"] * value == pytest.approx(slope, rel=1e-4, abs=1e-10)
        assert jet.second.get(("x", "x"), 0) * value**2 == pytest.approx(curvature, 1e-3, 1e-6)


def test_derivatives_in_a_model(run, write):
    path = write(
        "valve.toml",
        'top = "valve"\nparameters = { lam = 1e-4, period = 720 }\n'
        'events.valve.probability = "periodic_test(lam, period, 360, time)"',
    )
    rows = run.json("markov", path, "--time", 2000)["rows"]
    assert [row["derivative"] for row in rows] == close(
        [-200 * math.exp(-0.02), 2e-4 * math.exp(-0.02)]
    )


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([1, 1, 1, 1, 1, 1], "4, 5 or 11"),
        ([1, 0, 1, 5], "period"),
        ([1, 1, 1, 2, 1, 0, 3, 1, 1, 0, 9], "longer than"),
        ([1, 1, 1, 2, 1, 0, 1, 1, 1.5, 0, 9], "detection"),
    ],
)
def test_bad_arguments(args, message):
    with pytest.raises(mv.ModelError, match=message):
        periodic_test(*args)
