"""A frozen diagram's arrays, read node by node from Python."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from mvlrel.kernel._native import Frozen


class Nodes:
    """Ids count up from the terminals, through the deepest level, to the top one."""

    def __init__(self, frozen: Frozen) -> None:
        levels, children = frozen.levels, frozen.children
        self.root, self.size = frozen.roots[0], frozen.size
        self.terminals = len(frozen.terminals)
        self.variables = [variable for variable, _, _ in levels]
        self.children: list[NDArray[np.uint32]] = []
        self._firsts: list[int] = []
        first, edge = self.terminals, 0
        for _, arity, width in reversed(levels):
            self._firsts.append(first)
            self.children.append(children[edge : edge + arity * width].reshape(width, arity))
            first, edge = first + width, edge + arity * width
        self.children.reverse()

    def ids(self, level: int) -> range:
        first = self._firsts[-1 - level]
        return range(first, first + len(self.children[level]))

    def upwards(self) -> Iterator[tuple[slice, NDArray[np.uint32]]]:
        """The ids and children of each level that has nodes, deepest first."""
        for first, children in zip(self._firsts, reversed(self.children), strict=True):
            if len(children):
                yield slice(first, first + len(children)), children

    def level(self, node: int) -> int:
        """The node's level; terminals are one below the last."""
        return len(self._firsts) - bisect_right(self._firsts, node)

    def below(self, level: int, node: int) -> list[int]:
        """The children for each state of the level's variable, which a deeper node ignores."""
        index = node - self._firsts[-1 - level]
        rows = self.children[level]
        return list(rows[index].tolist()) if index >= 0 else [node] * rows.shape[1]

    def edges(self, level: int, node: int) -> dict[int, list[int]]:
        """Each distinct child, with the states that lead to it."""
        edges: dict[int, list[int]] = {}
        for state, child in enumerate(self.below(level, node)):
            edges.setdefault(child, []).append(state)
        return edges

    def path(self, states: Sequence[int]) -> list[int]:
        """The nodes that a state vector visits, down to its terminal."""
        path = [self.root]
        while path[-1] >= self.terminals:
            level = self.level(path[-1])
            path.append(self.below(level, path[-1])[states[self.variables[level]]])
        return path

    def leading_to(self, wanted: Sequence[bool]) -> NDArray[np.bool_]:
        """Whether each node has a path to one of the wanted terminals."""
        leads = np.zeros(self.size, bool)
        leads[: self.terminals] = wanted
        for ids, children in self.upwards():
            leads[ids] = leads[children].any(axis=1)
        return leads

    def example(self, root: int, wanted: Sequence[bool]) -> list[int] | None:
        """One state vector that leads from `root` to a wanted terminal, for a two-valued function."""
        states, node = [0] * len(self.variables), root
        while node >= self.terminals:
            level = self.level(node)
            # A node is not constant, so any child but the unwanted terminal will do.
            options = enumerate(self.below(level, node))
            states[self.variables[level]], node = next(
                (s, c) for s, c in options if c >= self.terminals or wanted[c]
            )
        return states if wanted[node] else None

    def vectors(self, leads: NDArray[np.bool_]) -> Iterator[list[int]]:
        """Every state vector that stays on nodes marked in `leads`, lazily."""
        states = [0] * len(self.variables)
        stack = [(0, 0, self.root)] if leads[self.root] else []
        while stack:
            level, state, node = stack.pop()
            if level:
                states[self.variables[level - 1]] = state
            if level == len(states):
                yield states.copy()
                continue
            options = enumerate(self.below(level, node))
            stack += reversed([(level + 1, s, child) for s, child in options if leads[child]])
