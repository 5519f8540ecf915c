"""Plans that no other beats in both cost and unavailability, and which of them are wanted."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mvlrel.exact import Floats

# Costs are whole multiples of one unit, so that a budget is met exactly.
Costs: TypeAlias = NDArray[np.int64]
# Unavailabilities that differ by a smaller share than this are equal but for rounding.
ROUNDING = 1e-12
_PAIRS_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class Frontier:
    """Plans in order of rising cost and falling unavailability, from one that costs nothing.

    Attributes
    ----------
    costs, risks
        Each plan's cost and its unavailability.
    plans
        Each as a Python int, with a bit for each upgrade that it takes.
    """

    costs: Costs
    risks: Floats
    plans: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.costs)

    def risk_at(self, costs: Costs) -> Floats:
        """Return the least unavailability at each of these costs or less."""
        return self.risks[np.searchsorted(self.costs, costs, "right") - 1]

    def first_reaching(self, target: float) -> int | None:
        """Return the place of the cheapest plan that meets a target, if any does."""
        meets = self.risks <= target * (1 + ROUNDING)
        return int(meets.argmax()) if meets.any() else None

    def including(self, costs: Costs, risks: Floats, plans: NDArray[np.object_]) -> "Frontier":
        """Return the frontier of these plans too. Of equal ones, the earlier is kept."""
        costs, risks = np.append(self.costs, costs), np.append(self.risks, risks)
        order = np.lexsort((risks, costs))
        least = np.minimum.accumulate(risks[order])
        kept = order[np.append(True, least[1:] < least[:-1] * (1 - ROUNDING))]
        kept = kept[np.append(costs[kept][1:] > costs[kept][:-1], True)]
        return Frontier(costs[kept], risks[kept], np.append(self.plans, plans)[kept])

    def thinned(self, most: int, is_bound: bool) -> "Frontier":
        """Return about so many of the plans. A lower bound stays one, by rounding costs down."""
        starts = np.arange(0, len(self), -(-len(self) // most))
        ends = np.append(starts[1:], len(self)) - 1
        if is_bound:
            return Frontier(self.costs[starts], self.risks[ends], self.plans[ends])
        kept = np.union1d(starts, ends[-1:])
        return Frontier(self.costs[kept], self.risks[kept], self.plans[kept])


def combined(
    first: Frontier, second: Frontier, risk: Callable[[Floats, Floats], Floats], budget: int
) -> Frontier:
    """Return the frontier of two independent parts, whose joint `risk` rises with each one's."""
    result = Frontier(
        first.costs[:1], risk(first.risks[:1], second.risks[:1]), first.plans[:1] | second.plans[:1]
    )
    step = max(_PAIRS_AT_ONCE // len(second), 1)
    for start in range(0, len(first), step):
        run = slice(start, start + step)
        costs = first.costs[run, None] + second.costs
        risks = risk(first.risks[run, None], second.risks)
        i, j = np.nonzero((costs <= budget) & (risks < result.risk_at(costs)))
        result = result.including(costs[i, j], risks[i, j], first.plans[run][i] | second.plans[j])
    return result


class Goal(NamedTuple):
    """Which plans are wanted, among those within the budget.

    That is all of the frontier, or else the cheapest that meets the target, or else the best.
    """

    budget: int
    target: float | None = None
    is_frontier: bool = False

    def best(self, found: Frontier) -> int:
        """Return the place of the wanted plan, or of the nearest to it."""
        place = None if self.target is None else found.first_reaching(self.target)
        return len(found) - 1 if place is None else place

    def corners(self, found: Frontier) -> tuple[Costs, Floats]:
        """Return pairs of a cost and a risk. A better plan is within both for one of the pairs."""
        if self.is_frontier:
            return np.append(found.costs[1:] - 1, self.budget), found.risks * (1 - ROUNDING)
        place = self.best(found)
        cost, risk = int(found.costs[place]), float(found.risks[place])
        if self.target is not None and risk <= self.target * (1 + ROUNDING):
            better, cheaper = cost, self.target
        else:
            better, cheaper = self.budget, risk
        # The least float lets a plan that cannot fail pass for "within" a risk of 0.
        limits = [risk * (1 - ROUNDING), cheaper * (1 + ROUNDING) + 5e-324]
        return np.array([better, cost - 1]), np.array(limits)
