"""A network in a model file."""

from collections.abc import Iterator, Mapping
from typing import Any

from mvlrel.errors import notify, unknown
from mvlrel.formats.native.document import Section
from mvlrel.formats.options import Options
from mvlrel.model.component import SOURCES
from mvlrel.model.networks.network import Builder
from mvlrel.model.structure.expression import Expression

_NODE_KEYS = ("component", "reliability", "unavailability", "capacity", "label", "x", "y")


def _nodes(section: Section) -> Iterator[tuple[str, dict[str, Any]]]:
    nodes = section.section("nodes")
    for name, value in nodes.data.items():
        if not isinstance(value, str):
            nodes.section(name).allow(_NODE_KEYS)
        yield name, {"component": value} if isinstance(value, str) else value


def uses(section: Section) -> list[str]:
    if isinstance(section.data.get("edges"), str):
        from mvlrel.formats.tables.edges import edge_sheet

        rows = edge_sheet(section.file("edges")).rows
        edges = [{"component": row.text("component")} for row in rows]
    else:
        edges = [edge.data for edge in section.items("edges")]
    parts = [*edges, *(details for _, details in _nodes(section))]
    return [part["component"] for part in parts if isinstance(part.get("component"), str)]


def resolved(details: Mapping[str, Any], names: Mapping[str, Expression]) -> Mapping[str, Any]:
    """With its component's name replaced by the component, unless it defines one itself."""
    name = details.get("component")
    if name is None or (isinstance(name, str) and name not in names and details.keys() & SOURCES):
        return details
    if not isinstance(name, str) or name not in names:
        raise unknown("component", name, names)
    return {**details, "component": names[name]}


def note_twins(builder: Builder, file: object) -> None:
    """Nodes come into being by being named, so a slip of the hand makes a new one."""
    seen: dict[str, str] = {}
    for name in builder.nodes:
        if (twin := seen.setdefault("".join(name.casefold().split()), name)) != name:
            notify(
                f'{file}: "{twin}" and "{name}" are two nodes; if they are one, spell them alike'
            )


def read(section: Section, names: Mapping[str, Expression], options: Options) -> Expression:
    section.allow(("kind", "terminals", "edges", "nodes", "edge_reliability", "node_reliability"))

    def setting(key: str) -> Any:
        return section.data.get(key) if getattr(options, key) is None else getattr(options, key)

    if (kind := section.get("kind", str)) not in ("flow", "connectivity"):
        with section.at("kind"):
            raise unknown("kind of network", kind, ("flow", "connectivity"))
    builder = Builder(kind == "flow", setting("edge_reliability"), options.normalize)
    for name, details in _nodes(section):
        with section.at("nodes", name):
            builder.add_node(name, resolved(details, names))
    if isinstance(section.data.get("edges"), str):
        from mvlrel.formats.tables.edges import add_edges, edge_sheet

        add_edges(builder, edge_sheet(section.file("edges")), names)
    else:
        for edge in section.items("edges"):
            with edge.at():
                builder.add_edge(resolved(edge.data, names))
    note_twins(builder, section.path)
    with section.at("terminals"):
        return builder.finish(setting("terminals"), setting("node_reliability"))
