"""GraphML. networkx's reader refuses mixed one-way and two-way edges, and gives no line numbers."""

from pathlib import Path

from mvlrel.formats.graphs.assembly import Item, from_items
from mvlrel.formats.options import Options
from mvlrel.formats.xml import Element, read_xml
from mvlrel.model.model import Model


def _within(element: Element, tag: str) -> list[Element]:
    return [child for child in element.children if child.tag.rpartition(":")[2] == tag]


def read(path: Path, options: Options) -> Model:
    root = read_xml(path)
    graphs = _within(root, "graph")
    if len(graphs) != 1:
        raise root.error(f"the file must hold one <graph>, not {len(graphs)}")
    [graph], keys = graphs, {key["id"]: key for key in _within(root, "key")}
    for refused in [
        *_within(graph, "hyperedge"),
        *(g for node in _within(graph, "node") for g in _within(node, "graph")),
    ]:
        raise refused.error("hyperedges and nested graphs are not supported")

    def name(key: str) -> str:
        return keys[key].attributes.get("attr.name", key) if key in keys else key

    def items(kind: str, ends: tuple[str, ...], fixed: dict[str, str]) -> list[Item]:
        defaults = fixed | {
            name(id_): default.text.strip()
            for id_, key in keys.items()
            if key.attributes.get("for", "all") in (kind, "all")
            for default in _within(key, "default")
        }
        return [
            Item(
                element.line,
                tuple(element[end] for end in ends),
                defaults
                | {name(data["key"]): data.text.strip() for data in _within(element, "data")}
                | element.attributes,
            )
            for element in _within(graph, kind)
        ]

    directed = {"directed": str(graph.attributes.get("edgedefault") == "directed")}
    return from_items(
        items("node", ("id",), {}), items("edge", ("source", "target"), directed), path, options
    )
