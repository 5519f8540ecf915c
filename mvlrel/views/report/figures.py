"""A picture as the page holds it: SVG to show at once, and what its folded parts unfold into."""

import re
from typing import NamedTuple

from mvlrel.views.drawings.drawing import Drawing
from mvlrel.views.drawings.picture import Picture
from mvlrel.views.drawings.style import Shading, token
from mvlrel.views.report.embedding import Json
from mvlrel.views.report.tiles import nesting_data

MAX_SHEETS = 60


class Figure(NamedTuple):
    """A picture on the page.

    Attributes
    ----------
    svg
        What shows without the script.
    data
        For the script: `nesting`, or else `sheets`.
    shading
        The colours, where the script's own arrangement needs a legend beside it.
    note
        What could not be put on the page.
    """

    svg: str
    data: Json
    shading: Shading | None = None
    note: str = ""


def figure_of(picture: Picture) -> Figure:
    """Return a picture with as much of what it has folded as a page has room for."""
    svg = _svg(picture.drawing)
    if picture.nesting is not None and (nesting := nesting_data(picture.nesting)) is not None:
        return Figure(svg, {"nesting": nesting}, picture.nesting.shading)
    pictures, sheets, is_whole = [picture], list[Json](), picture.nesting is None
    for one in pictures:
        folds = list[Json]()
        for title, names, unfold in one.folds:
            has_room = len(pictures) < MAX_SHEETS
            keys = [token("part", name) for name in names]
            folds.append(
                {"title": title, "keys": keys, "sheet": len(pictures) if has_room else None}
            )
            pictures += [unfold()] if has_room else []
            is_whole &= has_room
        sheets.append({"svg": _svg(one.drawing) if sheets else "", "folds": folds})
    note = (
        "The page has no room to unfold every part. `mvlrel draw` takes any of them as its focus."
    )
    return Figure(svg, {"sheets": sheets}, note="" if is_whole else note)


def _svg(drawing: Drawing) -> str:
    svg = drawing.pipe("svg", "utf-8")
    # Graphviz's ids repeat from one picture to the next, and its titles are our node numbers.
    return re.sub(
        r'<title>[^<]*</title>|<!--.*?-->|(?<=<g) id="[^"]*"|\n(?=<)', "", svg[svg.index("<svg") :]
    )
