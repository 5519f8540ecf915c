"""GML. networkx's reader refuses the parallel edges and repeated labels that real files have."""

import html
import re
from pathlib import Path
from typing import NamedTuple

from mvlrel.errors import ModelError
from mvlrel.formats.graphs.assembly import Item, attribute_table, from_items
from mvlrel.formats.options import Options
from mvlrel.formats.text import numbered, read_text
from mvlrel.model.model import Model

_TOKENS = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+|"')
_KEY = re.compile(r"[A-Za-z_][\w.-]*")
# An entity ends in a semicolon, so "R&D" and "a&copy" are plain text.
_ENTITY = re.compile(r"&#?\w+;")


class _Entry(NamedTuple):
    """A key with its text, or with None and a list of its own entries."""

    key: str
    line: int
    text: str | None
    entries: list["_Entry"]


def read(path: Path, options: Options) -> Model:
    """Return the model of the one graph in a GML file."""
    graphs = [one for one in _parse(read_text(path)) if one.key == "graph" and one.text is None]
    if len(graphs) != 1:
        raise ModelError(f"the file must hold one graph [ ... ], not {len(graphs)}")
    [graph] = graphs
    directed = {key: text for key, text in _texts(graph) if key == "directed"}

    def item(entry: _Entry, ends: tuple[str, ...]) -> Item:
        drawn = {
            k: text for one in entry.entries if one.key == "graphics" for k, text in _texts(one)
        }
        attributes = directed | drawn | attribute_table(_texts(entry), entry.line, options)
        if not all(end in attributes for end in ends):
            raise ModelError(f"each {entry.key} needs {' and '.join(ends)}", line=entry.line)
        for inner in entry.entries:
            if inner.text is None and inner.key in (
                "reliability",
                "unavailability",
                options.capacity,
            ):
                raise ModelError(f'"{inner.key}" must be one number, not a list', line=inner.line)
        return Item(entry.line, tuple(attributes[end] for end in ends), attributes)

    nodes = [item(one, ("id",)) for one in graph.entries if one.key == "node"]
    edges = [item(one, ("source", "target")) for one in graph.entries if one.key == "edge"]
    return from_items(nodes, edges, path, options)


def _texts(entry: _Entry) -> list[tuple[str, str]]:
    return [(one.key, one.text) for one in entry.entries if one.text is not None]


def _parse(text: str) -> list[_Entry]:
    stack: list[list[_Entry]] = [[]]
    key, line = None, 1
    for line, token in numbered(_TOKENS, text):
        if token[0] == "#":
            continue
        if token == '"':
            raise ModelError("a closing quote is missing", line=line)
        if token == "]" and key is None and len(stack) > 1:
            stack.pop()
        elif token == "]" or (key is None and not _KEY.fullmatch(token)):
            raise ModelError(f"unexpected {token[:40]}", line=line)
        elif key is None:
            key = token
        elif token == "[":
            stack[-1].append(entry := _Entry(key, line, None, []))
            stack.append(entry.entries)
            key = None
        else:
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            stack[-1].append(_Entry(key, line, value, []))
            key = None
    if key is not None or len(stack) > 1:
        raise ModelError("the file ends in the middle of an entry", line=line)
    return stack[0]
