"""Estimates from counts of samples, with confidence intervals.

Each array has a first axis of three: the estimate, its lower bound and its upper bound.
"""

from collections.abc import Iterable

import numpy as np

from mvlrel.engines.sampling.evaluation import Array
from mvlrel.exact import Floats
from mvlrel.measures.ratios import ratio


def proportions(hits: Array, total: Array, risk: float) -> Floats:
    """Return the share and Clopper and Pearson's bounds, which hold for any number of samples."""
    from scipy.special import betaincinv

    low = np.where(hits > 0, betaincinv(hits, total - hits + 1, risk / 2), 0)
    high = np.where(hits < total, betaincinv(hits + 1, total - hits, 1 - risk / 2), 1)
    return np.stack([ratio(hits, total), low, high])


def shortfalls(counts: Array, risk: float) -> Floats:
    """Return the probability of falling short, by row of counts and by level of demand."""
    return proportions(
        np.cumsum(counts, axis=1)[:, :-1],
        counts.sum(axis=1, keepdims=True),
        risk / (counts.shape[1] - 1),
    )


def with_bounds(name: str, triple: Iterable[Floats]) -> dict[str, Floats]:
    """Return the three columns of one estimate."""
    return dict(zip((name, f"{name}_low", f"{name}_high"), triple, strict=True))


def both_sides(fails: Floats) -> dict[str, Floats]:
    """Return the columns of the availability and the unavailability, given the second."""
    # An outcome that was never seen has a bound, but no estimate.
    estimate = np.where((fails[0] > 0) & (fails[0] < 1 - 1e-15), fails[0], np.nan)[()]
    return with_bounds("availability", (1 - estimate, 1 - fails[2], 1 - fails[1])) | with_bounds(
        "unavailability", (estimate, *fails[1:])
    )
