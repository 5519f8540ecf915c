"""The functions and random deviates that formulas may use. They work on arrays."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from mvlrel.errors import ModelError

_MANY = (1, math.inf)


class Function(NamedTuple):
    arguments: tuple[int, float]
    value: Callable[..., Any]


class Deviate(NamedTuple):
    arguments: tuple[int, float]
    valid: Callable[..., Any]
    mean: Callable[..., Any]
    sample: Callable[..., Any]  # from a generator, a size and the arguments


def _folded(function: Any) -> Function:
    return Function(_MANY, lambda *args: reduce(function, args))


def _logical(function: Any) -> Callable[..., Any]:
    return lambda *args: function(*args) * 1.0


def _checked(law: str, *values: Any) -> None:
    if any(np.any(np.less(value, 0)) for value in values):
        raise ModelError(f"the rates and times of {law} cannot be negative")


def exponential(rate: Any, time: Any) -> Any:
    _checked("exponential", rate, time)
    return -np.expm1(-rate * time)


def _decay(rate: Any, time: Any) -> Any:
    """(1 - exp(-rate time)) / rate, which is `time` at a rate of 0."""
    if np.all(np.not_equal(rate, 0)):
        return -np.expm1(-rate * time) / rate
    return np.where(np.equal(rate, 0), time, -np.expm1(-rate * time) / rate)


def glm(on_demand: Any, failure: Any, repair: Any, time: Any) -> Any:
    _checked("glm", on_demand, failure, repair, time)
    return failure * _decay(failure + repair, time) + on_demand * np.exp(-(failure + repair) * time)


def weibull_hazard(scale: Any, shape: Any, shift: Any, time: Any) -> Any:
    _checked("weibull", scale, shape, shift, time)
    return (np.maximum(time - shift, 0) / scale) ** shape


def periodic_test(*args: Any) -> Any:
    """Open-PSA's forms with instant tests: (rate, [repair rate,] period, first test, time)."""
    _checked("periodic_test", *args)
    rate, *repair, period, first, time = args
    tests = np.maximum(np.ceil((time - first) / period), 0)
    since = np.where(tests > 0, time - first - (tests - 1) * period, time)
    if not repair:
        return exponential(rate, since)

    def repaired(span: Any) -> Any:
        """The chance that a repair ends within the span, and the part then lasts."""
        return (
            repair[0]
            * np.exp(-np.minimum(rate, repair[0]) * span)
            * _decay(abs(repair[0] - rate), span)
        )

    # Just after a test the part works or is under repair, and the second obeys q' = a + b q.
    a = exponential(rate, period)
    b = np.exp(-rate * period) - repaired(period)
    power = b ** np.maximum(tests - 1, 0)
    under_repair = np.where(
        tests > 0,
        power * exponential(rate, first) + np.where(b == 1, 0, a * (1 - power) / (1 - b)),
        0,
    )
    return (1 - under_repair) * exponential(rate, since) + under_repair * (1 - repaired(since))


FUNCTIONS: dict[str, Function] = {
    "add": _folded(np.add),
    "sub": _folded(np.subtract),
    "mul": _folded(np.multiply),
    "div": _folded(np.divide),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "mean": Function(_MANY, lambda *args: sum(args) / len(args)),
    "pow": Function((2, 2), np.power),
    "mod": Function((2, 2), np.fmod),
    "neg": Function((1, 1), np.negative),
    **{
        name: Function((1, 1), getattr(np, name))
        for name in (
            "abs",
            "exp",
            "log",
            "log10",
            "sqrt",
            "ceil",
            "floor",
            "sin",
            "cos",
            "tan",
            "sinh",
            "cosh",
            "tanh",
        )
    },
    **{f"a{name}": Function((1, 1), getattr(np, f"arc{name}")) for name in ("sin", "cos", "tan")},
    "not": Function((1, 1), _logical(np.logical_not)),
    "and": Function(_MANY, lambda *args: reduce(np.logical_and, args, np.True_) * 1.0),
    "or": Function(_MANY, lambda *args: reduce(np.logical_or, args, np.False_) * 1.0),
    **{
        name: Function((2, 2), _logical(function))
        for name, function in dict(  # noqa: C408
            eq=np.equal,
            df=np.not_equal,
            lt=np.less,
            gt=np.greater,
            leq=np.less_equal,
            geq=np.greater_equal,
        ).items()
    },
    "ite": Function(
        (3, 3), lambda test, a, b: np.where(test, a, b) if np.ndim(test) else a if test else b
    ),
    "exponential": Function((2, 2), exponential),
    "glm": Function((4, 4), glm),
    "weibull": Function((4, 4), lambda *args: -np.expm1(-weibull_hazard(*args))),
    "periodic_test": Function((4, 5), periodic_test),
}


def _lognormal(rng: Any, size: int, mean: Any, error_factor: Any, level: Any = 0.95) -> Any:
    from scipy.special import ndtri

    sigma = np.log(error_factor) / ndtri(level)
    return mean * rng.lognormal(-(sigma**2) / 2, sigma, size)


def _histogram_mean(start: Any, *bins: Any) -> Any:
    edges = (start, *bins[::2])
    return sum((edges[i + 1] - edges[i]) * value for i, value in enumerate(bins[1::2])) / (
        edges[-1] - start
    )


def _histogram(rng: Any, size: int, start: Any, *bins: Any) -> Any:
    point = rng.uniform(start, bins[-2], size)
    return np.select(
        [point <= edge for edge in bins[::2]], [np.broadcast_to(v, size) for v in bins[1::2]]
    )


def _rising(start: Any, *bins: Any) -> Any:
    return len(bins) % 2 == 0 and all(
        np.all(a < b) for a, b in zip((start, *bins[::2]), bins[::2], strict=False)
    )


DEVIATES: dict[str, Deviate] = {
    "uniform": Deviate(
        (2, 2), lambda a, b: a <= b, lambda a, b: (a + b) / 2, lambda r, n, a, b: r.uniform(a, b, n)
    ),
    "normal": Deviate(
        (2, 2), lambda m, s: s >= 0, lambda m, s: m, lambda r, n, m, s: r.normal(m, s, n)
    ),
    "lognormal": Deviate(
        (2, 3),
        lambda m, e, c=0.95: (m > 0) & (e >= 1) & (c > 0.5) & (c < 1),
        lambda m, *_: m,
        _lognormal,
    ),
    "gamma": Deviate(
        (2, 2),
        lambda k, s: (k > 0) & (s > 0),
        lambda k, s: k * s,
        lambda r, n, k, s: r.gamma(k, s, n),
    ),
    "beta": Deviate(
        (2, 2),
        lambda a, b: (a > 0) & (b > 0),
        lambda a, b: a / (a + b),
        lambda r, n, a, b: r.beta(a, b, n),
    ),
    "histogram": Deviate((3, math.inf), _rising, _histogram_mean, _histogram),
}
