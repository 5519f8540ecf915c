"""A network whose edges and nodes are components."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Protocol, runtime_checkable

from mvlrel.errors import ModelError, unknown
from mvlrel.exact import Number
from mvlrel.model.checks import as_list, as_mapping
from mvlrel.model.networks.builder import EDGE_KEYS, Attributes, Builder
from mvlrel.model.networks.topology import Network
from mvlrel.model.structure.expression import Expression

__all__ = ["Builder", "Network", "network"]


@runtime_checkable
class _Graph(Protocol):
    """What is used of a networkx graph, which spares importing that library."""

    def is_directed(self) -> bool: ...
    def nodes(self, *, data: bool) -> Iterable[tuple[Hashable, Attributes]]: ...
    def edges(self, *, data: bool) -> Iterable[tuple[Hashable, Hashable, Attributes]]: ...


def network(
    graph: _Graph | Iterable[Attributes | Sequence[object]],
    terminals: Sequence[Hashable] | str = "all",
    *,
    kind: str = "connectivity",
    nodes: Mapping[Hashable, Expression | Number] | None = None,
    edge_reliability: float | str | None = None,
    node_reliability: float | str | None = None,
) -> Expression:
    """Return a network as a structure: 1 if its terminals are connected, or its maximum flow.

    Parameters
    ----------
    graph
        Any networkx graph, or a list of edges. An edge is `(from, to, component)`, or a table as
        in the model file. It has a `component`, or the arguments of one (`reliability`,
        `probabilities` and so on, with a `capacity`), or it is `perfect`. Parallel edges are
        separate components.
    terminals
        The nodes that must be connected, by their ids or labels, or "all". A flow has two, the
        source and the sink. Where edges are one-way, the first terminal must reach the others.
    kind
        "connectivity" or "flow".
    nodes
        The component of each node that can fail, or in a flow its capacity.
    edge_reliability
        The reliability of the edges that have none of their own, as a number or a formula.
    node_reliability
        The same for the nodes. Without it, such nodes never fail.

    Returns
    -------
    Expression
        A structure, which can be compiled or be a part of a larger one.

    Raises
    ------
    ModelError
        If an edge has no probability, a terminal is not a node, or nothing limits the flow.

    Notes
    -----
    In a flow, a component's values are the capacities of its edge or node. A node that has only a
    reliability passes any flow while it works. Terminals that no path joins bring a notice.

    Examples
    --------
    A triangle is connected while at least two of its edges work.

    >>> import mvlrel as mv, networkx as nx
    >>> mv.availability(mv.compile(mv.network(nx.cycle_graph(3), "all", edge_reliability=0.5)))
    0.5

    Two pipes side by side carry a demand of 8 only if both work.

    >>> pipes = [("well", "town", {"capacity": size, "reliability": 0.5}) for size in (3, 5)]
    >>> mv.availability(mv.compile(mv.network(pipes, ["well", "town"], kind="flow"), demand=8))
    0.25
    """
    if kind not in ("flow", "connectivity"):
        raise unknown("kind of network", kind, ("flow", "connectivity"))
    builder = Builder(kind == "flow", edge_reliability)
    if isinstance(graph, _Graph):
        _add_graph(builder, graph)
    else:
        for edge in as_list(graph, "the edges"):
            builder.add_edge(edge)
    for node, part in as_mapping(nodes, "the nodes").items():
        builder.set_node(node, part)
    return builder.finish(terminals, node_reliability)


def _add_graph(builder: Builder, graph: _Graph) -> None:
    for node, attributes in graph.nodes(data=True):
        if str(node) in builder.nodes:
            raise ModelError('two nodes have the same name as text, like 1 and "1"; rename one')
        builder.add_node(node, attributes)
    for source, target, attributes in graph.edges(data=True):
        known = {key: value for key, value in attributes.items() if key in EDGE_KEYS}
        builder.add_edge({"directed": graph.is_directed(), **known, "from": source, "to": target})
