"""A chain at given times, by uniformisation: sums of terms that are never negative."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mvlrel.errors import too_many
from mvlrel.exact import Floats
from mvlrel.kernel import _native
from mvlrel.kernel.limits import reserve

DENSE_STATES = 300
MAX_STEPS = 2_000_000
_TERMS = 24  # of the exponential's series, over a step with less than one event


def _steps(events: float, states: int) -> int:
    """Enough for the Poisson tail, and for the farthest state to get its leading terms."""
    return math.ceil(events + 10 * math.sqrt(events) + 25 + min(states, 300))


def _poisson(events: Floats, steps: Floats) -> Floats:
    from scipy.special import gammaln

    logs = (
        np.log(np.maximum(events, 1e-320))[:, None] * steps - events[:, None] - gammaln(steps + 1)
    )
    return np.asarray(np.exp(logs) * (logs > -700))


def _jumps(rates: Floats, speed: Any) -> Floats:
    chances = rates / speed
    return np.asarray(chances + np.eye(rates.shape[-1]) * (1 - chances.sum(axis=-1, keepdims=True)))


def _speed(fastest: float) -> float:
    """A power of two, so that chains with similar rates can share their Poisson weights."""
    return float(2.0 ** math.frexp(fastest)[1])


def _squarings(events: float, states: int) -> int:
    """Enough that a step holds less than one event, and that the series reaches every state."""
    return max(math.frexp(events)[1], 0) + math.ceil(math.log2(states))


def dense_transient(rates: Floats, initial: int, times: Floats, shared: dict[Any, Any]) -> Floats:
    """A row for each time, or each matrix of rates. `shared` keeps weights for the next chain."""
    speed = _speed(rates.sum(axis=-1).max())
    events = speed * float(times.max())
    if rates.ndim == 3 or events > 300:
        return _by_squaring(_jumps(rates, speed), initial, times * speed)
    key = ("poisson", speed, count := _steps(events, rates.shape[-1]))
    if key not in shared:
        shared[key] = _poisson(times * speed, np.arange(count, dtype=float)).T.copy()
    visits, power = np.eye(rates.shape[-1])[[initial]], _jumps(rates, speed)
    while len(visits) < count:
        visits, power = np.concatenate([visits, visits @ power]), power @ power
    return np.asarray(visits[:count].T @ shared[key]).T


def _by_squaring(jumps: Floats, initial: int, events: Floats) -> Floats:
    size = jumps.shape[-1]
    squarings = _squarings(events.max(), size)
    small = (events / 2.0**squarings)[:, None, None]
    reserve(32 * max(len(small), len(jumps) * (jumps.ndim == 3)) * size**2)
    matrix = term = np.eye(size)
    for order in range(1, _TERMS):
        term = term @ jumps * (small / order)
        matrix = matrix + term
    for _ in range(squarings):
        matrix = matrix / matrix.sum(axis=-1, keepdims=True)
        matrix = matrix @ matrix
    return np.asarray(matrix[:, initial] / matrix[:, initial].sum(axis=-1, keepdims=True))


def transient_slopes(
    generators: Floats, pairs: Sequence[tuple[int, int]], initial: int, time: float
) -> tuple[Floats, Floats]:
    """The probabilities' derivatives by each parameter, and by the pairs of them.

    `generators` stacks the generator and its own such derivatives. This is `_by_squaring` under the
    product rule, since a general exponential of block matrices loses small entries and late times.
    """
    reserve(8 * generators.nbytes)
    size, ones = generators.shape[-1], slice(1, len(generators) - len(pairs))
    a, b = 1 + np.array(pairs, np.int64).reshape(-1, 2).T

    def product(x: Floats, y: Floats) -> Floats:
        result: Floats = x @ y[0]
        result[1:] += x[0] @ y[1:]
        result[ones.stop :] += x[a] @ y[b] + x[b] @ y[a]
        return result

    speed = _speed(-generators[0].diagonal().min())
    squarings = _squarings(speed * time, size)
    term = np.zeros_like(generators)
    term[0] = np.eye(size)
    stack, step = term, (term + generators / speed) * math.ldexp(speed * time, -squarings)
    for order in range(1, _TERMS + 2):
        term = product(term, step) / order
        stack = stack + term
    for done in range(squarings):
        # Rows add up to 1, so those of a derivative add up to 0. Squaring would double any drift.
        stack /= stack[0].sum(axis=-1, keepdims=True)
        stack[1:] -= stack[1:].sum(axis=-1, keepdims=True) * stack[0]
        stack = product(stack, stack)
        _native.report_progress(done, squarings)
    return stack[ones, initial], stack[ones.stop :, initial]


def sparse_transient(matrix: Any, initial: int, times: Floats, observe: Any) -> Floats:
    """`observe @ probabilities` at each time, for a sparse matrix of rates."""
    from scipy.sparse import diags

    size, exits = matrix.shape[0], np.asarray(matrix.sum(axis=1)).ravel()
    speed = float(exits.max()) or 1.0
    count = _steps(min(speed * float(times.max()), 1e18), size)
    if count > (most := min(MAX_STEPS, 10**11 // (matrix.nnz + size))):
        raise too_many(
            "steps of uniformisation", most, "ask for an earlier time, or for the steady state"
        )
    jumps = (matrix / speed + diags(1 - exits / speed)).T.tocsr()
    chances = (np.arange(size) == initial) * 1.0
    result, total = np.zeros((len(times), observe.shape[0])), np.zeros((len(times), 1))
    for start in range(0, count, 64):
        seen = []
        for _ in range(64):
            seen.append(observe @ chances)
            chances = jumps @ chances
        weights = _poisson(times * speed, np.arange(start, start + 64.0))
        result += weights @ np.array(seen)
        total += weights.sum(axis=1, keepdims=True)
        _native.report_progress(start, count)
    return result / total
