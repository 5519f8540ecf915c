"""Diagrams and other data, as the page's script reads them."""

import base64
import json
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from mvlrel.diagram.mdd import Mdd
from mvlrel.errors import LimitError

Json: TypeAlias = Mapping[str, "Json"] | Sequence["Json"] | str | float | None

# The edges of all of a page's diagrams: under 3 MB, and a few hundredths of a second to sweep.
MAX_EDGES = 700_000


class Room:
    """Counts the edges that a page's diagrams have taken."""

    def __init__(self) -> None:
        self._left = MAX_EDGES

    def embed(self, diagram: Mdd) -> Json:
        """Return a diagram's arrays, or raise `LimitError` if there is no room for them."""
        frozen = diagram.frozen
        if len(frozen.children) > self._left:
            raise LimitError(f"a page has room for diagrams of {MAX_EDGES:,} edges")
        self._left -= len(frozen.children)
        width = 2 if frozen.size <= 2**16 else 3
        low_bytes = frozen.children.astype("<u4").view("u1").reshape(-1, 4)[:, :width]
        return {
            "levels": [list(level) for level in frozen.levels],
            "terminals": len(diagram.values),
            "roots": list(frozen.roots),
            "bytesPerEdge": width,
            "children": base64.b64encode(low_bytes.tobytes()).decode(),
        }


def as_script_data(data: Json) -> str:
    """Return JSON in which no name can end the script element that holds it.

    >>> print(as_script_data(["</script>"]))
    ["\\u003c/script>"]
    """
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
