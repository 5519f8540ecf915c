"""A network whose edges and nodes are components."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mvlrel.errors import ModelError, notify, unknown
from mvlrel.exact import Exact, Number, exact
from mvlrel.model.checks import as_list, as_mapping
from mvlrel.model.component import SOURCES, Component
from mvlrel.model.structure.expression import Expression, operand
from mvlrel.model.structure.values import Values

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

    In a flow, a component's values are the capacities of its edge or node. A node that has only a
    reliability passes any flow while it works.

    >>> import mvlrel as mv, networkx as nx
    >>> mv.availability(mv.compile(network(nx.cycle_graph(3), "all", edge_reliability=0.5)))
    0.5
    """
    if kind not in ("flow", "connectivity"):
        raise unknown("kind of network", kind, ("flow", "connectivity"))
    is_graph = hasattr(graph, "is_directed")
    if is_graph and len(set(map(str, graph))) < len(graph):
        raise ModelError('two nodes have the same name as text, like 1 and "1"; rename one')
    builder = Builder(kind == "flow", edge_reliability)
    for node, details in graph.nodes(data=True) if is_graph else ():
        builder.add_node(node, details)
    for edge in _graph_edges(graph) if is_graph else as_list(graph, "the edges"):
        builder.add_edge(edge)
    for node, part in as_mapping(nodes, "the nodes").items():
        builder.set_node(node, part)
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
        # Nodes of a flow that only work or fail, and limit nothing while they work.
        self.switches: dict[int, Expression] = {}
        self.names: dict[str, int] = {}

    def add_node(self, node: Any, details: Mapping[str, Any] = {}) -> int:
        if str(node) not in self.nodes:
            index = self.nodes[str(node)] = len(self.details)
            self.details.append(details)
            part = self._part(f"node {node}", details, None)
            if part is not None and self.is_flow and _is_switch(part, details):
                self.switches[index] = part
            elif part is not None:
                self.set_node(node, part)
        return self.nodes[str(node)]

    def set_node(self, node: Any, part: Expression | Number) -> None:
        index, what = self._index(node, "node"), f'the node "{node}"'
        self.switches.pop(index, None)
        self.failing[index] = self._checked(self._operand(part, what), what)

    def add_edge(self, edge: Any) -> None:
        if isinstance(edge, tuple | list):
            edge = _edge_table(edge)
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
                f"{what} has no probability; give it a component or a reliability, mark it perfect, or pass `edge_reliability=`"
            )
        self.parts.append(None if part is None else self._checked(part, what))

    def _part(self, name: str, details: Mapping[str, Any], reliability: Any) -> Expression | None:
        own = {key: details[key] for key in _STATES if key in details}
        capacity = _capacity(name, details)
        if "component" in details and isinstance(details["component"], Expression | Number):
            if own:
                raise ModelError(
                    f'"{name}" has a component, so it cannot also have {next(iter(own))}'
                )
            part = self._operand(details["component"], f'"{name}"')
        elif own.keys() & SOURCES or reliability is not None:
            own = own if own.keys() & SOURCES else own | {"reliability": reliability}
            if capacity and self.is_flow and not own.keys() & {"values", "probabilities"}:
                own["values"], capacity = [0, capacity], None
            part = Component(str(details.get("component", name)), **own, normalize=self.normalize)
        else:
            return None
        return part if capacity is None or not self.is_flow else capacity * part

    def _operand(self, given: Any, what: str) -> Expression:
        part = operand(given)
        if part is not given and not self.is_flow and 0 < part.data < 1:
            raise ModelError(
                f"{what} has the number {given} for a component, so it would never fail; "
                "give it a component with that reliability"
            )
        return part

    @staticmethod
    def _checked(part: Expression, what: str) -> Expression:
        if not part.is_binary and Values().of(part)[0] < 0:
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
        if not self.edges:
            raise ModelError("the network has no edges")
        ends = self._terminals(terminals)
        self._complete_nodes(node_reliability)
        if self.is_flow and self._is_unlimited(*ends):
            raise ModelError(
                "perfect edges with no capacity join the source to the sink, so the flow has no limit"
            )
        ample = self._ample() if self.is_flow else 1
        self.failing |= {index: ample * part for index, part in self.switches.items()}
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
            tuple(a if self.is_flow or a.is_binary else a > 0 for a in args),
            shape,
            not self.is_flow,
        )

    def _terminals(self, terminals: Iterable[Any] | str) -> list[int]:
        if not isinstance(terminals, str):
            given = as_list(terminals, "the terminals")
        elif terminals == "all" and not self.is_flow:
            given = list(self.nodes)
        else:
            given = [name.strip() for name in terminals.split(",")]
        if self.is_flow and len(given) != 2:
            raise ModelError("a flow needs two terminals, source and sink")
        if len(given) < 2:
            raise ModelError('connectivity needs two or more terminals, or "all" of as many nodes')
        ends = [self._index(node, "terminal") for node in given]
        if len(set(ends)) < len(ends):
            raise ModelError("the terminals must be different nodes")
        return ends

    def _complete_nodes(self, reliability: Any) -> None:
        """Nodes with no component of their own take the common reliability and their capacity."""
        for name, index in self.nodes.items():
            if index in self.failing or index in self.switches:
                continue
            capacity = _capacity(f"node {name}", self.details[index]) if self.is_flow else None
            if reliability is not None:
                part = Component(f"node {name}", reliability=reliability)
                if capacity is not None:
                    self.failing[index] = capacity * part
                else:
                    (self.switches if self.is_flow else self.failing)[index] = part
            elif capacity is not None:
                self.failing[index] = operand(capacity)

    def _ample(self) -> Exact:
        """No flow exceeds the sum of the finite capacities, so that much stands for no limit."""
        edges = [Values().of(part)[-1] for part in self.parts if part is not None]
        for part in self.failing.values() if max(edges, default=0) > 1 else ():
            if isinstance(part, Component) and part.data == (0, 1):
                notify(
                    f'"{part.name}" has the values 0 and 1, so its node passes a flow of at most 1'
                )
        return sum(edges) + sum(Values().of(part)[-1] for part in self.failing.values())

    def _is_unlimited(self, source: int, sink: int) -> bool:
        free = [edge for edge, part in zip(self.edges, self.parts, strict=True) if part is None]
        if not free:
            return False
        import networkx

        graph = networkx.DiGraph([e[:2] for e in free] + [e[1::-1] for e in free if not e.directed])
        graph.remove_nodes_from(self.failing)
        return source in graph and sink in graph and bool(networkx.has_path(graph, source, sink))


def _edge_table(edge: Sequence[Any]) -> dict[str, Any]:
    """From (from, to), (from, to, component), or networkx's (from, to, attributes)."""
    if len(edge) > 3:
        raise ModelError(f"an edge is (from, to, component) or a table, not {edge!r}")
    if len(edge) == 3 and isinstance(edge[2], Mapping):
        return {**edge[2], "from": edge[0], "to": edge[1]}
    return dict(zip(("from", "to", "component"), edge, strict=False))


def _capacity(name: str, details: Mapping[str, Any]) -> Exact | None:
    if "capacity" not in details:
        return None
    if (capacity := exact(details["capacity"], "a capacity")) < 0:
        raise ModelError(f'the capacity of "{name}" is negative')
    return capacity


def _is_switch(part: Expression, details: Mapping[str, Any]) -> bool:
    """Whether the details define a two-state part themselves, and say nothing of its capacity."""
    defines = bool(details.keys() & SOURCES) and not details.keys() & {"capacity", "values"}
    return defines and len(part.data) == 2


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
