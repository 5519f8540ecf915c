"""Derivatives of a large chain's steady availability (Nakajima and Hayashi)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mvlrel.exact import Floats
from mvlrel.markov.rates import Rates
from mvlrel.markov.steady import SteadyState
from mvlrel.model.laws.transitions import Transitions


def steady_derivatives(
    transitions: Transitions,
    up: NDArray[np.bool_],
    rates: Rates,
    steady: SteadyState,
    names: Sequence[str],
    order: int,
) -> Floats:
    """Return the gradient, from one solve, or the Hessian, from one more for each parameter."""
    from scipy.sparse import coo_matrix

    sources, targets, formulas = transitions.sources, transitions.targets, transitions.rates
    probabilities, shape = steady.probabilities, (len(transitions.formulas), len(up))
    potential = steady.potential(np.where(up, probabilities[~up].sum(), -probabilities[up].sum()))
    # For each formula and state, the availability gained when that rate out of it rises by 1.
    gains = coo_matrix((potential[targets] - potential[sources], (formulas, sources)), shape)
    gains = gains.tocsr()
    slopes = np.array([rates.first[name] for name in names]).reshape(len(names), shape[0])
    by_formula = gains @ probabilities
    if order == 1:
        return np.asarray(slopes @ by_formula)
    leaving = probabilities[sources]
    ends = np.tile(formulas, 2), np.concatenate([targets, sources])
    inflows = coo_matrix((np.concatenate([leaving, -leaving]), ends), shape).tocsr()
    half = np.zeros((len(names), len(names)))
    for row, slope in zip(half, slopes, strict=True):
        used = np.flatnonzero(slope)
        row[:] = slopes @ (gains @ steady.shift(slope[used] @ inflows[used]))
    hessian = half + half.T
    for (a, b), curvature in rates.second.items():
        hessian[names.index(a), names.index(b)] += curvature @ by_formula
    return hessian
