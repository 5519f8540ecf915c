"""What the readers of graph files share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from mvlrel.errors import ModelError, listed, notify
from mvlrel.exact import Exact, exact
from mvlrel.formats.options import Options
from mvlrel.formats.text import located
from mvlrel.model.model import Model
from mvlrel.model.networks.builder import Builder

_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x"), True) | dict.fromkeys(
    ("false", "no", "n", "0", ""), False
)
_CHANCES = ("reliability", "unavailability")
_DRAWN = ("label", "x", "y", "lon", "lat", "longitude", "latitude")
# These look as if they gave a probability, so passing over them needs a notice.
_NOT_READ = {
    "availability", "unreliability", "probability", "probabilities", "failure_probability",
    "failure_rate", "repair_rate", "mttf", "mtbf", "mttr",
}  # fmt: skip


class Item(NamedTuple):
    """A node or an edge, with its attributes as text."""

    line: int
    ends: tuple[str, ...]
    attributes: Mapping[str, str]


def as_flag(text: str, what: str) -> bool:
    """Return whether the text says yes. An empty one says no."""
    if text.lower() not in _FLAGS:
        raise ModelError(f'"{what}" must be yes or no, not "{text}"')
    return _FLAGS[text.lower()]


def attribute_table(
    pairs: Sequence[tuple[str, str]], line: int, options: Options
) -> dict[str, str]:
    """Return an item's attributes by name. One that decides the result may have only one value."""
    decisive = {*_CHANCES, "id", "source", "target", "directed", "perfect"}
    seen: dict[str, str] = {}
    for key, text in pairs:
        is_decisive = key.lower() in decisive or key == options.capacity
        if is_decisive and seen.setdefault(key, text) != text:
            raise ModelError(f'"{key}" is both {seen[key]} and {text}; keep one', line=line)
    return dict(pairs)


def from_items(nodes: Sequence[Item], edges: Sequence[Item], path: Path, options: Options) -> Model:
    """Return the model of the nodes and edges that a reader found."""
    builder = Builder(options.capacity is not None, options.edge_reliability)
    for node in nodes:
        with located(path, node.line):
            _add_node(builder, node, options.capacity)
    for edge in edges:
        with located(path, edge.line):
            _add_edge(builder, edge, options.capacity)
    keys = {key for item in (*nodes, *edges) for key in item.attributes} - {options.capacity}
    if ignored := sorted(key for key in keys if key.lower() in _NOT_READ):
        notify(
            f"{path}: only reliability and unavailability give probabilities, "
            f"so these attributes were passed over: {listed(ignored)}"
        )
    on_nodes = {key for node in nodes for key in node.attributes} - {options.capacity}
    if builder.is_flow and "capacity" in map(str.lower, on_nodes):
        notify(
            f'{path}: the nodes\' capacity was passed over; only "{options.capacity}" limits the flow'
        )
    return graph_model(builder, path, options, "capacity" in keys)


def _add_node(builder: Builder, node: Item, capacity: str | None) -> None:
    [name], attributes = node.ends, node.attributes
    if name in builder.nodes:
        raise ModelError(f'the node "{name}" is defined twice')
    details = {key.lower(): text for key, text in attributes.items() if key.lower() in _DRAWN}
    if capacity is not None and capacity in attributes:
        details["capacity"] = attributes[capacity]
    builder.add_node(name, details | _chances(attributes))


def _add_edge(builder: Builder, item: Item, capacity: str | None) -> None:
    (source, target), attributes = item.ends, item.attributes
    for end in item.ends:
        if end not in builder.nodes:
            raise ModelError(f'an edge ends at "{end}", which is not a node')
    edge: dict[str, object] = {"from": source, "to": target, **_chances(attributes)}
    for key, text in attributes.items():
        if key.lower() in ("directed", "perfect"):
            edge[key.lower()] = as_flag(text, key)
    if capacity is not None:
        if capacity not in attributes:
            raise ModelError(f'the edge from "{source}" to "{target}" has no "{capacity}"')
        edge["capacity"] = attributes[capacity]
    builder.add_edge(edge)


def _chances(attributes: Mapping[str, str]) -> dict[str, Exact]:
    return {
        key.lower(): exact(text, key) for key, text in attributes.items() if key.lower() in _CHANCES
    }


def graph_model(builder: Builder, path: Path, options: Options, has_capacities: bool) -> Model:
    """Return the model of a file that holds only a graph, so that `options` give the terminals."""
    if options.terminals is None:
        raise ModelError("a graph needs its terminals; pass `terminals=all`, or `terminals=ID,ID`")
    if has_capacities and not builder.is_flow:
        notify(
            f"{path} has capacities, but only connectivity is computed; `capacity=capacity` gives the flow"
        )
    return Model(
        builder.finish(options.terminals, options.node_reliability, prefer_ids=False),
        name=path.stem,
        time=options.time,
    )
