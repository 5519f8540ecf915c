"""The ways for components to depend on one another: THERP chains and common causes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from mvlrel.errors import ModelError, unknown
from mvlrel.model.checks import TOLERANCE, as_list, probability
from mvlrel.model.component import name_of
from mvlrel.model.laws.formula import Formula, call, formula
from mvlrel.model.laws.scenario import Scenario

THERP_LEVELS = {
    "zero": 0,
    "low": Fraction(1, 20),
    "moderate": Fraction(1, 7),
    "high": Fraction(1, 2),
    "complete": 1,
}
# How many factors each model takes for a group of n.
CAUSE_MODELS: dict[str, Callable[[int], int]] = {
    "beta": lambda n: 1,
    "mgl": lambda n: n - 1,
    "alpha": lambda n: n,
    "phi": lambda n: n,
}


def _members(parts: Iterable[Any], what: str) -> tuple[str, ...]:
    names = tuple(map(name_of, as_list(parts, what)))
    if len(names) < 2 or len(set(names)) < len(names):
        raise ModelError(f"{what} must be two or more, each named once")
    return names


@dataclass(frozen=True, init=False)
class Therp:
    """A chain of actions, each depending on the one before (Swain and Guttmann, NUREG/CR-1278).

    After a failure, an action of error probability p fails with d + (1 - d) p. `dependence` is d,
    or "zero", "low", "moderate", "high" or "complete", or a list with one for each link. After a
    success it fails with p, or with (1 - d) p if `credit_success`.
    """

    actions: tuple[str, ...]
    dependence: tuple[float, ...]
    credit_success: bool

    def __init__(
        self, actions: Iterable[Any], dependence: Any, credit_success: bool = False
    ) -> None:
        names = _members(actions, "the actions of a THERP chain")
        levels = (
            list(dependence)
            if isinstance(dependence, list | tuple)
            else [dependence] * (len(names) - 1)
        )
        if len(levels) != len(names) - 1:
            raise ModelError(
                f"a chain of {len(names)} actions needs one level of dependence, or {len(names) - 1}"
            )
        for level in levels:
            if isinstance(level, str) and level not in THERP_LEVELS:
                raise unknown("level of dependence", level, THERP_LEVELS)
        shares = [
            probability(THERP_LEVELS[d] if isinstance(d, str) else d, "a dependence")
            for d in levels
        ]
        if not isinstance(credit_success, bool):
            raise ModelError(f"credit_success must be true or false, not {credit_success!r}")
        self.__dict__.update(actions=names, dependence=tuple(shares), credit_success=credit_success)


@dataclass(frozen=True, init=False)
class CommonCause:
    """Like members that can also fail together. Their own probability is the total, Q.

    `model` is "beta" (one factor), "mgl" (for 2 to n members), or "alpha" or "phi" (for 1 to n).
    """

    name: str
    members: tuple[str, ...]
    model: str
    factors: tuple[Formula, ...]

    def __init__(self, name: str, members: Iterable[Any], model: str, factors: Any) -> None:
        names = _members(members, f'the members of "{name}"')
        if not isinstance(model, str) or model not in CAUSE_MODELS:
            raise unknown("common-cause model", model, CAUSE_MODELS)
        given = [
            formula(f, "a factor")
            for f in (factors if isinstance(factors, list | tuple) else [factors])
        ]
        if len(given) != (needed := CAUSE_MODELS[model](len(names))):
            raise ModelError(
                f'the {model} model needs {needed} factors for the {len(names)} members of "{name}", not {len(given)}'
            )
        numbers = [probability(f.data, f'a factor of "{name}"') for f in given if f.op == "number"]
        if model == "alpha" and len(numbers) == needed and not any(numbers):
            raise ModelError(f'the alpha factors of "{name}" are all 0, but should add up to 1')
        self.__dict__.update(name=name, members=names, model=model, factors=tuple(given))
        if len(numbers) == needed:
            check_factors(self, Scenario({}))


def check_factors(group: CommonCause, scenario: Scenario) -> None:
    """Phi factors must add up to 1 in every case, with any deviates at their means."""
    if group.model != "phi":
        return
    if scenario.rng:
        scenario = replace(scenario, rng=None, known={})
    totals = np.ravel(sum(map(scenario.value, group.factors)))
    if not abs((worst := totals[np.argmax(abs(totals - 1))]) - 1) <= TOLERANCE:
        raise ModelError(f'the phi factors of "{group.name}" add up to {worst:.12g}, not 1')


def share_of_total(group: CommonCause, k: int) -> Formula | None:
    """Q_k / Q for one particular set of k members, or None where it is always 0."""
    n, factors, one = len(group.members), group.factors, formula(1)
    if group.model == "beta":
        return call("sub", [one, factors[0]]) if k == 1 else factors[0] if k == n else None
    needed = factors[: k - 1] if group.model == "mgl" else factors[k - 1 : k]
    # Single failures always stay, so that every combination of states has a place.
    if k > 1 and formula(0) in needed:
        return None
    if group.model == "phi":
        return factors[k - 1]
    sets = formula(math.comb(n - 1, k - 1))
    if group.model == "mgl":
        stops = [call("sub", [one, factors[k - 1]])] if k < n else []
        return call("div", [call("mul", [*needed, *stops]), sets])
    weighted = [call("mul", [formula(i), factor]) for i, factor in enumerate(factors, 1)]
    return call("div", [weighted[k - 1], sets, call("add", weighted)])


Dependence: TypeAlias = Therp | CommonCause
