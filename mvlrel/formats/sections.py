"""The sections of a model file that hold a network, a chain, a circuit or dependencies."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mvlrel.errors import ModelError, unknown
from mvlrel.formats.document import Section
from mvlrel.formats.options import Options
from mvlrel.model.chain import MarkovChain
from mvlrel.model.checks import texts
from mvlrel.model.circuit import Circuit
from mvlrel.model.component import SOURCES
from mvlrel.model.dependence import CommonCause, Dependence, Therp
from mvlrel.model.expression import Expression
from mvlrel.model.formula import parameter_table, require_parameters
from mvlrel.model.network import Builder
from mvlrel.model.transitions import Transitions

_NODE_KEYS = ("component", "reliability", "unavailability", "capacity", "label", "x", "y")
_UNIT_KEYS = (
    "units",
    "needed",
    "failure_rate",
    "repair_rate",
    "cold_spares",
    "crews",
    "load_exponent",
)


def _nodes(section: Section) -> Iterator[tuple[str, dict[str, Any]]]:
    nodes = section.section("nodes")
    for name, value in nodes.data.items():
        if not isinstance(value, str):
            nodes.section(name).allow(_NODE_KEYS)
        yield name, {"component": value} if isinstance(value, str) else value


def network_uses(section: Section) -> list[str]:
    edges = (
        []
        if isinstance(section.data.get("edges"), str)
        else [edge.data for edge in section.items("edges")]
    )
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


def network(section: Section, names: Mapping[str, Expression], options: Options) -> Expression:
    section.allow(("kind", "terminals", "edges", "nodes", "edge_reliability", "node_reliability"))

    def setting(key: str) -> Any:
        return section.data.get(key) if getattr(options, key) is None else getattr(options, key)

    if (kind := section.get("kind", str)) not in ("flow", "connectivity"):
        raise unknown("kind of network", kind, ("flow", "connectivity"))
    builder = Builder(kind == "flow", setting("edge_reliability"), options.normalize)
    for name, details in _nodes(section):
        with section.at("nodes", name):
            builder.add_node(name, resolved(details, names))
    if isinstance(section.data.get("edges"), str):
        from mvlrel.formats.edge_table import add_edges, edge_sheet

        add_edges(builder, edge_sheet(section.file("edges")), names)
    else:
        for edge in section.items("edges"):
            with edge.at():
                builder.add_edge(resolved(edge.data, names))
    with section.at("terminals"):
        return builder.finish(setting("terminals"), setting("node_reliability"))


def chain(section: Section, name: str) -> MarkovChain:
    with section.at("parameters"):
        parameters = parameter_table(section.get("parameters", dict, {}))
    if "units" in section:
        section.allow((*_UNIT_KEYS, "parameters"))
        with section.at():
            if missing := [key for key in _UNIT_KEYS[:4] if key not in section]:
                raise ModelError(f'"{missing[0]}" is missing')
            return MarkovChain.from_units(**section.data, name=name)
    section.allow(("up", "parameters", "transitions", "initial", "states", "units"))
    states = section.data.get("states")
    with section.at("states"):
        states = None if states is None else texts(states, "the states")
    try:
        with section.at():
            arrows = [arrow.data for arrow in section.items("transitions")]
            return MarkovChain(
                arrows,
                section.get("up", list),
                parameters,
                initial=section.data.get("initial"),
                states=states,
                name=name,
            )
    except ModelError:
        # Taking them one at a time is slow, so it is done only to find the faulty one's line.
        for arrow in section.items("transitions"):
            with arrow.at():
                require_parameters(Transitions([arrow.data], states).formulas[0], parameters)
        raise


def circuit(section: Section, name: str) -> Circuit:
    section.allow(("inputs", "outputs", "gates", "radix"))
    gates = section.section("gates")
    with section.at():
        return Circuit(
            section.data.get("inputs", ()), gates.data, section.get("outputs", list),
            radix=section.get("radix", int, 2), name=name,
            _place=lambda signal: (str(section.path), gates.line(signal)),
        )  # fmt: skip


def dependencies(file: Section, components: Sequence[str]) -> list[Dependence]:
    def members(section: Section, key: str) -> list[str]:
        for name in section.get(key, list):
            if name not in components:
                raise unknown("component or event", name, components)
        return section.get(key, list)

    links: list[Dependence] = []
    for link in file.items("therp") if "therp" in file else ():
        link.allow(("actions", "dependence", "credit_success"))
        with link.at():
            links.append(
                Therp(
                    members(link, "actions"),
                    link.data.get("dependence"),
                    link.get("credit_success", bool, False),
                )
            )
    groups = file.section("common_causes")
    for name in groups.data:
        group = groups.section(name)
        group.allow(("members", "model", "factors"))
        with group.at():
            links.append(
                CommonCause(
                    name,
                    members(group, "members"),
                    group.get("model", str),
                    group.data.get("factors"),
                )
            )
    return links
