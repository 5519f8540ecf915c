"""The least and the greatest monotone function that agree with some known values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mvlrel.diagram import program as gates
from mvlrel.diagram.mdd import Mdd
from mvlrel.diagram.program import Program
from mvlrel.exact import Exact


@dataclass(frozen=True, eq=False)
class PartialFunction:
    """A function that is known at some state vectors, and stays within the values seen there.

    Attributes
    ----------
    variables
        Each variable's number of states.
    states
        A row for each known state vector. No two are the same.
    levels, ranks
        The distinct values, lowest first, and the place of each row's among them.
    """

    variables: Mapping[str, int]
    states: NDArray[np.int64]
    levels: Sequence[Exact]
    ranks: NDArray[np.int64]

    @cached_property
    def least(self) -> Mdd:
        """At each state vector, the highest value known at or below it."""
        return self._completion(upwards=True)

    @cached_property
    def greatest(self) -> Mdd:
        """At each state vector, the lowest value known at or above it."""
        return self._completion(upwards=False)

    def fall(self) -> tuple[int, int] | None:
        """Return two rows of which the second has no worse state and a lower value, if any do."""
        nodes, at = self.least.nodes, np.full(len(self.states), self.least.nodes.root, np.int64)
        for level, variable in enumerate(nodes.variables):
            first = nodes.ids(level).start
            here = np.flatnonzero(at >= first)
            at[here] = nodes.children[level][at[here] - first, self.states[here, variable]]
        rank_of = {level: rank for rank, level in enumerate(self.levels)}
        reached = np.array([rank_of[value] for value in self.least.values])[at]
        for later in np.flatnonzero(reached > self.ranks):
            is_below = (self.states <= self.states[later]).all(axis=1)
            return int(np.argmax(is_below & (self.ranks > self.ranks[later]))), int(later)
        return None

    def _completion(self, upwards: bool) -> Mdd:
        """Merges the rows from the last variable to the first, as in a trie with shared endings.

        A node passes each child's value on to the states above that child's, or below it.
        """
        sizes = list(self.variables.values())
        program = Program(sizes)
        # With the labels in this order, a rank or a state is its own label.
        numbers = [program.constant(number) for number in range(max(len(self.levels), *sizes))]
        top = len(self.levels) - 1
        # Counted from the top, the greatest completion is a maximum too.
        ranks = self.ranks if upwards else top - self.ranks
        order = np.lexsort(self.states.T[::-1])
        order = order[ranks[order] > 0]
        states, wires = self.states[order], np.array(numbers)[ranks[order]]
        for variable, size in reversed(list(enumerate(sizes))):
            is_first = np.ones(len(states), bool)
            is_first[1:] = (states[1:, :variable] != states[:-1, :variable]).any(axis=1)
            children = np.zeros((is_first.sum(), size), np.int64)
            children[np.cumsum(is_first) - 1, states[:, variable]] = wires
            firsts, which = distinct_rows(children)
            state = program.literal(list(range(size)))(variable)
            made = [_node(program, state, below, upwards) for below in children[firsts].tolist()]
            states, wires = states[is_first], np.array(made, np.int64)[which]
        frozen, values = program.build([int(wires[0]) if len(wires) else 0], range(len(sizes)))
        levels = self.levels if upwards else self.levels[::-1]
        return Mdd(frozen, [levels[int(value)] for value in values], self.variables)


def distinct_rows(rows: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return where each distinct row first stands, in sorted order, and which of them each row is.

    `np.unique` does the same along an axis, but ten times slower.

    >>> distinct_rows(np.array([[1, 0], [0, 2], [1, 0]]))
    (array([1, 0]), array([1, 0, 1]))
    """
    order = np.lexsort(rows.T[::-1])
    is_new, which = np.ones(len(rows), bool), np.empty(len(rows), np.int64)
    is_new[1:] = np.diff(rows[order], axis=0).any(axis=1)
    which[order] = np.cumsum(is_new) - 1
    return order[is_new], which


def _node(program: Program, state: gates.Wire, children: list[int], upwards: bool) -> gates.Wire:
    branches, best = [], gates.FALSE
    for child in children if upwards else reversed(children):
        if child not in (gates.FALSE, best):
            best = program.gate(gates.MAXIMUM, (best, child)) if best else child
        branches.append(best)
    if branches[0] == best:
        return best
    in_order = branches if upwards else branches[::-1]
    return program.gate(gates.SELECT, (state, *in_order), range(len(children)))
