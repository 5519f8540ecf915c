"""A chain at given times, as sums of terms that are never negative.

Uniformisation turns the chain into one that jumps at a constant speed, and weights the state after
each number of jumps by a Poisson probability. Where a stiff chain would need too many jumps, the
transition matrix of a short step is squared instead. Both keep the digits of small probabilities.
"""

import math
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from mvlrel.errors import too_many
from mvlrel.exact import Floats
from mvlrel.kernel import _native
from mvlrel.kernel.limits import reserve
from mvlrel.model.laws.transitions import Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

DENSE_STATES = 300
MAX_SQUARED_STATES = 5000
MAX_JUMPS = 2_000_000
SETTLED = 1e-10  # the relative distance from the long run at which jumping on is pointless
_FEW_JUMPS = 300
_TERMS = 24  # of the exponential's series, over a step with less than one jump
_BLOCK = 64  # jumps that are weighted at once


def dense_transient(
    rates: Floats, start: Floats, times: Floats, cache: dict[Hashable, Any]
) -> Floats:
    """Return a row of probabilities for each time, or for each of a batch of rate matrices.

    `cache` keeps the Poisson weights for the next chain that is solved at the same times.
    """
    speed = _speed(rates.sum(axis=-1).max())
    jump = rates / speed
    jump += np.eye(rates.shape[-1]) * (1 - jump.sum(axis=-1, keepdims=True))
    if rates.ndim == 3:
        return _batch_by_squaring(jump, start, times * speed)
    if (most := speed * float(times.max())) > _FEW_JUMPS:
        return _by_squaring(jump, start, times * speed)
    key = ("poisson", speed, count := _jumps_needed(most, len(start)))
    if key not in cache:
        cache[key] = _poisson(times * speed, np.arange(count, dtype=float)).T.copy()
    visits, power = start[None], jump
    while len(visits) < count:
        visits, power = np.concatenate([visits, visits @ power]), power @ power
    return np.asarray(visits[:count].T @ cache[key]).T


def sparse_transient(
    matrix: "csr_matrix",
    start: Floats,
    times: Floats,
    observe: "Floats | csr_matrix",
    long_run: Callable[[], Floats],
) -> Floats:
    """Return `observe @ probabilities` at each time, for a sparse matrix of rates.

    `long_run` gives the limiting probabilities, and is called only if the chain seems to settle.
    """
    from scipy.sparse import diags

    size, exits = len(start), np.asarray(matrix.sum(axis=1)).ravel()
    # The margin keeps the jumps from being periodic, in which case they would never settle.
    speed = 1.02 * float(exits.max()) or 1.0
    jump, means = (matrix / speed + diags(1 - exits / speed)).tocsr(), times * speed
    most = min(MAX_JUMPS, 10**11 // (matrix.nnz + size))
    if size <= MAX_SQUARED_STATES:
        # Jump for as long as squaring would take. A dense product is some ten times as efficient.
        squarings = _squarings(float(means.max()), size)
        most = min(most, squarings * size**3 // (10 * (matrix.nnz + size + 10_000)))
    if (result := _by_jumping(jump, start, means, observe, long_run, most)) is not None:
        return result
    if size > MAX_SQUARED_STATES:
        remedy = "ask for an earlier time, or for the steady state"
        raise too_many("steps of uniformisation", most, remedy)
    runs = np.array_split(means, 1 + len(means) * size // 2**24)
    return np.concatenate([(observe @ _by_squaring(jump, start, run).T).T for run in runs])


def transient_stack(generators: Floats, pairs: Indices, start: Floats, time: float) -> Floats:
    """Return the probabilities and their derivatives, given those of the generator matrix.

    This is squaring under the product rule, since a general exponential of block matrices loses
    small entries and late times.
    """
    reserve(8 * generators.nbytes)
    a, b = pairs.T + 1

    def product(x: Floats, y: Floats) -> Floats:
        result: Floats = x @ y[0]
        result[1:] += x[0] @ y[1:]
        result[len(x) - len(pairs) :] += x[a] @ y[b] + x[b] @ y[a]
        return result

    speed = _speed(-generators[0].diagonal().min())
    squarings = _squarings(speed * time, len(start))
    term = np.zeros_like(generators)
    term[0] = np.eye(len(start))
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
    return np.asarray(start @ stack)


def _speed(fastest: float) -> float:
    """A power of two, so that chains with similar rates can share their Poisson weights."""
    return float(2.0 ** math.frexp(fastest)[1])


def _jumps_needed(mean: float, states: int) -> int:
    """Enough for the Poisson tail, and for the farthest state to get its leading terms."""
    return math.ceil(mean + 10 * math.sqrt(mean) + 25 + min(states, 300))


def _squarings(mean: float, states: int) -> int:
    """Enough that a step holds less than one jump, and that the series reaches every state."""
    return max(math.frexp(mean)[1], 0) + math.ceil(math.log2(states))


def _poisson(means: Floats, counts: Floats) -> Floats:
    from scipy.special import gammaln

    logs = np.log(np.maximum(means, 1e-320))[:, None] * counts - means[:, None]
    logs -= gammaln(counts + 1)
    return np.asarray(np.exp(logs) * (logs > -700))


def _normalised(rows: Floats) -> Floats:
    return np.asarray(rows / rows.sum(axis=-1, keepdims=True))


def _by_jumping(
    jump: "csr_matrix",
    start: Floats,
    means: Floats,
    observe: "Floats | csr_matrix",
    long_run: Callable[[], Floats],
    most: int,
) -> Floats | None:
    """Uniformisation, or None if it would take more than `most` jumps."""
    from scipy.special import pdtrc

    count = _jumps_needed(min(float(means.max()), 1e18), len(start))
    forward, current = jump.T.tocsr(), start
    result, total = np.zeros((len(means), observe.shape[0])), np.zeros((len(means), 1))
    for done in range(_BLOCK, count + _BLOCK, _BLOCK):
        if done > most + _BLOCK:
            return None
        earlier, seen = current, []
        for _ in range(_BLOCK):
            seen.append(observe @ current)
            current = forward @ current
        # Subnormal numbers are a hundred times slower, and too small to matter.
        current = _normalised(current * (current > 1e-300))
        weights = _poisson(means, np.arange(done - _BLOCK, done, dtype=float))
        result += weights @ np.array(seen)
        total += weights.sum(axis=1, keepdims=True)
        _native.report_progress(done, min(count, most))
        # A jump leaves the long run as it is and has no negative entry. So once every state is
        # within a relative distance of its limit, it stays within that distance for ever.
        if 2 * done < count and _is_near(current, earlier) and _is_near(current, long_run()):
            rest = pdtrc(done - 1, means)[:, None]
            return np.asarray((result + rest * (observe @ long_run())) / (total + rest))
    return result / total


def _is_near(probabilities: Floats, others: Floats) -> bool:
    return np.allclose(probabilities, others, rtol=SETTLED, atol=1e-250)


def _by_squaring(jump: "Floats | csr_matrix", start: Floats, means: Floats) -> Floats:
    """Each time is a number of short steps and a remainder. Its binary digits pick the squares."""
    size = len(start)
    reserve(32 * size * (size + len(means)))
    # Even the farthest state is then reached with about one jump in a step.
    step = 0.5 ** math.ceil(math.log2(1 + size / _FEW_JUMPS))
    steps = np.where(means > _FEW_JUMPS, np.floor(means / step), 0)
    remainders = means - steps * step
    visits = [start]
    for _ in range(_jumps_needed(remainders.max(), size)):
        visits.append(visits[-1] @ jump)
    rows = _poisson(remainders, np.arange(len(visits), dtype=float)) @ np.array(visits)
    matrix = term = np.eye(size)
    for order in range(1, _TERMS):
        term = jump @ term * (step / order)
        matrix = matrix + term
    squarings = math.frexp(steps.max())[1]
    for done in range(squarings):
        # Scaled up so that no product is subnormal, which would be a hundred times slower.
        matrix = _normalised(matrix) * 2.0**500
        matrix[matrix < 2.0**-500] = 0
        steps, is_odd = np.divmod(steps, 2)
        rows[is_odd == 1] = _normalised(rows[is_odd == 1] @ matrix)
        if done + 1 < squarings:
            matrix = matrix @ matrix
        _native.report_progress(done, squarings)
    return _normalised(rows)


def _batch_by_squaring(jumps: Floats, start: Floats, means: Floats) -> Floats:
    squarings = _squarings(means.max(), len(start))
    step = (means / 2.0**squarings)[:, None, None]
    reserve(32 * max(len(step), len(jumps)) * len(start) ** 2)
    matrix = term = np.eye(len(start))
    for order in range(1, _TERMS):
        term = term @ jumps * (step / order)
        matrix = matrix + term
    for _ in range(squarings):
        matrix = _normalised(matrix)
        matrix = matrix @ matrix
    return _normalised(start @ matrix)
