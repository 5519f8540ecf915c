"""The steady state of a chain with one closed class, from one sparse factorisation."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import LimitError
from mvlrel.exact import Floats
from mvlrel.kernel import _native
from mvlrel.kernel.limits import memory
from mvlrel.markov.rates import sparse_rates
from mvlrel.model.laws.transitions import Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


def closed_classes(matrix: "csr_matrix") -> Indices:
    """Number the sets of states that the chain never leaves, from 0. A transient state gets -1."""
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(matrix, connection="strong")
    sources, targets = (labels[ends] for ends in matrix.nonzero())
    is_closed = np.ones(count, bool)
    is_closed[sources[sources != targets]] = False
    return np.asarray(np.where(is_closed, is_closed.cumsum() - 1, -1)[labels], np.int64)


class SteadyState:
    """The stationary distribution, by the elimination of Grassmann, Taksar and Heyman.

    Nothing is subtracted, so small probabilities keep their digits. `likely` is a state of the
    chain's only closed class, and the work is least if it is a probable one.
    """

    def __init__(
        self, size: int, sources: Indices, targets: Indices, rates: Floats, likely: int
    ) -> None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        self._sources, self._targets = sources, targets
        self._scale = float(rates.max(initial=0)) or 1.0
        matrix, used, last = sparse_rates(size, sources, targets, rates), rates > 0, likely
        band = reverse_cuthill_mckee(matrix + matrix.T, symmetric_mode=True).astype(np.int64)
        # Solutions are measured from the last state, and keep their digits only if it is likely.
        for _ in range(50):
            self._order = np.append(band[band != last], last)
            place = np.argsort(self._order)
            self._factors = _native.eliminate(
                size,
                place[sources[used]],
                place[targets[used]],
                rates[used] / self._scale,
                memory(),
            )
            if self._factors.stopped_at < size - 1:
                last = int(self._order[self._factors.stopped_at])
                continue
            weights = self._solved(self._factors.stationary, np.empty(size))
            self.probabilities: Floats = weights / weights.sum()
            if weights[last] >= weights.max() / 100:
                return
            last = int(weights.argmax())
        raise LimitError("the chain's rates span more orders of magnitude than doubles hold")

    def shift(self, inflow: Floats) -> Floats:
        """Return how the probabilities move when this net flow into each state is added."""
        moved = self._solved(self._factors.solve_left, inflow / self._scale)
        return np.asarray(moved - moved.sum() * self.probabilities)

    def potential(self, reward: Floats) -> Floats:
        """Return the total reward still to come from each state, for a reward whose mean is 0."""
        return self._solved(self._factors.solve_right, reward / self._scale)

    def stack(self, rates: Floats, pairs: Indices) -> Floats:
        """Return the probabilities and their derivatives, given those of each transition's rate."""
        size, firsts = len(self.probabilities), len(rates) - len(pairs)

        def inflow(probabilities: Floats, by_transition: Floats) -> Floats:
            flows = probabilities[self._sources] * by_transition
            gained = np.bincount(self._targets, flows, size)
            return np.asarray(gained - np.bincount(self._sources, flows, size), float)

        rows = [self.probabilities]
        rows += [self.shift(inflow(rows[0], slope)) for slope in rates[1:firsts]]
        rows += [
            self.shift(
                inflow(rows[a], rates[b]) + inflow(rows[b], rates[a]) + inflow(rows[0], second)
            )
            for (a, b), second in zip(pairs + 1, rates[firsts:], strict=True)
        ]
        return np.array(rows)

    def _solved(self, solve: Callable[[Floats], None], vector: Floats) -> Floats:
        ordered, result = vector[self._order], np.empty(len(vector))
        solve(ordered)
        result[self._order] = ordered
        return result


def steady_batch(rates: Floats, last: int) -> Floats:
    """Do the same elimination on many small dense chains at once. All states must reach `last`."""
    size = rates.shape[-1]
    order = [last, *(state for state in range(size) if state != last)]
    rates = rates[:, order][:, :, order]
    for k in range(size - 1, 0, -1):
        rates[:, :k, k] /= rates[:, k, :k].sum(axis=1, keepdims=True)
        rates[:, :k, :k] += rates[:, :k, k, None] * rates[:, None, k, :k]
    weights = np.ones(rates.shape[:2])
    for k in range(1, size):
        weights[:, k] = (weights[:, :k] * rates[:, :k, k]).sum(axis=1)
    return np.asarray((weights / weights.sum(axis=1, keepdims=True))[:, np.argsort(order)])


def mean_time_to_failure(matrix: "csr_matrix", start: Floats, up: NDArray[np.bool_]) -> float:
    """Return the mean time until the chain first leaves the `up` states, which may be infinite.

    A failure is made to restart the chain, and the answer is a ratio in that chain's steady state.
    """
    from scipy.sparse.csgraph import breadth_first_order

    if not len(first := np.flatnonzero(start * up)):
        return 0.0
    entries, failed = matrix.tocoo(), len(up)
    sources, targets = entries.coords
    kept = up[sources]
    restarted = sparse_rates(
        failed + 1,
        np.append(sources[kept], np.full(len(first), failed)),
        np.append(np.where(up[targets], targets, failed)[kept], first),
        np.append(entries.data[kept], start[first]),
    )
    reached = breadth_first_order(restarted, failed, return_predecessors=False)
    restarted = restarted[reached][:, reached]
    if closed_classes(restarted).min() < 0:
        return np.inf
    entries = restarted.tocoo()
    sources, targets = (ends.astype(np.int64) for ends in entries.coords)
    probabilities = SteadyState(len(reached), sources, targets, entries.data, 1).probabilities
    with np.errstate(divide="ignore", over="ignore"):
        return float(probabilities[1:].sum() / probabilities[0])
