"""Importance sampling of a probability of failure, until its interval is narrow enough."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mvlrel.engines.sampling.adaptation import adapted_mixture
from mvlrel.engines.sampling.chunks import run_chunks
from mvlrel.engines.sampling.failures import Failures
from mvlrel.engines.sampling.mixture import Distribution, Mixture
from mvlrel.errors import LimitError
from mvlrel.exact import Floats
from mvlrel.kernel.limits import memory
from mvlrel.problem.outcome import Outcome
from mvlrel.problem.problem import Problem

_FIRST_SAMPLES = 2**15
# Its densities under the parts of the mixture, and the arrays that those are worked out in.
_BYTES_A_SAMPLE = 1500


class Estimate(NamedTuple):
    """A probability, half the width of its interval, and the samples drawn and failed."""

    value: float
    margin: float
    samples: int
    failures: int


class _Tally(NamedTuple):
    """One chunk's weights: their number, the largest, and in units of that their sum and squares."""

    failures: int
    largest: float
    total: float
    squares: float


@dataclass(frozen=True)
class _Sampler:
    failures: Failures
    mixture: Mixture

    def __call__(self, rng: np.random.Generator, size: int) -> list[_Tally]:
        states = self.mixture.draw(rng, size)
        losses = self.failures.losses(states)
        if not losses.any():
            return []
        unusual = self.mixture.truth.unusual(states[:, losses > 0])
        weights = losses[losses > 0] / self.mixture.densities(unusual).sum(axis=1)
        # The square of a tiny weight would vanish.
        scaled = weights / weights.max()
        return [_Tally(len(weights), weights.max(), scaled.sum(), (scaled**2).sum())]


def estimate_failure(
    problem: Problem,
    outcome: Outcome,
    row: Floats,
    *,
    relative_error: float,
    most: int,
    confidence: float,
    seed: int,
    executor: Executor | None,
) -> Estimate:
    """Return the probability of failure, within a relative error or from `most` samples.

    The mixture is fixed before the first sample that counts, so no choice of it biases the result.
    """
    failures, truth = Failures(problem, outcome), Distribution(problem.variable_layout, row)
    chunk = max(256, min(2**13, 2**23 // max(len(problem.variables), 1)))
    # A smaller chunk would fit, but then the result would depend on the limit.
    if (needed := chunk * (40 * len(problem.variables) + _BYTES_A_SAMPLE)) > memory():
        raise LimitError(
            f"favouring rare failures needs {math.ceil(needed / 2**20):,} MB for this model; raise "
            "`max_memory=`, or leave out `relative_error=`"
        )
    trials = np.random.default_rng([seed, 0, 1])
    sampler = _Sampler(failures, adapted_mixture(failures, truth, trials, chunk))
    quantile = -NormalDist().inv_cdf((1 - confidence) / 2)
    tallies, done, goal = list[_Tally](), 0, _FIRST_SAMPLES
    while True:
        goal = min(math.ceil(goal / chunk) * chunk, most)
        tallies += run_chunks(sampler, _joined, goal, chunk, seed, executor, first=done)
        done, estimate = goal, _estimate(tallies, goal, quantile)
        wanted = relative_error * estimate.value
        if done == most or not tallies or estimate.margin <= wanted:
            return estimate
        # The variance may itself be far off, so the samples grow by steps.
        goal = math.ceil(done * min(1.1 * min(estimate.margin / wanted, 2) ** 2, 4))


def _joined(chunks: Iterator[list[_Tally]]) -> list[_Tally]:
    # Adding up comes last and in order, since floats add differently in another grouping.
    return [tally for chunk in chunks for tally in chunk]


def _estimate(tallies: list[_Tally], samples: int, quantile: float) -> Estimate:
    """The normal interval, widened to allow for a few more samples as heavy as the heaviest seen."""
    if not tallies:
        return Estimate(0, math.inf, samples, 0)
    counts, largest, totals, squares = np.array(tallies).T
    scales = largest / largest.max()
    mean = (totals * scales).sum() / samples
    variance = max((squares * scales**2).sum() / samples - mean**2, 0)
    margin = quantile * math.sqrt(variance / samples) + quantile**2 / samples
    return Estimate(mean * largest.max(), margin * largest.max(), samples, int(counts.sum()))
