"""Learning from trial samples which mixture makes a model's failures common.

One biased distribution can settle on one way of failing and overlook the others, which gives a
narrow interval around too low a value. So the mixture keeps parts of four kinds: a fixed ladder of
biases, the cross-entropy fit to the failures seen, the cuts found among them, and a fit to each
cluster of those cuts, which reaches the many like them that were not found. Shortening a failure
favours the likeliest cuts, so the next likeliest are searched for among their neighbours.
"""

from collections import Counter

import numpy as np
from scipy.sparse import csr_array

from mvlrel.engines.sampling.failures import Failures
from mvlrel.engines.sampling.mixture import Cut, Distribution, Mixture, cuts_in
from mvlrel.exact import Floats

_MIN_ROUNDS, _MAX_ROUNDS, _CUTS_A_ROUND, _MAX_CUTS, _CLUSTERS = 4, 14, 768, 1500, 12
# A fit needs weights that are worth this many equal samples.
_ENOUGH = 100
# Shares of the estimate: from which the listed cuts matter, and below which new ones do not.
_MATTERS, _NEGLIGIBLE = 0.01, 5e-4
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
    for done in range(1, _MAX_ROUNDS + 1):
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
        fitted = _cross_entropy(truth, fitted, unusual, _tempered(weights))
        estimate = weights.sum() / size
        listed = _likeliest(truth, list(found), 1e-7 * estimate)
        gained = 0.0
        if truth.chances(truth.marked(listed)).sum() > _MATTERS * estimate:
            new = _neighbours(failures, truth, listed, rng, size)
            gained = truth.chances(truth.marked([*set(new) - set(found)])).sum()
            found.update(new)
            listed = _likeliest(truth, list(found), 1e-7 * estimate)
        is_complete = gained < _NEGLIGIBLE * estimate or len(listed) == _MAX_CUTS
        well_known = {cut for cut in listed if found[cut] > 2}
        clusters = _clusters(truth, [cut for cut in found if cut not in well_known], rng)
        kinds = [_even(len(ladder)), _even(1), _even(len(clusters)), _even(1) * bool(listed)]
        products = np.concatenate([ladder, fitted[None], clusters])
        mixture = Mixture(truth, products, truth.marked(listed), _scaled(np.concatenate(kinds)))
        mixture = _reshared(mixture, unusual, _tempered(weights), estimate)
        if done >= _MIN_ROUNDS and is_complete and _effective(_scaled(weights)) >= _ENOUGH:
            break
    return mixture


def _scaled(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum())


def _effective(weights: Floats) -> float:
    """The number of equal samples that these weights, which add up to 1, are worth."""
    return float(1 / (weights**2).sum())


def _tempered(weights: Floats) -> Floats:
    """The weights, flattened until a few heavy samples no longer decide a fit."""
    weights = _scaled(weights)
    for _ in range(30):
        if _effective(weights) >= min(_ENOUGH, len(weights) / 2):
            break
        weights = _scaled(weights**0.85)
    return weights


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
    effective = _effective(weights)
    return truth.normalised(effective * seen + 10 * last + 0.02 * effective * truth.row)


def _likeliest(truth: Distribution, cuts: list[Cut], least: float) -> list[Cut]:
    chances = truth.chances(truth.marked(cuts))
    return [cuts[i] for i in np.argsort(-chances, kind="stable")[:_MAX_CUTS] if chances[i] > least]


def _neighbours(
    failures: Failures, truth: Distribution, cuts: list[Cut], rng: np.random.Generator, size: int
) -> list[Cut]:
    """Cuts that are not listed, in which other states take the place of one of a listed cut's."""
    layout, marked = truth.layout, truth.marked(cuts)
    others = truth.row.copy()
    others[layout.starts + truth.usual] = 0
    odds = np.array([0.02, 0.05, 0.1, 0.2, 0.4, 1])[:, None]
    noisy = truth.normalised(truth.row + odds * truth.normalised(others))
    states = Mixture(truth, noisy, marked, np.append(_even(len(noisy)), 0)).draw(rng, size)
    picked = marked[rng.choice(len(cuts), size, p=_scaled(np.sqrt(truth.chances(marked))))]
    samples, places = picked.nonzero()
    states[layout.owner[places], samples] = layout.state[places]
    dropped = layout.owner[picked.indices[rng.integers(picked.indptr[:-1], picked.indptr[1:])]]
    states[dropped, range(size)] = truth.usual[dropped]
    unusual = truth.unusual(states)
    [novel] = np.nonzero((failures.losses(states) > 0) & (cuts_in(unusual, marked) == 0))
    if not len(novel):
        return []
    shortest = novel[np.argsort(np.diff(unusual.indptr)[novel], kind="stable")[:_CUTS_A_ROUND]]
    return [cut for cut in failures.cuts(truth, states[:, shortest], rng) if cut]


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


def _reshared(mixture: Mixture, unusual: csr_array, weights: Floats, estimate: float) -> Mixture:
    """Give half the samples to the parts that best explain the failures seen."""
    densities = mixture.densities(unusual)
    # These samples gave the cuts, which seem to explain more than their probability allows.
    if mixture.truth.chances(mixture.cuts).sum() < _MATTERS * estimate:
        densities[:, -1] = 0
    credit = (densities * (weights / densities.sum(axis=1))[:, None]).sum(axis=0)
    return Mixture(mixture.truth, mixture.products, mixture.cuts, _scaled(mixture.shares + credit))
