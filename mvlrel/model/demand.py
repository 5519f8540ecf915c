"""A demand that varies."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from mvlrel.errors import ModelError
from mvlrel.exact import Exact, Floats, Number, exact
from mvlrel.model.checks import as_list


@dataclass(frozen=True, init=False)
class DemandProfile:
    """Demand levels, and how long each lasts (one hour each by default).

    Equal levels are merged, and the levels are sorted.

    >>> DemandProfile([100, 80, 80])
    DemandProfile(levels=(80, 100), durations=(2.0, 1.0))
    """

    levels: tuple[Exact, ...]
    durations: tuple[float, ...]

    def __init__(self, levels: Iterable[Number], durations: Iterable[Number] | None = None) -> None:
        demands = [exact(level, "a demand") for level in as_list(levels, "the demand's levels")]
        spans = [1] * len(demands) if durations is None else as_list(durations, "durations")
        if len(spans) != len(demands):
            raise ModelError(f"the demand has {len(demands)} levels but {len(spans)} durations")
        hours = [float(exact(span, "a duration")) for span in spans]
        if not any(hours) or min(hours) < 0:
            raise ModelError("a demand needs durations that are not negative, and not all 0")
        merged: dict[Exact, list[float]] = {}
        for level, span in zip(demands, hours, strict=True):
            if span:
                merged.setdefault(level, []).append(span)
        object.__setattr__(self, "levels", tuple(sorted(merged)))
        object.__setattr__(self, "durations", tuple(math.fsum(merged[v]) for v in self.levels))

    @property
    def _shares(self) -> Floats:
        """Each level's share of the time."""
        return np.divide(self.durations, sum(self.durations))


Demand: TypeAlias = Exact | DemandProfile
DemandLike: TypeAlias = Number | DemandProfile | Mapping[str, Any] | Iterable[Number] | None


def as_demand(demand: DemandLike) -> Demand | None:
    if demand is None or isinstance(demand, DemandProfile):
        return demand
    if isinstance(demand, Mapping):
        if "levels" not in demand or not set(demand) <= {"levels", "durations"}:
            raise ModelError('a varying demand has the keys "levels" and "durations"')
        return DemandProfile(**demand)
    if isinstance(demand, Iterable) and not isinstance(demand, str):
        return DemandProfile(demand)
    return exact(demand, "the demand")
