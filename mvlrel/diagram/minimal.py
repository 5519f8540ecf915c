"""The minimal solutions of a function, kept as a zero-suppressed diagram."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mvlrel.diagram.mdd import Mdd
from mvlrel.diagram.nodes import Nodes
from mvlrel.exact import Floats
from mvlrel.kernel import _native
from mvlrel.kernel.limits import memory, reserve

# The (variable, state) pairs whose state is not 0.
Vector: TypeAlias = list[tuple[int, int]]
# The same as a linked list, whose tail several vectors share.
_Trail: TypeAlias = "tuple[tuple[int, int], _Trail] | None"
_Wholes: TypeAlias = NDArray[np.int64]

# How many partial vectors `count_within` follows before it gives up.
MAX_PARTIAL_VECTORS = 10_000_000
# Costs become whole numbers of this size, so that equal sums merge whatever their order.
_COST_UNIT = 2.0**-48


class MinimalSolutions:
    """A family of vectors, in which a variable that a path skips is in state 0.

    A vector's order is the number of its states that are not 0.
    """

    def __init__(self, frozen: _native.Frozen) -> None:
        self.frozen, self.nodes, self._accepts = frozen, Nodes(frozen), frozen.terminals

    def _weighted_counts(self, shift: int) -> NDArray[np.object_]:
        """For each node, the sum over its vectors of 2 ** (shift * order)."""
        counts = np.zeros(self.nodes.size, object)
        counts[: self.nodes.terminals] = self._accepts
        for ids, children in self.nodes.upwards():
            counts[ids] = counts[children[:, 0]] + (counts[children[:, 1:]].sum(axis=1) << shift)
        return counts

    @cached_property
    def count(self) -> int:
        return int(self._weighted_counts(0)[self.nodes.root])

    @cached_property
    def counts_by_order(self) -> list[int]:
        # The counts for all orders ride side by side in one integer.
        bits = self.count.bit_length() + 1
        packed = int(self._weighted_counts(bits)[self.nodes.root])
        return [packed >> start & (1 << bits) - 1 for start in range(0, packed.bit_length(), bits)]

    def count_within(
        self, costs: Sequence[Floats], max_cost: float, max_order: int | None
    ) -> int | None:
        """How many vectors keep to both limits, or None if that is too much work to tell.

        A path is followed only while some of its vectors keep to them and some do not, and paths
        that reach a node with the same room left go on as one.
        """
        nodes, counts, total, work = self.nodes, self._weighted_counts(0), 0, 0
        room = np.array([[round(max_cost / _COST_UNIT), max_order or 0]])
        weights = [
            np.column_stack(
                [
                    np.round(np.minimum(cost, max_cost + 1) / _COST_UNIT),
                    (np.arange(len(cost)) > 0) * (max_order is not None),
                ]
            ).astype(np.int64)
            for cost in costs
        ]
        least, most = self._weight_ranges(weights, room[0] + 1)
        pending: dict[int, list[_Paths]] = defaultdict(list)
        levels = np.full(nodes.size, len(costs))
        for ids, _ in nodes.upwards():
            levels[ids] = nodes.level(ids.start)
        ways = np.ones(1, np.int64 if self.count < 2**63 else object)
        arrived, counts = (
            _Paths(np.array([nodes.root], np.uint32), room, ways),
            counts.astype(ways.dtype),
        )
        for level in range(len(costs) + 1):
            all_fit = (most[arrived.node] <= arrived.room).all(axis=1)
            total += int(arrived.ways[all_fit] @ counts[arrived.node[all_fit]])
            some_fit = (least[arrived.node] <= arrived.room).all(axis=1)
            undecided = arrived.take(np.flatnonzero(some_fit & ~all_fit))
            if (work := work + len(undecided.node)) > MAX_PARTIAL_VECTORS:
                return None
            for deeper in np.unique(levels[undecided.node]).tolist():
                pending[deeper].append(undecided.take(levels[undecided.node] == deeper))
            if level not in pending:
                arrived = undecided.take(slice(0))
                continue
            here, weight = _merged(pending.pop(level)), weights[nodes.variables[level]]
            arrived = _Paths(
                nodes.children[level][here.node - nodes.ids(level).start].ravel(),
                (here.room[:, None] - weight).reshape(-1, 2),
                here.ways.repeat(len(weight)),
            )
        return total

    def _weight_ranges(self, weights: Sequence[_Wholes], cap: _Wholes) -> tuple[_Wholes, _Wholes]:
        """For each node, the least and the most that its vectors weigh, up to the cap."""
        nodes = self.nodes
        reserve(32 * nodes.size)
        least, most = np.tile(cap, (nodes.size, 1)), np.zeros((nodes.size, 2), np.int64)
        least[np.flatnonzero(self._accepts)] = 0
        for ids, children in nodes.upwards():
            weight = weights[nodes.variables[nodes.level(ids.start)]]
            least[ids] = np.minimum((least[children] + weight).min(axis=1), cap)
            most[ids] = np.minimum((most[children] + weight).max(axis=1), cap)
        return least, most

    def cheapest_first(
        self, costs: Sequence[Floats], max_order: int | None
    ) -> Iterator[tuple[float, Vector]]:
        """The vectors by rising total of `costs[variable][state]`, which is 0 for state 0."""
        nodes, limited = self.nodes, max_order is not None
        width = 1 if max_order is None else max_order + 1
        reserve(8 * nodes.size * width)
        # The least cost from each node on, for each number of states still allowed.
        least = np.full((nodes.size, width), np.inf)
        least[np.flatnonzero(self._accepts)] = 0
        for ids, children in nodes.upwards():
            taken = (
                least[children[:, 1:]] + costs[nodes.variables[nodes.level(ids.start)]][1:, None]
            ).min(axis=1)
            if limited:
                taken = np.pad(taken[:, :-1], ((0, 0), (1, 0)), constant_values=np.inf)
            least[ids] = np.minimum(least[children[:, 0]], taken)

        # Each entry is followed to its cheapest end at once, so ties never fan out.
        tickets = itertools.count(0, -1)
        heap: list[tuple[float, int, int, int, float, _Trail]] = []
        if least[nodes.root, -1] < np.inf:
            heap.append((least[nodes.root, -1], 0, nodes.root, width - 1, 0.0, None))
        while heap:
            reserve(300 * len(heap))
            _, _, node, room, spent, trail = heapq.heappop(heap)
            while node >= nodes.terminals:
                level = nodes.level(node)
                variable, options = nodes.variables[level], []
                for state, child in enumerate(nodes.below(level, node)):
                    left, cost = room - (limited and state > 0), spent + costs[variable][state]
                    if left >= 0 and least[child, left] < np.inf:
                        path = ((variable, state), trail) if state else trail
                        options.append(
                            (cost + least[child, left], next(tickets), child, left, cost, path)
                        )
                (_, _, node, room, spent, trail), *others = sorted(options)
                for option in others:
                    heapq.heappush(heap, option)
            yield spent, sorted(_unrolled(trail))


def minimal_solutions(diagram: Mdd, value: int, reverse: bool, monotone: bool) -> MinimalSolutions:
    """Return the least state vectors at which a diagram has a value.

    With `reverse` they are the greatest, and their states count down from the highest.
    """
    target = [*diagram.values, value].index(value)
    return MinimalSolutions(
        _native.minimal_solutions(diagram.frozen, target, reverse, monotone, memory())
    )


def truncated_cuts(
    diagram: Mdd, costs: Sequence[int], max_cost: int, max_order: int
) -> MinimalSolutions:
    """Return the minimal sets of two-state variables in state 0 that give the value 0.

    Only those within both limits are built, where a set costs the sum of its variables' `costs`.
    """
    target = [*diagram.values, 0].index(0)
    return MinimalSolutions(
        _native.truncated_cuts_of(diagram.frozen, target, costs, max_cost, max_order, memory())
    )


def prime_implicants(diagram: Mdd, value: int) -> MinimalSolutions:
    """Return the least choices of two-state variables that give a value, whatever the others are.

    A variable that is chosen to be in state s stands there as s + 1.
    """
    target = [*diagram.values, value].index(value)
    return MinimalSolutions(_native.prime_implicants(diagram.frozen, target, memory()))


class _Paths(NamedTuple):
    """Where paths from the root end, the cost and the order left to each, and how many they are."""

    node: NDArray[np.uint32]
    room: _Wholes
    ways: NDArray[np.int64 | np.object_]

    def take(self, chosen: slice | NDArray[np.bool_ | np.int64]) -> "_Paths":
        return _Paths(self.node[chosen], self.room[chosen], self.ways[chosen])


def _merged(parts: Sequence[_Paths]) -> _Paths:
    paths = _Paths(*map(np.concatenate, zip(*parts, strict=True)))
    paths = paths.take(np.lexsort((*paths.room.T, paths.node)))
    is_new = (np.diff(paths.node) != 0) | np.diff(paths.room, axis=0).any(axis=1)
    firsts = np.flatnonzero(np.append(True, is_new))
    return paths.take(firsts)._replace(ways=np.add.reduceat(paths.ways, firsts))


def _unrolled(trail: _Trail) -> Iterator[tuple[int, int]]:
    while trail:
        head, trail = trail
        yield head
