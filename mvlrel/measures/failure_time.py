"""The mean time to the first failure."""

import itertools
from collections.abc import Callable

import numpy as np

from mvlrel.compiler.system import System, checked
from mvlrel.errors import LimitError, ModelError, refuse_given
from mvlrel.exact import Floats, Number
from mvlrel.markov.solved import SolvedChain
from mvlrel.measures.cases import in_cases
from mvlrel.measures.coherence import require_monotone
from mvlrel.measures.curves import laws_of, repaired
from mvlrel.model.chain import MarkovChain
from mvlrel.model.laws.scenario import Scenario


def mean_time_to_failure(source: System | MarkovChain, demand: Number | None = None) -> float:
    """The mean time to the first failure of a chain, or of a monotone system without repair.

    For a system it is the integral of the reliability, by adaptive quadrature to nine digits.
    """
    if isinstance(source, MarkovChain):
        refuse_given("a chain", demand=demand)
        return SolvedChain(source, Scenario(source.parameters)).mean_time_to_failure()
    level = checked(source)._independent._constant_demand(demand, "the mean time to failure")
    _require_one_failure(source)
    require_monotone(source, source._built(level), "the mean time to failure")
    return _integral(
        lambda times: in_cases(source, source._scenario(time=times, size=len(times)), level, [])[
            :, 0
        ]
    )


def _require_one_failure(system: System) -> None:
    """Only then is the probability of working at a time that of having lasted until it."""
    for name in repaired(system):
        raise ModelError(
            f'"{name}" is repaired, so the structure gives availability and no time to failure; model the system as a chain'
        )
    if expansion := system.model._expansion:
        # A dependence joins states at one moment, and says nothing of how they came about.
        linked = {*expansion.definitions, *itertools.chain(*expansion.parents.values())}
        scenario = system._scenario()
        for law in laws_of(system):
            if law.name in linked and law.ages(scenario):
                raise ModelError(
                    f'"{law.name}" both ages and takes part in a dependence, which defines no time to failure; model the system as a chain'
                )


def _integral(works: Callable[[Floats], Floats]) -> float:
    """Of a reliability over all time, taken on a logarithmic scale."""
    from scipy.integrate import quad

    grid = np.logspace(-12, 18, 121)
    chances = works(grid)
    if (np.diff(chances) > 1e-9).any():
        raise ModelError(
            "the availability rises with time, so something is repaired and there is no time to failure"
        )
    weights = grid * chances
    if not weights.max():
        return 0.0
    if weights[-1] > 1e-12 * weights.max():
        if chances[-1] > 0.999 * chances[-5]:
            return np.inf
        raise LimitError("the reliability falls too slowly to be integrated up to the time 1e18")
    used = np.flatnonzero(weights > 1e-12 * weights.max())
    edges = np.log(grid[max(used[0] - 1, 0) : used[-1] + 2])
    total, error, *_ = quad(
        lambda x: np.exp(x) * works(np.exp([x]))[0], edges[0], edges[-1],
        points=edges[2:-1:4], epsabs=0, epsrel=1e-10, limit=2000, full_output=True,
    )  # fmt: skip
    if error > 1e-9 * total:
        raise LimitError("the reliability is too rough to be integrated to nine digits")
    return float(total + np.exp(edges[0]) * chances[0])
