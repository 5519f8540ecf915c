"""The closed forms of a component's probability of failure."""

from typing import Any, TypeAlias

import numpy as np

from mvlrel.errors import ModelError

# A number, an array of numbers or a `Jet`. numpy's functions take all three, but its types do not.
Value: TypeAlias = Any


def choose(condition: Value, yes: Value, no: Value) -> Value:
    """Return `np.where(condition, yes, no)`, in a way that lets jets through."""
    if np.ndim(condition):
        return np.where(condition, yes, no)
    return yes if condition else no


def require_not_negative(law: str, *values: Value) -> None:
    """Refuse a law's negative rate or time."""
    if any(np.any(np.less(value, 0)) for value in values):
        raise ModelError(f"the rates and times of {law} cannot be negative")


def decay_integral(rate: Value, time: Value) -> Value:
    """Return (1 - exp(-rate time)) / rate, which is `time` at a rate of 0."""
    x = rate * time
    is_small = np.less(x, 1e-5)
    if not np.any(is_small):
        return -np.expm1(-x) / rate
    # Near 0 the quotient's derivatives cancel, and those of its series do not.
    series = time * (1 - x / 2 * (1 - x / 3 * (1 - x / 4)))
    return choose(is_small, series, -np.expm1(-x) / choose(is_small, 1.0, rate))


def exponential(rate: Value, time: Value) -> Value:
    """Return the probability of a failure within the time, at a constant rate."""
    require_not_negative("exponential", rate, time)
    return -np.expm1(-rate * time)


def glm(on_demand: Value, failure: Value, repair: Value, time: Value) -> Value:
    """Return the unavailability of a repairable part that starts failed with `on_demand`."""
    require_not_negative("glm", on_demand, failure, repair, time)
    both = failure + repair
    return failure * decay_integral(both, time) + on_demand * np.exp(-both * time)


def weibull_hazard(scale: Value, shape: Value, shift: Value, time: Value) -> Value:
    """Return the cumulative hazard of a Weibull lifetime that begins at `shift`."""
    require_not_negative("weibull", scale, shape, shift, time)
    return (np.maximum(time - shift, 0) / scale) ** shape
