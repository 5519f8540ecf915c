"""A network in a model file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from mvlrel.errors import unknown
from mvlrel.formats.graphs.references import note_twins, resolved
from mvlrel.formats.native.document import Section
from mvlrel.formats.native.scope import Scope
from mvlrel.model.networks.network import Builder
from mvlrel.model.structure.expression import Expression

if TYPE_CHECKING:
    from mvlrel.formats.tables.edges import EdgeTable

_NODE_KEYS = ("component", "reliability", "unavailability", "capacity", "label", "x", "y")


def _nodes(section: Section) -> Iterator[tuple[str, dict[str, Any]]]:
    nodes = section.section("nodes")
    for name, value in nodes.data.items():
        if not isinstance(value, str):
            nodes.section(name).allow(_NODE_KEYS)
        yield name, {"component": value} if isinstance(value, str) else value


def _edge_table(section: Section) -> "EdgeTable | None":
    if not isinstance(section.data.get("edges"), str | dict):
        return None
    from mvlrel.formats.tables.edges import EdgeTable
    from mvlrel.formats.tables.source import table_named

    with section.at("edges"):
        source = table_named(section.data["edges"], section.path.parent)
    return EdgeTable(source)


def uses(section: Section) -> list[str]:
    """Return the names of the components and blocks that the network refers to."""
    if table := _edge_table(section):
        edges = [{"component": name} for name in table.component_names()]
    else:
        edges = [edge.data for edge in section.items("edges")]
    parts = [*edges, *(details for _, details in _nodes(section))]
    return [part["component"] for part in parts if isinstance(part.get("component"), str)]


def read(section: Section, scope: Scope) -> Expression:
    """Return the network. The unit of a table's capacities becomes the model's, if it has none."""
    names, options = scope.names, scope.options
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
    if table := _edge_table(section):
        if builder.is_flow:
            scope.performance_unit = scope.performance_unit or table.capacity_unit
        table.add_to(builder, names, scope.performance_unit)
    else:
        for edge in section.items("edges"):
            with edge.at():
                builder.add_edge(resolved(edge.data, names))
    note_twins(builder, section.path)
    with section.at("terminals"):
        return builder.finish(setting("terminals"), setting("node_reliability"))
