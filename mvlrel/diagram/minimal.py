"""The minimal solutions of a function, kept as a zero-suppressed diagram."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mvlrel.diagram.mdd import Mdd
from mvlrel.diagram.nodes import Nodes
from mvlrel.exact import Floats
from mvlrel.kernel import _native
from mvlrel.kernel.limits import memory, reserve

# The (variable, state) pairs whose state is not 0.
Vector: TypeAlias = list[tuple[int, int]]
# The same as a linked list, whose tail several vectors share.
_Trail: TypeAlias = "tuple[tuple[int, int], _Trail] | None"


class MinimalSolutions:
    """The least state vectors at which a diagram has a value.

    With `reverse` they are the greatest, and their states count down from the highest.
    """

    def __init__(self, diagram: Mdd, value: int, reverse: bool, monotone: bool) -> None:
        target = [*diagram.values, value].index(value)
        frozen = _native.minimal_solutions(diagram.frozen, target, reverse, monotone, memory())
        self.nodes, self._accepts = Nodes(frozen), frozen.terminals

    def _weighted_count(self, shift: int) -> int:
        """The sum over the vectors of 2 ** (shift * the number of their states that are not 0)."""
        counts = np.zeros(self.nodes.size, object)
        counts[: self.nodes.terminals] = self._accepts
        for ids, children in self.nodes.upwards():
            counts[ids] = counts[children[:, 0]] + (counts[children[:, 1:]].sum(axis=1) << shift)
        return int(counts[self.nodes.root])

    @cached_property
    def count(self) -> int:
        return self._weighted_count(0)

    @cached_property
    def counts_by_order(self) -> list[int]:
        # The counts for all orders ride side by side in one integer.
        bits = self.count.bit_length() + 1
        packed = self._weighted_count(bits)
        return [packed >> start & (1 << bits) - 1 for start in range(0, packed.bit_length(), bits)]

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


def _unrolled(trail: _Trail) -> Iterator[tuple[int, int]]:
    while trail:
        head, trail = trail
        yield head
