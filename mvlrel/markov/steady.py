"""The long run of a chain, from one sparse factorisation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import LimitError, ModelError, listed
from mvlrel.exact import Floats
from mvlrel.kernel import _native
from mvlrel.kernel.limits import memory

Indices = NDArray[np.int64]


def adjacency(size: int, sources: Indices, targets: Indices, rates: Floats) -> Any:
    from scipy.sparse import csr_matrix

    used = rates > 0
    return csr_matrix((rates[used], (sources[used], targets[used])), shape=(size, size))


def closed_classes(matrix: Any) -> list[Indices]:
    """The sets of states that the chain can enter and never leave."""
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(matrix, connection="strong")
    sources, targets = matrix.nonzero()
    closed = np.setdiff1d(np.arange(count), labels[sources[labels[sources] != labels[targets]]])
    return [np.flatnonzero(labels == label) for label in closed[:9]]


class Steady:
    def __init__(
        self,
        states: Sequence[Any],
        sources: Indices,
        targets: Indices,
        rates: Floats,
        likely: int = 0,
    ) -> None:
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        size = len(states)
        matrix = adjacency(size, sources, targets, rates)
        classes = closed_classes(matrix)
        if len(classes) > 1:
            shown = listed("{" + listed((states[i] for i in own), 4) + "}" for own in classes)
            raise ModelError(
                f"the chain has no single steady state, for it can end in any of {shown}; add transitions, or give `time=`"
            )
        self.recurrent = classes[0]
        self._scale = float(rates.max(initial=0)) or 1.0
        band = reverse_cuthill_mckee(matrix + matrix.T, symmetric_mode=True).astype(np.int64)
        last = likely if likely in self.recurrent else int(self.recurrent[0])
        # Solutions are measured from the last state, and keep their digits only if it is likely.
        for _ in range(50):
            self._order = np.append(band[band != last], last)
            place = np.argsort(self._order)
            used = rates > 0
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
            self.probabilities = weights / weights.sum()
            if weights[last] >= weights.max() / 100:
                self.likeliest = last
                return
            last = int(weights.argmax())
        raise LimitError("the chain's rates span more orders of magnitude than doubles hold")

    def shift(self, inflow: Floats) -> Floats:
        """How the probabilities move when this net flow into each state is added."""
        moved = self._solved(self._factors.solve_left, inflow / self._scale)
        return np.asarray(moved - moved.sum() * self.probabilities)

    def potential(self, reward: Floats) -> Floats:
        """The total reward still to come from each state, for a reward whose mean is 0."""
        return self._solved(self._factors.solve_right, reward / self._scale)

    def _solved(self, solve: Any, vector: Floats) -> Floats:
        ordered, result = vector[self._order], np.empty(len(vector))
        solve(ordered)
        result[self._order] = ordered
        return result


def steady_batch(rates: Floats, last: int) -> Floats:
    """The same elimination on many small dense chains at once. All states must reach `last`."""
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


def mean_time_to_failure(up: NDArray[np.bool_], initial: int, matrix: Any) -> float:
    """A failure is made to restart the chain after one unit of time, so nothing is subtracted."""
    from scipy.sparse.csgraph import breadth_first_order

    if not up[initial]:
        return 0.0
    sources, targets = (ends.astype(np.int64) for ends in matrix.tocoo().coords)
    failed, kept = len(up), up[sources]
    sources, targets = (
        np.append(sources[kept], failed),
        np.append(np.where(up[targets], targets, failed)[kept], initial),
    )
    restarted = adjacency(failed + 1, sources, targets, np.append(matrix.tocoo().data[kept], 1))
    reached = breadth_first_order(restarted, initial, return_predecessors=False)
    restarted = restarted[reached][:, reached].tocoo()
    if len(closed_classes(restarted.tocsr())[0]) < len(reached) or failed not in reached:
        return np.inf
    sources, targets = (ends.astype(np.int64) for ends in restarted.coords)
    chances = Steady(reached, sources, targets, restarted.data).probabilities
    with np.errstate(divide="ignore", over="ignore"):
        return float(chances[reached != failed].sum() / chances[reached == failed].sum())
