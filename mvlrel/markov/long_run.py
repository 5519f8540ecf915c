"""Where a chain is in the long run, whether it has one closed class or several."""

from functools import cached_property

import numpy as np

from mvlrel.exact import Floats
from mvlrel.markov.rates import sparse_rates
from mvlrel.markov.steady import SteadyState, closed_classes
from mvlrel.model.laws.transitions import Indices

_NO_PAIRS = np.empty((0, 2), np.int64)


class LongRun:
    """The limit of the state probabilities, from the distribution `start`.

    Each closed class has a steady state of its own, weighted by the probability of ending in it.

    Attributes
    ----------
    classes
        The closed class of each state, or -1 for a transient state.
    """

    def __init__(self, sources: Indices, targets: Indices, rates: Floats, start: Floats) -> None:
        self._sources, self._targets, self._rates, self._start = sources, targets, rates, start
        self.classes = closed_classes(sparse_rates(len(start), sources, targets, rates))

    @cached_property
    def steady_state(self) -> SteadyState | None:
        """The steady state, if there is only one closed class and so the start does not matter."""
        if self.classes.max() > 0:
            return None
        likely = int(np.where(self.classes == 0, self._start, -1).argmax())
        return SteadyState(len(self._start), self._sources, self._targets, self._rates, likely)

    @cached_property
    def probabilities(self) -> Floats:
        """The probability of each state."""
        return np.asarray(self.stack(self._rates[None], _NO_PAIRS)[0])

    def absorption(self) -> dict[int, float]:
        """Return the probability of ending in each state that nothing leaves."""
        exits = np.bincount(self._sources, self._rates, len(self._start))
        absorbing = np.flatnonzero(exits == 0).tolist()
        if self.classes.max() == 0:
            return dict.fromkeys(absorbing, 1.0)
        return {state: float(self.probabilities[state]) for state in absorbing}

    def stack(self, rates: Floats, pairs: Indices) -> Floats:
        """Return the probabilities and their derivatives, given those of each transition's rate."""
        if self.steady_state:
            return self.steady_state.stack(rates, pairs)
        sources, targets = self.classes[self._sources], self.classes[self._targets]
        within = np.zeros((len(rates), len(self.classes)))
        within[0] = self.classes >= 0
        for label in np.flatnonzero(np.bincount(self.classes + 1)[1:] > 1):
            states = np.flatnonzero(self.classes == label)
            inside = (sources == label) & (targets == label)
            ends = np.searchsorted(states, [self._sources[inside], self._targets[inside]])
            steady = SteadyState(len(states), ends[0], ends[1], self._rates[inside], 0)
            within[:, states] = steady.stack(rates[:, inside], pairs)
        result = _product(within, self._endings(rates, pairs)[:, self.classes], pairs)
        # The least rate out of a closed class would drain it, so the limit jumps there.
        jumps = np.count_nonzero(rates[:, (sources >= 0) & (sources != targets)], axis=1) > 0
        jumps[len(rates) - len(pairs) :] |= jumps[pairs + 1].any(axis=1)
        result[jumps] = np.nan
        return result

    def _endings(self, rates: Floats, pairs: Indices) -> Floats:
        """The probability of ending in each closed class, with its derivatives.

        Each class becomes one state, from which the chain starts again. These states are left at
        one rate, so their steady probabilities are in the proportion that is sought.
        """
        count, is_transient = int(self.classes.max()) + 1, self.classes < 0
        merged = np.where(is_transient, count + is_transient.cumsum() - 1, self.classes)
        restart, first = count + int(is_transient.sum()), np.flatnonzero(self._start)
        kept = is_transient[self._sources]
        sources = [merged[self._sources[kept]], np.arange(count), np.full(len(first), restart)]
        targets = [merged[self._targets[kept]], np.full(count, restart), merged[first]]
        added = np.zeros((len(rates), count + len(first)))
        added[0] = np.append(np.ones(count), self._start[first]) * (self._rates.max(initial=0) or 1)
        rates = np.hstack([rates[:, kept], added])
        steady = SteadyState(
            restart + 1, np.concatenate(sources), np.concatenate(targets), rates[0], restart
        )
        weights = steady.stack(rates, pairs)[:, :count]
        return _product(weights, _reciprocal(weights.sum(axis=1, keepdims=True), pairs), pairs)


def _product(x: Floats, y: Floats, pairs: Indices) -> Floats:
    a, b = pairs.T + 1
    result: Floats = x * y[0]
    result[1:] += x[0] * y[1:]
    result[len(x) - len(pairs) :] += x[a] * y[b] + x[b] * y[a]
    return result


def _reciprocal(x: Floats, pairs: Indices) -> Floats:
    a, b = pairs.T + 1
    relative = x / x[0]
    result: Floats = -relative
    result[0] = 1
    result[len(x) - len(pairs) :] += 2 * relative[a] * relative[b]
    return np.asarray(result / x[0])
