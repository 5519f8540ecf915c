"""The laws of a part that fails once and is not repaired."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mvlrel.errors import ModelError, listed, unknown
from mvlrel.model.laws.failure_laws import Value
from mvlrel.model.laws.formula import Formula, formula
from mvlrel.model.laws.functions import weibull_hazard
from mvlrel.model.laws.jet import Jet
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.laws.time_units import PURE, RATE, TIME


def from_hazard(hazard: Value) -> list[Value]:
    """The probabilities of having failed and of still working, each with its own digits."""
    return [-np.expm1(-hazard), np.exp(-hazard)]


def _standard(law: Any, age: Value, bend: Callable[[Value], Value]) -> list[Value]:
    """The same from a law of scipy's. `bend` is the derivative of its density."""
    if not isinstance(age, Jet):
        return [law.cdf(age), law.sf(age)]
    density, slope = law.pdf(age.value), bend(age.value)
    return [
        age.through(law.cdf(age.value), density, slope),
        age.through(law.sf(age.value), -density, -slope),
    ]


def _weibull(time: Value, shape: Value, scale: Value, shift: Value = 0) -> list[Value]:
    return from_hazard(weibull_hazard(scale, shape, shift, time))


def _lognormal(time: Value, mu: Value, sigma: Value) -> list[Value]:
    from scipy.stats import norm

    return _standard(norm, (np.log(time) - mu) / sigma, lambda z: -z * norm.pdf(z))


def _erlang(time: Value, phases: Value, rate: Value) -> list[Value]:
    from scipy.stats import gamma

    if not np.all((phases >= 1) & (phases % 1 == 0)):
        raise ModelError('its phases must be a whole number from 1; the law "gamma" takes others')

    def bend(age: float) -> Value:
        return (gamma.pdf(age, phases - 1) if phases > 1 else 0) - gamma.pdf(age, phases)

    return _standard(gamma(phases), rate * time, bend)


class _Family(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...]
    sides: Callable[..., list[Value]]


# Any other name is looked up in scipy.stats.
_FAMILIES = {
    "exponential": _Family(("rate",), (), lambda time, rate: from_hazard(rate * time)),
    "weibull": _Family(("shape", "scale"), ("shift",), _weibull),
    "lognormal": _Family(("mu", "sigma"), (), _lognormal),
    "erlang": _Family(("phases", "rate"), (), _erlang),
}


def dimension_of(law: str, argument: str) -> int:
    """Return whether a lifetime's argument is a time, a rate or neither."""
    if argument in ("scale", "shift", "loc"):
        return TIME
    return RATE if argument == "rate" and law in _FAMILIES else PURE


def _frozen(law: str, args: Mapping[str, Value]) -> Any:
    from scipy import stats

    family = vars(stats).get(law)
    if not isinstance(family, stats.rv_continuous):
        raise unknown("lifetime", law, _FAMILIES)
    try:
        return family(**args)
    except TypeError:
        raise ModelError(
            f'the lifetime "{law}" takes the arguments {family.shapes or "none but"}, loc and scale'
        ) from None


def as_lifetime(given: object) -> Any:
    """A table with its formulas parsed, or a distribution of scipy's as it is."""
    if hasattr(given, "cdf") and (hasattr(given, "sf") or hasattr(given, "ccdf")):
        if isinstance(given, type) or getattr(given, "shapes", None):
            raise ModelError("a lifetime from scipy needs its arguments, as in stats.gamma(2)")
        return given
    if not isinstance(given, Mapping) or not isinstance(law := given.get("law"), str):
        raise ModelError(
            'a lifetime is a table such as { law = "weibull", shape = 2, scale = 1000 }'
        )
    args = {
        key: formula(value, f'the lifetime\'s "{key}"')
        for key, value in given.items()
        if key != "law"
    }
    if family := _FAMILIES.get(law):
        allowed = family.required + family.optional
        if not set(family.required) <= args.keys() <= set(allowed):
            raise ModelError(f'the lifetime "{law}" takes {listed(allowed)}')
    else:
        _frozen(law, dict.fromkeys(args, 1.0))
    return {"law": law, **args}


def lifetime_sides(lifetime: Value, owner: str, scenario: Scenario) -> list[Value]:
    """The probabilities of having failed and of still working, at the scenario's time."""
    time = scenario.now()
    if not isinstance(lifetime, dict):
        scenario.left_out[f"{owner}.lifetime"] = None
        survival = lifetime.sf if hasattr(lifetime, "sf") else lifetime.ccdf
        return [lifetime.cdf(time), survival(time)]
    law = lifetime["law"]
    args = {
        key: _reader(law, key, scenario)(value, f"{owner}.{key}")
        for key, value in lifetime.items()
        if key != "law"
    }
    if law not in _FAMILIES:
        loc, scale = args.pop("loc", 0), args.pop("scale", 1)
        if not np.all(scale > 0):
            raise ModelError(f"{owner}.scale must be above 0")
        return _standard(_frozen(law, args), (time - loc) / scale, lambda age: np.nan)
    if scenario.order and time <= args.get("shift", 0):
        # It cannot have failed yet, whatever its arguments, but the logarithm of its age is infinite.
        never = sum(0 * value for value in args.values())
        return [never, 1 - never]
    return _FAMILIES[law].sides(time, **args)


def _reader(law: str, key: str, scenario: Scenario) -> Callable[[Formula, str], Value]:
    if law in _FAMILIES:
        return {"mu": scenario.argument, "phases": scenario.fixed}.get(key, scenario.rate)
    # scipy gives the density, which is the first derivative by these two, and nothing further.
    return scenario.argument if key in ("loc", "scale") and scenario.order < 2 else scenario.fixed
