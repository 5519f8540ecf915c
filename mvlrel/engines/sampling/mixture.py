"""Distributions to sample from in place of the true one, and the weights that correct for that."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from mvlrel.exact import Floats
from mvlrel.problem.layout import Layout

# A row for each variable, and a column for each sample.
States: TypeAlias = NDArray[np.uint16]
# Unusual states that are enough for a failure, as their places in a row of probabilities.
Cut: TypeAlias = tuple[int, ...]
# Few enough for a count to fit in a byte.
_CUTS_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class Distribution:
    """The true distribution of independent variables. A variable's likeliest state is its usual one."""

    layout: Layout
    row: Floats

    @cached_property
    def usual(self) -> States:
        """Each variable's usual state."""
        spans = map(self.layout.span, range(len(self.layout.sizes)))
        return np.array([self.row[span].argmax() for span in spans], np.uint16)

    def unusual(self, states: States) -> csr_array:
        """Return a row for each sample, with 1 at the place of each of its unusual states."""
        samples, variables = np.nonzero(self.usual != states.T)
        places = self.layout.starts[variables] + states[variables, samples]
        shape = states.shape[1], self.layout.total
        return csr_array((np.ones(len(places)), (samples, places)), shape)

    def marked(self, cuts: Sequence[Cut]) -> csr_array:
        """Return the same for cuts."""
        places = np.array([place for cut in cuts for place in cut], int)
        ends = np.cumsum([0, *map(len, cuts)])
        return csr_array((np.ones(len(places)), places, ends), (len(cuts), self.layout.total))

    def chances(self, cuts: csr_array) -> Floats:
        """Return the probability that all the states of each cut hold."""
        return np.asarray(np.exp(cuts @ np.log(np.where(self.row > 0, self.row, 1))))

    def normalised(self, weights: Floats) -> Floats:
        """Return rows of distributions, in which just the truly possible states can occur."""
        weights = np.maximum(weights, 1e-200) * (self.row > 0)
        return np.asarray(weights / self.layout.sum(weights)[..., self.layout.owner])

    def log_ratios(self, products: Floats, unusual: csr_array) -> Floats:
        """Return how much likelier each sample is under each of these rows, as a logarithm."""
        is_possible = self.row > 0
        logs = np.log(np.where(is_possible, products, 1) / np.where(is_possible, self.row, 1))
        of_usual = logs[:, self.layout.starts + self.usual]
        return np.asarray(
            unusual @ (logs - of_usual[:, self.layout.owner]).T + of_usual.sum(axis=1)
        )


@dataclass(frozen=True, eq=False)
class Mixture:
    """Several ways to draw a sample, of which one is picked at random each time.

    A sample is weighed against the whole mixture and not against the part that drew it, so a part
    that suits the model badly wastes its share of the samples and does no other harm.

    Attributes
    ----------
    truth
        The distribution that it stands in for.
    products
        Rows of probabilities for independent variables. The first is the true one.
    cuts
        The last part picks one of these by its probability, sets its states, and draws the other
        variables as they truly are.
    shares
        How often each of the products is used, and then the cuts.
    """

    truth: Distribution
    products: Floats
    cuts: csr_array
    shares: Floats

    def draw(self, rng: np.random.Generator, size: int) -> States:
        """Return this many state vectors."""
        layout, counts = self.truth.layout, rng.multinomial(size, self.shares)
        parts = np.repeat([*range(len(self.products)), 0], counts)
        edges = layout.up_to(self.products).T
        states = np.zeros((len(layout.sizes), size), np.uint16)
        for index, drawn in enumerate(states):
            *lower, top = edges[layout.span(index)]
            uniform = rng.random(size)
            for edge in lower:
                drawn += uniform >= (edge / top)[parts]
        if forced := counts[-1]:
            chances = self.truth.chances(self.cuts)
            picked = self.cuts[rng.choice(len(chances), forced, p=chances / chances.sum())]
            samples, places = picked.nonzero()
            states[layout.owner[places], size - forced + samples] = layout.state[places]
        return states

    def densities(self, unusual: csr_array) -> Floats:
        """Return, by sample and part, the probability of that draw over the sample's true one."""
        ratios = np.zeros((unusual.shape[0], len(self.shares)))
        ratios[:, :-1] = np.exp(np.minimum(self.truth.log_ratios(self.products, unusual), 700))
        if self.shares[-1]:
            ratios[:, -1] = cuts_in(unusual, self.cuts) / self.truth.chances(self.cuts).sum()
        return np.asarray(ratios * self.shares)


def cuts_in(unusual: csr_array, cuts: csr_array) -> Floats:
    """Return how many of the cuts each sample contains, worked out with a bit for each sample."""
    places, members = np.unique(cuts.indices, return_inverse=True)
    bits = np.packbits(unusual.astype(bool)[:, places].T.toarray(order="C"), axis=1)
    counts, ends = np.zeros(unusual.shape[0]), cuts.indptr
    for first in range(0, len(ends) - 1, _CUTS_AT_ONCE):
        block = ends[first : first + _CUTS_AT_ONCE + 1]
        rows = bits[members[block[0] : block[-1]]]
        contained = np.bitwise_and.reduceat(rows, block[:-1] - block[0])
        counts += np.unpackbits(contained, axis=1, count=len(counts)).sum(0, np.uint8)
    return counts
