"""The tiles of a tree or a block diagram as SVG, for the page's script to arrange."""

from html import escape

from mvlrel.table.display import cell
from mvlrel.views.drawings.canvas import Box, Canvas, Stroke
from mvlrel.views.drawings.drawing import INK
from mvlrel.views.drawings.structures.arrangement import Group, Nesting, Shape
from mvlrel.views.drawings.structures.outline import Branch, Part
from mvlrel.views.drawings.style import token
from mvlrel.views.report.embedding import Json

MAX_PARTS = 8000
_DASHES = {"dashed": "5,2", "dotted": "1,5"}


def nesting_data(nesting: Nesting) -> Json:
    """Return every part with its shapes, or None if there are too many for a page."""
    outline, parts = nesting.outline, [nesting.top.part]
    numbers = {nesting.top.part: 0}
    for part in parts:
        for one in outline.below(part):
            if one not in numbers:
                numbers[one] = len(parts)
                parts.append(one)
        if len(parts) > MAX_PARTS:
            return None

    def shape_data(shape: Shape) -> Json:
        if isinstance(shape, Part):
            return {"part": numbers[shape]}
        if isinstance(shape, Group):
            return {"join": shape.kind, "items": [shape_data(item) for item in shape.items]}
        size = {"width": round(shape.width, 1), "height": round(shape.height, 1)}
        return {"svg": _svg(shape.canvas), **size}

    def part_data(part: Part) -> Json:
        below = outline.below(part)
        names = [] if below else part.contents()
        if part.block and part.block.name in nesting.shading.values:
            names.append(part.block.name)
        keys = [token("part", name) for name in names]
        return {
            "keys": keys + ([token("block", part.block.name)] if part.block else []),
            "below": [numbers[one] for one in below],
            "unfolded": shape_data(nesting.shape(Branch(part, is_unfolded=True))),
            "folded": shape_data(nesting.shape(Branch(part))) if outline.can_fold(part) else None,
            "name": part.block.name if part.block else "",
        }

    return {
        "parts": [part_data(part) for part in parts],
        "whole": shape_data(nesting.whole),
        "start": _unfolding(nesting.top),
    }


def _unfolding(branch: Branch) -> Json:
    """None for a folded part, and otherwise the same for each part below it."""
    return [_unfolding(one) for one in branch.branches] if branch.is_unfolded else None


def _svg(canvas: Canvas) -> str:
    # Graphviz cannot group strokes, and would take a whole run for each of thousands of tiles.
    return "".join([*map(_stroke, canvas.strokes), *map(_box, canvas.boxes)])


def _stroke(stroke: Stroke) -> str:
    is_closed = stroke.kind not in ("line", "curve")
    pen = _pen(stroke.color, stroke.fill if is_closed else "none", stroke.style)
    if stroke.kind == "circle":
        (left, top), (right, _) = stroke.points
        radius = (right - left) / 2
        return f"<circle cx='{left + radius:.1f}' cy='{top + radius:.1f}' r='{radius:.1f}'{pen}/>"
    first, *rest = (f"{x:.1f},{y:.1f}" for x, y in stroke.points)
    command = "C" if "curve" in stroke.kind else "L"
    return f"<path d='M{first}{command}{' '.join(rest)}{'Z' * is_closed}'{pen}/>"


def _box(box: Box) -> str:
    (x, y), (width, height), lines, look = box
    shape, style = look.get("shape", "box"), look.get("style", "")
    outline = ""
    if shape != "plaintext":
        corner = height / 2 if shape == "circle" else 8 * ("rounded" in style)
        pen = _pen(look.get("color", INK), look.get("fillcolor", "none"), style)
        outline = (
            f"<rect x='{x - width / 2:.1f}' y='{y - height / 2:.1f}' width='{width:.1f}' "
            f"height='{height:.1f}' rx='{corner:g}'{pen}/>"
        )
    size = float(look.get("fontsize", 11))
    first = y - (len(lines) - 1) * size * 0.6 + size * 0.33
    texts = "".join(
        f"<text x='{x:.1f}' y='{first + row * size * 1.2:.1f}'>{escape(cell(line))}</text>"
        for row, line in enumerate(lines)
    )
    font = f"font-size='{size:g}' fill='{look.get('fontcolor', INK)}'"
    return f"<g class='node {look.get('class', '')}' {font}>{outline}{texts}</g>"


def _pen(color: str, fill: str, style: str) -> str:
    dashes = "".join(f" stroke-dasharray='{gaps}'" for key, gaps in _DASHES.items() if key in style)
    return f" stroke='{color}' fill='{fill}'{dashes}"
