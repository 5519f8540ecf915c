"""The nodes, edges and terminals of a network, apart from the components that sit on them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple


class Edge(NamedTuple):
    """A link between two nodes, which are given by their numbers."""

    source: int
    target: int
    directed: bool


class Network(NamedTuple):
    """The graph of a network expression.

    The expression's arguments are the edges' values, followed by those of the `failing` nodes.

    Attributes
    ----------
    is_flow
        Whether its value is the maximum flow, or else 1 where the terminals are connected.
    nodes
        The nodes' ids. Everything else refers to a node by its place here.
    edges
        The edges, of which several may join the same nodes.
    failing
        The nodes that can fail, or that have a capacity.
    terminals
        The source, and then the nodes that it must reach.
    labels, positions
        What a drawing calls each node, and where it puts it.
    """

    is_flow: bool
    nodes: tuple[str, ...]
    edges: tuple[Edge, ...]
    failing: tuple[int, ...]
    terminals: tuple[int, ...]
    labels: tuple[str, ...]
    positions: tuple[tuple[float, float] | None, ...]


def reachable(edges: Iterable[Edge], start: int) -> set[int]:
    """Return the nodes to which these edges lead from `start`, itself included."""
    neighbours = defaultdict(list)
    for source, target, directed in edges:
        neighbours[source].append(target)
        if not directed:
            neighbours[target].append(source)
    reached, pending = {start}, [start]
    while pending:
        for node in neighbours[pending.pop()]:
            if node not in reached:
                reached.add(node)
                pending.append(node)
    return reached
