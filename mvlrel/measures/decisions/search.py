"""Branch and bound over the choices of one part, with a batch of partial plans in each sweep."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvlrel.engines.protocol import Engine
from mvlrel.exact import Floats
from mvlrel.measures.decisions.frontier import ROUNDING, Costs, Frontier, Goal
from mvlrel.measures.decisions.options import Options
from mvlrel.measures.decisions.relaxation import Tangent

_MAX_BATCH = 1024
_WORK_PER_BATCH = 2**24


class _Batch(NamedTuple):
    """Partial plans that have made the first `depth` choices.

    In `rows`, the open variables have the distributions at which to take the tangent. `bounds` are
    those of the plans that these branched from, and `picks` the options that they took last.
    """

    depth: int
    rows: Floats
    costs: Costs
    plans: NDArray[np.object_]
    bounds: Floats
    picks: NDArray[np.int64]

    def take(self, places: NDArray[np.int64] | slice) -> "_Batch":
        return _Batch(
            self.depth,
            self.rows[places],
            self.costs[places],
            self.plans[places],
            self.bounds[places],
            self.picks[places],
        )


class Search:
    """The search for one part's best plans. It can be stopped anywhere, and still has an answer.

    Attributes
    ----------
    found
        The frontier of the plans evaluated so far.
    """

    def __init__(self, engine: Engine, row: Floats, choices: list[Options], goal: Goal) -> None:
        self._engine, self._row, self._goal = engine, row, goal
        self._options = [options for options in choices if len(options.costs) > 1]
        self._most = int(
            np.clip(_WORK_PER_BATCH // (len(row) * 32 + (engine.size or 0)), 8, _MAX_BATCH)
        )
        first = np.array([sum(options.plans[0] for options in choices)], object)
        self.found = Frontier(np.zeros(1, np.int64), self._risks(row[None]), first)
        middle = row.copy()
        for options in self._options:
            middle[options.span] = options.distributions.mean(axis=0)
        root = _Batch(
            0, middle[None], self.found.costs, self.found.plans, np.zeros(1), np.zeros(1, int)
        )
        self._open = [root] if self._options else []

    @property
    def size(self) -> int:
        """The number of choices to be made."""
        return len(self._options)

    @property
    def is_finished(self) -> bool:
        """Whether no plan that is wanted can be missing from those found."""
        return not self._open

    @property
    def bound(self) -> Frontier:
        """For each cost, an unavailability below which no wanted plan lies."""
        bound = self.found
        for batch in self._open:
            bound = bound.including(batch.costs, batch.bounds, batch.plans)
        return bound

    def steps(self) -> Iterator[None]:
        """Carry the search to its end, and yield after each small piece of work."""
        if not self._open:
            return
        self._put_in_order(self._open[0].rows)
        yield from self._greedy()
        while self._open:
            children = self._branch(self._open[-1])
            runs = range(0, len(children.costs), self._most)
            # One assignment, so that Ctrl-C cannot lose a branch. The most promising go on top.
            self._open[-1:] = [children.take(slice(at, at + self._most)) for at in reversed(runs)]
            yield

    def _risks(self, rows: Floats) -> Floats:
        return self._engine.probability(rows, False)

    def _put_in_order(self, middle: Floats) -> None:
        """Choices that would spoil a bound are made first, then those that matter most, each
        with its likes.
        """
        given = self._engine.conditionals(middle).given[0, 1]

        def urgency(options: Options) -> tuple[bool, bool, float]:
            is_possible = options.distributions > 0
            has_tangent = bool((is_possible == is_possible[0]).all())
            effect = np.ptp(options.distributions @ given[options.span])
            return options.envelope is not None and has_tangent, has_tangent, -effect

        alike: dict[Hashable, list[Options]] = {}
        for options in sorted(self._options, key=urgency):
            alike.setdefault(options.likeness, []).append(options)
        self._options = [options for group in alike.values() for options in group]

    def _greedy(self) -> Iterator[None]:
        """Buy the most gain per cost, again and again, for plans that the rest must beat."""
        row, cost, plan, taken = (
            self._row.copy(),
            0,
            self._open[0].plans[0],
            [0] * len(self._options),
        )
        while True:
            swept = self._engine.conditionals(row[None])
            risk, given = swept.totals[0, 1], swept.given[0, 1]
            self._record(np.array([cost]), np.array([risk]), np.array([plan], object))
            offers = []
            for index, options in enumerate(self._options):
                gains = risk - options.distributions @ given[options.span]
                extra = options.costs - options.costs[taken[index]]
                is_useful = (gains > risk * ROUNDING * 10) & (extra <= self._goal.budget - cost)
                worth = gains / np.maximum(extra, 0.5)
                offers += [(worth[k], index, int(k)) for k in np.flatnonzero(is_useful)]
            if not offers:
                return
            _, index, new = max(offers)
            options, old, taken[index] = self._options[index], taken[index], new
            row[options.span] = options.distributions[new]
            cost += int(options.costs[new] - options.costs[old])
            plan ^= options.plans[new] ^ options.plans[old]
            yield

    def _record(self, costs: Costs, risks: Floats, plans: NDArray[np.object_]) -> None:
        if (is_better := risks < self.found.risk_at(costs) * (1 - ROUNDING)).any():
            self.found = self.found.including(costs[is_better], risks[is_better], plans[is_better])

    def _branch(self, batch: _Batch) -> _Batch:
        """The plans that make the next choice, for those that can still lead to a better one."""
        batch, options = self._promising(batch), self._options[batch.depth]
        limit = self._goal.corners(self.found)[0].max()
        is_allowed = batch.costs[:, None] + options.costs <= limit
        if batch.depth and options.likeness == self._options[batch.depth - 1].likeness:
            # Of the plans that differ only by an exchange, the one with falling picks will do.
            is_allowed &= np.arange(len(options.costs)) <= batch.picks[:, None]
        parents, picks = np.nonzero(is_allowed)
        _, rows, costs, plans, bounds, _ = batch.take(parents)
        rows[:, options.span] = options.distributions[picks]
        children = _Batch(
            batch.depth + 1,
            rows,
            costs + options.costs[picks],
            plans ^ options.plans[0] ^ options.plans[picks],
            bounds,
            picks,
        )
        rest, new = self._options[children.depth :], children.take(np.flatnonzero(picks))
        for other in rest:
            new.rows[:, other.span] = other.distributions[0]
        if len(new.costs):
            self._record(new.costs, self._risks(new.rows), new.plans)
        cheapest = min((other.costs[1] for other in rest), default=limit + 1)
        return children.take(np.flatnonzero(children.costs + cheapest <= limit))

    def _promising(self, batch: _Batch) -> _Batch:
        """The plans that no bound rules out, the best first, with their own bounds."""
        limits, risks = self._goal.corners(self.found)
        spare, rest = limits - batch.costs[:, None], self._options[batch.depth :]
        bounds = batch.bounds
        envelopes = [options.envelope for options in rest if options.envelope is not None]
        if len(envelopes) == len(rest):
            rows, most = batch.rows.copy(), np.maximum(spare.max(axis=1), 0)
            for options, envelope in zip(rest, envelopes, strict=True):
                rows[:, options.span] = envelope[np.searchsorted(options.costs, most, "right") - 1]
            bounds = np.maximum(bounds, self._risks(rows))
        alive = np.flatnonzero(((spare >= 0) & (bounds[:, None] < risks)).any(axis=1))
        batch, spare = batch._replace(bounds=bounds).take(alive), spare[alive]
        if not len(alive):
            return batch
        tangent = Tangent(self._engine, batch.rows, rest)
        at_corners = np.maximum(tangent.bounds(spare), batch.bounds[:, None])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            shares = np.where((spare >= 0) & (at_corners < risks), at_corners / risks, np.inf)
        best = shares.argmin(axis=1)[:, None]
        tangent.pull(batch.rows, np.take_along_axis(spare, best, 1)[:, 0])
        promise = shares.min(axis=1)
        order = np.argsort(promise, kind="stable")[: np.isfinite(promise).sum()]
        return batch._replace(bounds=at_corners.min(axis=1)).take(order)
