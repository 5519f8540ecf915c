"""GraphML. networkx's reader refuses mixed one-way and two-way edges, and gives no line numbers."""

from collections.abc import Mapping
from pathlib import Path

from mvlrel.formats.graphs.assembly import Item, attribute_table, from_items
from mvlrel.formats.options import Options
from mvlrel.formats.xml import Element, read_xml
from mvlrel.model.model import Model

_REFUSED = {
    "hyperedge": "hyperedges",
    "graph": "nested graphs",
    "locator": "parts that are kept in another file",
}
_ENDS = {"node": ("id",), "edge": ("source", "target")}


def read(path: Path, options: Options) -> Model:
    """Return the model of the one graph in a GraphML file."""
    root = read_xml(path)
    graphs = _within(root, "graph")
    if len(graphs) != 1:
        raise root.error(f"the file must hold one <graph>, not {len(graphs)}")
    [graph], keys = graphs, _within(root, "key")
    for parent in (graph, *_within(graph, "node"), *_within(graph, "edge")):
        for child in parent.children:
            if _tag(child) in _REFUSED:
                raise child.error(f"{_REFUSED[_tag(child)]} are not supported")
    direction = graph.attributes.get("edgedefault", "undirected")
    if direction not in ("directed", "undirected"):
        raise graph.error(f'edgedefault must be directed or undirected, not "{direction}"')
    nodes = _items(graph, "node", keys, {}, options)
    edges = _items(graph, "edge", keys, {"directed": str(direction == "directed")}, options)
    return from_items(nodes, edges, path, options)


def _items(
    graph: Element, kind: str, keys: list[Element], given: Mapping[str, str], options: Options
) -> list[Item]:
    """The nodes or the edges. Their own data override the keys' defaults, and those `given`."""
    kind_keys = [key for key in keys if key.attributes.get("for", "all") in (kind, "all")]
    # Some programs use one id for a key of the nodes and for another of the edges.
    names = {key["id"]: key.attributes.get("attr.name", key["id"]) for key in (*keys, *kind_keys)}
    defaults = dict(given) | {
        names[key["id"]]: default.text.strip()
        for key in kind_keys
        for default in _within(key, "default")
    }
    items = []
    for element in _within(graph, kind):
        data = _within(element, "data")
        pairs = [(names.get(one["key"], one["key"]), one.text.strip()) for one in data]
        attributes = defaults | attribute_table(pairs, element.line, options) | element.attributes
        items.append(Item(element.line, tuple(element[end] for end in _ENDS[kind]), attributes))
    return items


def _tag(element: Element) -> str:
    return element.tag.rpartition(":")[2]


def _within(element: Element, tag: str) -> list[Element]:
    return [child for child in element.children if _tag(child) == tag]
