"""Learning from trial samples which mixture makes a model's failures common.

One biased distribution can settle on one way of failing and overlook the others, which gives a
narrow interval around too low a value. So the mixture keeps parts of four kinds: a fixed ladder of
biases, the cross-entropy fit to the failures seen, the cuts found among them, and a fit to each
cluster of those cuts, which reaches the many like them that were not found.
"""

from collections import Counter

import numpy as np
from scipy.sparse import csr_array

from mvlrel.engines.sampling.failures import Failures
from mvlrel.engines.sampling.mixture import Cut, Distribution, Mixture
from mvlrel.exact import Floats

_ROUNDS, _CUTS_A_ROUND, _MAX_CUTS, _CLUSTERS = 5, 768, 1500, 12
# From here on, biasing would save less than it costs.
_COMMON = 0.05


def adapted_mixture(
    failures: Failures, truth: Distribution, rng: np.random.Generator, size: int
) -> Mixture:
    """Return a mixture for these failures, after a few rounds of `size` samples."""
    plain = Mixture(truth, truth.row[None], truth.marked([]), np.array([1.0, 0]))
    if failures.losses(plain.draw(rng, size)).mean() >= _COMMON:
        return plain
    ladder, fitted, found = _ladder(truth), truth.row, Counter[Cut]()
    mixture = Mixture(truth, ladder, plain.cuts, _scaled(np.append(np.ones(len(ladder)), 0)))
    for _ in range(_ROUNDS):
        states = mixture.draw(rng, size)
        losses = failures.losses(states)
        if not losses.any():
            continue
        states = states[:, losses > 0]
        unusual = truth.unusual(states)
        weights = losses[losses > 0] / mixture.densities(unusual).sum(axis=1)
        # A heavy sample shows where the mixture falls short, and the others keep the search broad.
        odds = _scaled(_scaled(weights) + 1 / len(weights))
        picked = rng.choice(len(odds), _CUTS_A_ROUND, p=odds)
        found.update(filter(None, failures.cuts(truth, states[:, picked], rng)))
        fitted = _cross_entropy(truth, fitted, unusual, _scaled(weights))
        listed = _likeliest(truth, list(found), 1e-7 * weights.sum() / size)
        well_known = {cut for cut in listed if found[cut] > 2}
        clusters = _clusters(truth, [cut for cut in found if cut not in well_known], rng)
        kinds = [_even(len(ladder)), _even(1), _even(len(clusters)), [float(bool(listed))]]
        products = np.concatenate([ladder, fitted[None], clusters])
        mixture = Mixture(truth, products, truth.marked(listed), _scaled(np.concatenate(kinds)))
        mixture = _reshared(mixture, unusual, weights)
    return mixture


def _scaled(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum())


def _even(count: int) -> Floats:
    return np.ones(count) / max(count, 1)


def _ladder(truth: Distribution) -> Floats:
    """The truth; then flatter, tilted down or up, and with a few variables drawn evenly."""
    layout, row = truth.layout, truth.row
    height = layout.state / np.maximum(layout.sizes - 1, 1)[layout.owner]
    even = truth.normalised(np.ones(layout.total))
    flatter = [row**power for power in (0.8, 0.65, 0.5, 0.35, 0.2, 0)]
    slopes = (0.5, 1, 2, 3, 4.5, 6, 9, 15, 40, -1, -3, -9, -40)
    tilted = [row * np.exp(-slope * height) for slope in slopes]
    mixed = [row + even * count / len(layout.sizes) for count in (2, 6, 20)]
    return truth.normalised(np.array([row, *flatter, *tilted, *mixed]))


def _cross_entropy(
    truth: Distribution, last: Floats, unusual: csr_array, weights: Floats
) -> Floats:
    """How often each state holds among failures. A few heavy samples move the last fit little."""
    seen = unusual.T @ weights
    seen[truth.layout.starts + truth.usual] = np.maximum(1 - truth.layout.sum(seen), 0)
    effective = 1 / (weights**2).sum()
    return truth.normalised(effective * seen + 10 * last + 0.02 * effective * truth.row)


def _likeliest(truth: Distribution, cuts: list[Cut], least: float) -> list[Cut]:
    chances = truth.chances(truth.marked(cuts))
    return [cuts[i] for i in np.argsort(-chances, kind="stable")[:_MAX_CUTS] if chances[i] > least]


def _clusters(truth: Distribution, cuts: list[Cut], rng: np.random.Generator) -> Floats:
    """Products that make cuts like these likely, fitted by expectation and maximisation."""
    if not cuts:
        return np.empty((0, truth.layout.total))
    marked, layout = truth.marked(cuts), truth.layout
    overall = marked.sum(axis=0) / len(cuts)
    members = np.zeros((len(cuts), min(_CLUSTERS, len(cuts))))
    members[rng.choice(len(cuts), members.shape[1], replace=False), range(members.shape[1])] = 1
    for _ in range(8):
        often = 0.98 * ((marked.T @ members).T + overall) / (members.sum(axis=0)[:, None] + 1)
        products = truth.normalised(often + (1 - layout.sum(often))[:, layout.owner] * truth.row)
        logs = truth.log_ratios(products, marked)
        members = np.exp(logs - logs.max(axis=1, keepdims=True))
        members /= members.sum(axis=1, keepdims=True)
    return products


def _reshared(mixture: Mixture, unusual: csr_array, weights: Floats) -> Mixture:
    """Give half the samples to the parts that best explain the failures seen."""
    densities = mixture.densities(unusual)
    credit = (densities * (_scaled(weights) / densities.sum(axis=1))[:, None]).sum(axis=0)
    return Mixture(mixture.truth, mixture.products, mixture.cuts, _scaled(mixture.shares + credit))
