"""Depth-first searches of a graph of numbers, which may be deeper than Python's stack."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeAlias

Successors: TypeAlias = Callable[[int], Iterable[int]]


def depth_first(
    roots: Iterable[int], successors: Successors, seen: dict[int, int] | None = None
) -> list[int]:
    """Return what the roots reach, each node after the nodes that were found through it.

    Nodes in `seen` are passed over. The others are added to it in the order in which they are
    found, each with the node through which that was, or -1 for a root.
    """
    seen = {} if seen is None else seen
    finished, path = [], [(-1, iter(roots))]
    while path:
        node, pending = path[-1]
        for other in pending:
            if other not in seen:
                seen[other] = node
                path.append((other, iter(successors(other))))
                break
        else:
            finished.append(path.pop()[0])
    return finished[:-1]


def strong_components(roots: Iterable[int], successors: Successors) -> list[list[int]]:
    """Return the strongly connected components, each before those that it leads to (Kosaraju)."""
    nodes, predecessors = depth_first(roots, successors), defaultdict[int, list[int]](list)
    for node in nodes:
        for other in successors(node):
            predecessors[other].append(node)
    seen: dict[int, int] = {}
    return [
        depth_first([node], predecessors.__getitem__, seen)
        for node in reversed(nodes)
        if node not in seen
    ]
