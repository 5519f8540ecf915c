"""GML. networkx's reader refuses the parallel edges and repeated labels that real files have."""

import html
import re
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError
from mvlrel.formats.graphs.assembly import Item, from_items
from mvlrel.formats.options import Options
from mvlrel.formats.text import numbered, read_text
from mvlrel.model.model import Model

_TOKENS = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]]+')
# A key, its text or its own entries, and its line.
Entry = tuple[str, Any, int]


def _parse(text: str) -> list[Entry]:
    stack: list[list[Entry]] = [[]]
    key, line = None, 1
    for line, token in numbered(_TOKENS, text):
        if token[0] == "#":
            continue
        if token == "]" and key is None and len(stack) > 1:
            stack.pop()
        elif token == "]" or (key is None and not re.fullmatch(r"[A-Za-z_][\w.-]*", token)):
            raise ModelError(f"unexpected {token[:40]}", line=line)
        elif key is None:
            key = token
        else:
            stack[-1].append((key, [] if token == "[" else html.unescape(token.strip('"')), line))
            stack += [stack[-1][-1][1]] * (token == "[")
            key = None
    if key is not None or len(stack) > 1:
        raise ModelError("the file ends in the middle of an entry", line=line)
    return stack[0]


def read(path: Path, options: Options) -> Model:
    graphs = [
        value
        for key, value, _ in _parse(read_text(path))
        if key == "graph" and isinstance(value, list)
    ]
    if len(graphs) != 1:
        raise ModelError(f"the file must hold one graph [ ... ], not {len(graphs)}")
    directed = {
        key: value for key, value, _ in graphs[0] if key == "directed" and isinstance(value, str)
    }

    def items(kind: str, ends: tuple[str, ...]) -> list[Item]:
        found = []
        for key, entries, line in graphs[0]:
            if key == kind:
                own = entries if isinstance(entries, list) else []
                drawn = [
                    e
                    for k, inner, _ in own
                    if k == "graphics" and isinstance(inner, list)
                    for e in inner
                ]
                attributes = directed | {
                    k: value for k, value, _ in drawn + own if isinstance(value, str)
                }
                if not all(end in attributes for end in ends):
                    raise ModelError(f"each {kind} needs {' and '.join(ends)}", line=line)
                found.append(Item(line, tuple(attributes[end] for end in ends), attributes))
        return found

    return from_items(items("node", ("id",)), items("edge", ("source", "target")), path, options)
