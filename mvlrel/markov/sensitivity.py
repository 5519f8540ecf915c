"""Derivatives of a large chain's steady availability (Nakajima and Hayashi)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mvlrel.exact import Floats
from mvlrel.markov.rates import Rates
from mvlrel.markov.steady import Steady
from mvlrel.model.laws.transitions import Transitions


def derivatives(
    arrows: Transitions,
    up: NDArray[np.bool_],
    rates: Rates,
    steady: Steady,
    names: Sequence[str],
    order: int,
) -> Floats:
    """The gradient or the Hessian: one solve for the first, and one more for each parameter."""
    from scipy.sparse import coo_matrix

    chances, shape = steady.probabilities, (len(arrows.formulas), len(up))
    potential = steady.potential(np.where(up, chances[~up].sum(), -chances[up].sum()))
    # For each formula and state, the availability gained when that rate out of it rises by 1.
    gains = coo_matrix(
        (potential[arrows.targets] - potential[arrows.sources], (arrows.rates, arrows.sources)),
        shape,
    ).tocsr()
    slopes = np.array([rates.first.get(name, 0 * rates.values) for name in names]).reshape(
        len(names), shape[0]
    )
    by_formula = gains @ chances
    if order == 1:
        return np.asarray(slopes @ by_formula)
    leaving = chances[arrows.sources]
    ends = np.tile(arrows.rates, 2), np.concatenate([arrows.targets, arrows.sources])
    inflows = coo_matrix((np.concatenate([leaving, -leaving]), ends), shape).tocsr()
    half = np.zeros((len(names), len(names)))
    for row, slope in zip(half, slopes, strict=True):
        used = np.flatnonzero(slope)
        row[:] = slopes @ (gains @ steady.shift(slope[used] @ inflows[used]))
    hessian = half + half.T
    for (a, b), curvature in rates.second.items():
        hessian[names.index(a), names.index(b)] += curvature @ by_formula
    return hessian
