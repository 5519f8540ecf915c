"""What the readers of graph files share."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mvlrel.errors import ModelError, notify
from mvlrel.exact import exact
from mvlrel.formats.options import Options
from mvlrel.formats.text import located
from mvlrel.model.model import Model
from mvlrel.model.networks.network import Builder

_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x"), True) | dict.fromkeys(
    ("false", "no", "n", "0", ""), False
)


class Item(NamedTuple):
    """A node or an edge, with its attributes as text."""

    line: int
    ends: tuple[str, ...]
    attributes: Mapping[str, str]


def as_flag(text: str, what: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ModelError(f'"{what}" must be yes or no, not "{text}"')
    return _FLAGS[text.lower()]


def _chances(attributes: Mapping[str, str]) -> dict[str, Any]:
    return {
        key.lower(): exact(text, key)
        for key, text in attributes.items()
        if key.lower() in ("reliability", "unavailability")
    }


def from_items(nodes: Iterable[Item], edges: Iterable[Item], path: Path, options: Options) -> Model:
    builder = Builder(options.capacity is not None, options.edge_reliability)
    has_capacities = False
    for line, (name,), attributes in nodes:
        with located(path, line):
            if name in builder.nodes:
                raise ModelError(f'the node "{name}" is defined twice')
            shown = {
                k: v
                for k, v in attributes.items()
                if k.lower() in ("label", "x", "y", "lon", "lat", "longitude", "latitude")
            }
            builder.add_node(name, shown | _chances(attributes))
    for line, ends, attributes in edges:
        with located(path, line):
            for end in ends:
                if end not in builder.nodes:
                    raise ModelError(f'an edge ends at "{end}", which is not a node')
            edge = {"from": ends[0], "to": ends[1], **_chances(attributes)}
            edge |= {key: as_flag(attributes.get(key, ""), key) for key in ("directed", "perfect")}
            if options.capacity is not None:
                if options.capacity not in attributes:
                    raise ModelError(
                        f'the edge from "{ends[0]}" to "{ends[1]}" has no "{options.capacity}"'
                    )
                edge["capacity"] = attributes[options.capacity]
            has_capacities |= "capacity" in attributes
            builder.add_edge(edge)
    return graph_model(builder, path, options, has_capacities)


def graph_model(builder: Builder, path: Path, options: Options, has_capacities: bool) -> Model:
    if options.terminals is None:
        raise ModelError("a graph needs its terminals; pass `terminals=all`, or `terminals=ID,ID`")
    if has_capacities and not builder.is_flow:
        notify(
            f"{path} has capacities, but only connectivity is computed; `capacity=capacity` gives the flow"
        )
    return Model(
        builder.finish(options.terminals, options.node_reliability),
        name=path.stem,
        time=options.time,
    )
