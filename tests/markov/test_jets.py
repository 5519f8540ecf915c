import math

import numpy as np
import pytest

import mvlrel as mv
from tests.close import close


def derivatives(rate, order=1, **parameters):
    """Those of the rate itself: at a tiny time, the unavailability is the rate times the time."""
    chain = mv.MarkovChain([("up", "down", f"5 + {rate}")], ["up"], parameters)
    return mv.availability_importance(chain, order, time=1e-30)["derivative"] * -1e30


@pytest.mark.parametrize(
    ("rate", "c", "n", "expected"),
    [
        ("c^n", 0, 1, [1, 0]),
        ("c^n", 0, 2, [0, 0]),
        ("c^n", -2, 2, [-4, math.nan]),
        ("n + abs(c)", 0, 1, [math.nan, 1]),
        ("n + abs(c)^2", 0, 1, [0, 1]),
        ("max(c, n)", 1, 1, [math.nan, math.nan]),
        ("n * ceil(c)", 1.5, 1, [0, 2]),
        ("n * floor(c)", 2, 1, [math.nan, 2]),
        ("mod(c, n)", 7, 2, [1, -3]),
        ("ite(c, n, 2 * n) + c", 0, 1, [1, 2]),
    ],
)
def test_corners(rate, c, n, expected):
    assert derivatives(rate, c=c, n=n) == pytest.approx(expected, nan_ok=True)


def test_an_infinite_slope_spares_the_other_parameters():
    for rate in ("sqrt(c * n)", "c^n"):
        by_c, by_n = derivatives(rate, c=0, n=0.5)
        assert (np.isfinite(by_c), by_n) == (False, 0)
    assert derivatives("c^n", 2, c=0, n=2) == close([2, 0, 0])


@pytest.mark.parametrize(
    "name", ["sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "log10"]
)
def test_smooth_functions_against_differences(name):
    def f(c, n):
        return getattr(math, name)(c**n)

    h, rate = 1e-4, f"{name}(c^n)"
    first = [f(0.4 + h, 1.5) - f(0.4 - h, 1.5), f(0.4, 1.5 + h) - f(0.4, 1.5 - h)]
    assert derivatives(rate, c=0.4, n=1.5) == pytest.approx(np.divide(first, 2 * h), rel=1e-6)
    twice = f(0.4 + h, 1.5) - 2 * f(0.4, 1.5) + f(0.4 - h, 1.5)
    mixed = sum(i * j * f(0.4 + i * h, 1.5 + j * h) for i in (1, -1) for j in (1, -1)) / 4
    second = derivatives(rate, 2, c=0.4, n=1.5)[:2]
    assert second == pytest.approx(np.divide([twice, mixed], h**2), rel=1e-4)


def test_a_periodic_test():
    valve = mv.Component("valve", unavailability="periodic_test(lam, period, 360, time)")
    system = mv.compile(mv.Model(valve, parameters={"lam": 1e-4, "period": 720}))
    # By hand: A = exp(-lam s), with s = 2000 - 360 - 2 period = 200.
    expected = [-200 * math.exp(-0.02), 2e-4 * math.exp(-0.02)]
    assert mv.availability_importance(system, time=2000)["derivative"] == close(expected)
