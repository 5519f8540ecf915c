"""A network whose edges and nodes are components."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mvlrel.errors import ModelError, unknown
from mvlrel.exact import Number, exact
from mvlrel.model.checks import as_list
from mvlrel.model.component import SOURCES, Component
from mvlrel.model.expression import Expression, operand
from mvlrel.model.values import Values

_STATES = (*SOURCES, "values", "states", "tags")
EDGE_KEYS = ("from", "to", "directed", "component", "name", "capacity", "perfect", *_STATES)


class Edge(NamedTuple):
    source: int
    target: int
    directed: bool


class Network(NamedTuple):
    """The expression's arguments are the edges' values, then those of the `failing` nodes."""

    is_flow: bool
    nodes: tuple[str, ...]
    edges: tuple[Edge, ...]
    failing: tuple[int, ...]
    terminals: tuple[int, ...]
    labels: tuple[str, ...]
    positions: tuple[tuple[float, float] | None, ...]


def network(
    graph: Any,
    terminals: Sequence[Hashable] | str = "all",
    *,
    kind: str = "connectivity",
    nodes: Mapping[Hashable, Expression | Number] | None = None,
    edge_reliability: float | str | None = None,
    node_reliability: float | str | None = None,
) -> Expression:
    """A network as a structure: its maximum flow, or 1 if its terminals are connected.

    `graph` is any networkx graph, or a list of (from, to, component) or of edge tables as in the
    model file. An edge has a `component`, or the arguments of one (`reliability`, `probabilities`
    and so on, with a `capacity`), or is `perfect`; `edge_reliability` serves the rest. `nodes`
    gives the nodes that can fail. Where edges are one-way, the first terminal must reach the others.

    >>> import mvlrel as mv, networkx as nx
    >>> mv.availability(mv.compile(network(nx.cycle_graph(3), "all", edge_reliability=0.5)))
    0.5
    """
    if kind not in ("flow", "connectivity"):
        raise unknown("kind of network", kind, ("flow", "connectivity"))
    is_graph = hasattr(graph, "is_directed")
    builder = Builder(kind == "flow", edge_reliability)
    for node, details in graph.nodes(data=True) if is_graph else ():
        builder.add_node(node, details)
    for edge in _graph_edges(graph) if is_graph else as_list(graph, "the edges"):
        builder.add_edge(edge)
    for node, part in (nodes or {}).items():
        builder.set_node(node, operand(part))
    return builder.finish(terminals, node_reliability)


def _graph_edges(graph: Any) -> Iterator[dict[str, Any]]:
    for source, target, details in graph.edges(data=True):
        known = {key: value for key, value in details.items() if key in EDGE_KEYS}
        yield {"directed": graph.is_directed(), **known, "from": source, "to": target}


class Builder:
    """Takes a network piece by piece, so that a reader can say where a bad piece stands."""

    def __init__(
        self, is_flow: bool, edge_reliability: Any = None, normalize: bool = False
    ) -> None:
        self.is_flow, self.edge_reliability, self.normalize = is_flow, edge_reliability, normalize
        self.nodes: dict[str, int] = {}
        self.details: list[Mapping[str, Any]] = []
        self.edges: list[Edge] = []
        self.parts: list[Expression | None] = []
        self.failing: dict[int, Expression] = {}
        self.names: dict[str, int] = {}

    def add_node(self, node: Any, details: Mapping[str, Any] = {}) -> int:
        if str(node) not in self.nodes:
            self.nodes[str(node)] = len(self.details)
            self.details.append(details)
            if (part := self._part(f"node {node}", details, None)) is not None:
                self.set_node(node, part)
        return self.nodes[str(node)]

    def set_node(self, node: Any, part: Expression) -> None:
        self.failing[self._index(node, "node")] = self._checked(part, f'the node "{node}"')

    def add_edge(self, edge: Any) -> None:
        if isinstance(edge, tuple | list):
            edge = dict(zip(("from", "to", "component"), edge, strict=False))
        if not isinstance(edge, Mapping) or "from" not in edge or "to" not in edge:
            raise ModelError('an edge needs "from" and "to"')
        for key in edge.keys() - EDGE_KEYS:
            raise unknown("key", key, EDGE_KEYS)
        directed = _flag(edge, "directed")
        self.edges.append(Edge(self.add_node(edge["from"]), self.add_node(edge["to"]), directed))
        name = f"{edge['from']}{'>' if directed else '-'}{edge['to']}"
        # Parallel links are redundancy, so each is a component of its own.
        self.names[name] = self.names.get(name, 0) + 1
        name += f" #{self.names[name]}" * (self.names[name] > 1)
        what = f'the edge from "{edge["from"]}" to "{edge["to"]}"'
        if _flag(edge, "perfect"):
            if edge.keys() & {"component", *_STATES}:
                raise ModelError(f"{what} is perfect, so it can have no component or probability")
            part = operand(edge["capacity"]) if "capacity" in edge else None
        elif (part := self._part(str(edge.get("name", name)), edge, self.edge_reliability)) is None:
            raise ModelError(
                f"{what} has no probability; give it a component or a reliability, mark it perfect, or pass --edge-reliability"
            )
        self.parts.append(None if part is None else self._checked(part, what))

    def _part(self, name: str, details: Mapping[str, Any], reliability: Any) -> Expression | None:
        own = {key: details[key] for key in _STATES if key in details}
        capacity = exact(details["capacity"], "a capacity") if "capacity" in details else None
        if capacity is not None and capacity < 0:
            raise ModelError(f'the capacity of "{name}" is negative')
        if "component" in details and isinstance(details["component"], Expression | Number):
            if own:
                raise ModelError(
                    f'"{name}" has a component, so it cannot also have {next(iter(own))}'
                )
            part = operand(details["component"])
        elif own.keys() & SOURCES or reliability is not None:
            own = own if own.keys() & SOURCES else own | {"reliability": reliability}
            if capacity and self.is_flow and not own.keys() & {"values", "probabilities"}:
                own["values"], capacity = [0, capacity], None
            part = Component(str(details.get("component", name)), **own, normalize=self.normalize)
        else:
            return None
        return part if capacity is None or not self.is_flow else capacity * part

    @staticmethod
    def _checked(part: Expression, what: str) -> Expression:
        if not part._binary and Values().of(part)[0] < 0:
            raise ModelError(
                f"{what} can have a negative capacity; its values must start at 0 or above"
            )
        return part

    def _index(self, node: Any, what: str) -> int:
        if str(node) in self.nodes:
            return self.nodes[str(node)]
        labelled = [
            index for index, details in enumerate(self.details) if details.get("label") == node
        ]
        if len(labelled) > 1:
            raise ModelError(f'several nodes have the label "{node}"; use an id')
        if not labelled:
            raise unknown(what, node, self.nodes)
        return labelled[0]

    def finish(self, terminals: Iterable[Any] | str, node_reliability: Any = None) -> Expression:
        if isinstance(terminals, str) and terminals == "all" and not self.is_flow:
            ends = list(self.nodes.values())
        else:
            given = (
                terminals.split(",")
                if isinstance(terminals, str)
                else as_list(terminals, "the terminals")
            )
            if len(given) < 2 or (self.is_flow and len(given) > 2):
                raise ModelError(
                    "a flow needs two terminals, source and sink"
                    if self.is_flow
                    else 'connectivity needs two or more terminals, or "all"'
                )
            ends = [
                self._index(node.strip() if isinstance(terminals, str) else node, "terminal")
                for node in given
            ]
        if len(set(ends)) < len(ends) or not self.edges:
            raise ModelError(
                "the terminals must be different nodes"
                if self.edges
                else "the network has no edges"
            )
        parts = [*self.parts, *self.failing.values()]
        # No flow exceeds the sum of the finite capacities, so that much stands for no limit.
        ample = (
            sum(Values().of(part)[-1] for part in parts if part is not None) if self.is_flow else 1
        )
        for name, index in self.nodes.items() if node_reliability is not None else ():
            if index not in self.failing:
                part = Component(f"node {name}", reliability=node_reliability)
                self.failing[index] = ample * part if self.is_flow else part
        if self.is_flow and self._is_unlimited(*ends):
            raise ModelError(
                "perfect edges with no capacity join the source to the sink, so the flow has no limit"
            )
        args = [
            operand(ample) if part is None else part
            for part in (*self.parts, *self.failing.values())
        ]
        labels = tuple(
            str(details.get("label", name))
            for name, details in zip(self.nodes, self.details, strict=True)
        )
        shape = Network(
            self.is_flow, tuple(self.nodes), tuple(self.edges), tuple(self.failing), tuple(ends),
            labels, tuple(map(_position, self.details)),
        )  # fmt: skip
        return Expression(
            "network",
            tuple(a if self.is_flow or a._binary else a > 0 for a in args),
            shape,
            not self.is_flow,
        )

    def _is_unlimited(self, source: int, sink: int) -> bool:
        free = [edge for edge, part in zip(self.edges, self.parts, strict=True) if part is None]
        if not free:
            return False
        import networkx

        graph = networkx.DiGraph([e[:2] for e in free] + [e[1::-1] for e in free if not e.directed])
        graph.remove_nodes_from(self.failing)
        return source in graph and sink in graph and bool(networkx.has_path(graph, source, sink))


def _flag(edge: Mapping[str, Any], key: str) -> bool:
    if edge.get(key, False) not in (True, False):
        raise ModelError(f'"{key}" must be true or false')
    return bool(edge.get(key))


def _position(details: Mapping[str, Any]) -> tuple[float, float] | None:
    known = {str(key).lower(): value for key, value in details.items()}
    pairs: list[Any] = [
        known.get("pos"),
        *(
            [known.get(x), known.get(y)]
            for x, y in (("longitude", "latitude"), ("lon", "lat"), ("x", "y"))
        ),
    ]
    for pair in pairs:
        try:
            x, y = map(float, pair)
        except (TypeError, ValueError, OverflowError):
            continue
        if abs(x) + abs(y) < 1e100:
            return x, y
    return None
