"""What counts as success, once the demand is known."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mvlrel.errors import ModelError
from mvlrel.exact import Exact, Floats, sort_key
from mvlrel.model.demand import Demand, DemandProfile, time_shares
from mvlrel.model.structure.expression import Expression


@dataclass(frozen=True, eq=False)
class Outcome:
    """The event that a function of the components meets a demand.

    Attributes
    ----------
    function
        Usually the problem's structure.
    demand
        A level; or a profile, under which success is a share of the time; or None, which puts the
        function's mean in the place of the probability of success.
    """

    function: Expression
    demand: Demand | None

    @property
    def level(self) -> Exact | None:
        """The demand, if it is constant."""
        if not isinstance(self.demand, DemandProfile):
            return self.demand
        return self.demand.levels[0] if len(self.demand.levels) == 1 else None

    @cached_property
    def event(self) -> "Outcome":
        """The same outcome, stated on a function with only the values 0 and 1 where it can be."""
        return self if self.level is None else Outcome(self.function >= self.level, 1)

    def constant_demand(self, needed_by: str) -> Exact:
        """Return the demand, and refuse a profile in the name of what cannot take one."""
        if self.level is None:
            raise ModelError(
                f"{needed_by} needs a constant demand, not a profile; give one with `demand=`"
            )
        return self.level

    def weights(self, values: Sequence[Exact]) -> tuple[Floats, Floats]:
        """Return how far each of the function's values counts as success, and as failure.

        The two add up to a constant, and each is worked out on its own so that it keeps its digits.
        """
        if self.demand is None:
            low, high = min(values), max(values)
            above, below = [v - low for v in values], [high - v for v in values]
            return np.array(above, float), np.array(below, float)
        if not isinstance(self.demand, DemandProfile):
            works = np.array([value >= self.demand for value in values], float)
            return works, 1 - works
        shares = time_shares(self.demand)
        met = np.concatenate([[0], np.cumsum(shares)])
        missed = np.concatenate([np.cumsum(shares[::-1])[::-1], [0]])
        met[-1] = missed[0] = 1
        levels = [sort_key(level) for level in self.demand.levels]
        places = [bisect_right(levels, sort_key(value)) for value in values]
        return met[places], missed[places]


def as_profile(demand: Demand) -> DemandProfile:
    """Return a demand as a profile, in which a constant one lasts an hour."""
    return demand if isinstance(demand, DemandProfile) else DemandProfile([demand])
