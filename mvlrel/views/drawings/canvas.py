"""Pictures whose every position is ours: Graphviz has no gate symbols, so they are drawn as paths."""

from collections.abc import Sequence

from rich.cells import cell_len

from mvlrel.views.drawings.drawing import INK, Drawing, new_drawing, text
from mvlrel.views.drawings.style import caption

Point = tuple[float, float]
_K = 0.5523  # a Bezier curve's handle for a quarter circle


def text_size(lines: Sequence[str], points: float = 11) -> Point:
    """A little generous, since the font is the reader's."""
    widths = (
        sum(0.72 if c.isupper() or c in "mw@%" else 0.58 * cell_len(c) for c in line)
        for line in lines
    )
    return max(widths, default=0) * points, len(lines) * points * 1.25


def _straight(a: Point, b: Point) -> list[Point]:
    return [a, b, b]


# Outlines in a unit square whose inputs are on the left, as Bezier control points.
_AND = [
    (0, 0),
    *_straight((0, 0), (0.5, 0)),
    (0.5 + _K / 2, 0),
    (1, 0.5 - _K / 2),
    (1, 0.5),
    (1, 0.5 + _K / 2),
    (0.5 + _K / 2, 1),
    (0.5, 1),
    *_straight((0.5, 1), (0, 1)),
    *_straight((0, 1), (0, 0)),
]
_BACK = [(0, 1), (0.22, 0.7), (0.22, 0.3), (0, 0)]
_OR = [(0, 0), (0.45, 0), (0.78, 0.08), (1, 0.5), (0.78, 0.92), (0.45, 1), *_BACK]
_BUFFER = [
    (0, 0),
    *_straight((0, 0), (1, 0.5)),
    *_straight((1, 0.5), (0, 1)),
    *_straight((0, 1), (0, 0)),
]
_BOX = [
    (0, 0),
    *_straight((0, 0), (1, 0)),
    *_straight((1, 0), (1, 1)),
    *_straight((1, 1), (0, 1)),
    *_straight((0, 1), (0, 0)),
]
OUTLINES = {"and": _AND, "or": _OR, "xor": _OR, "buf": _BUFFER, "box": _BOX}


class Canvas:
    """Coordinates are in points, with y growing downwards."""

    def __init__(self) -> None:
        self.drawing = new_drawing(layout="nop2", notranslate="true")
        self._ops: list[str] = []
        self._corners: list[Point] = []

    def _path(
        self,
        op: str,
        points: Sequence[Point],
        color: str = INK,
        fill: str = "white",
        style: str = "solid",
    ) -> None:
        self._corners += points
        numbers = " ".join(f"{x:.1f} {-y:.1f}" for x, y in points)
        self._ops.append(
            f"S {len(style)} -{style} c {len(color)} -{color} C {len(fill)} -{fill} {op} {len(points)} {numbers}"
        )

    def line(self, *points: Point, color: str = INK, style: str = "solid") -> None:
        self._path("L", points, color, style=style)

    def curve(self, points: Sequence[Point]) -> None:
        self._path("B", points)

    def polygon(self, *points: Point, fill: str = "white") -> None:
        self._path("P", points, fill=fill)

    def circle(self, x: float, y: float, radius: float, fill: str = "white") -> None:
        self._ops.append(
            f"S 5 -solid c 7 -{INK} C {len(fill)} -{fill} E {x:.1f} {-y:.1f} {radius} {radius}"
        )

    def symbol(
        self, kind: str, x: float, y: float, size: Point, upright: bool = False, fill: str = "white"
    ) -> None:
        """A gate centred here, with its output on the right, or on top if upright."""

        def placed(points: Sequence[Point]) -> list[Point]:
            if upright:
                return [(x + (v - 0.5) * size[0], y - (u - 0.5) * size[1]) for u, v in points]
            return [(x + (u - 0.5) * size[0], y + (v - 0.5) * size[1]) for u, v in points]

        self._path("b", placed(OUTLINES[kind]), fill=fill)
        if kind == "xor":
            self.curve(placed([(u - 0.14, v) for u, v in _BACK]))

    def node(
        self, x: float, y: float, size: Point, lines: Sequence[str] = (), **attributes: str
    ) -> None:
        self._corners += [(x - size[0] / 2, y - size[1] / 2), (x + size[0] / 2, y + size[1] / 2)]
        fixed = {
            "shape": "box",
            "fixedsize": "shape",
            "margin": "0",
            "width": f"{size[0] / 72:.3f}",
            "height": f"{size[1] / 72:.3f}",
        }
        self.drawing.node(
            f"n{len(self.drawing.body)}",
            **{"label": text(*lines), "pos": f"{x:.1f},{-y:.1f}", **fixed, **attributes},
        )

    def label(
        self, x: float, y: float, lines: Sequence[str], points: float = 10, **attributes: str
    ) -> None:
        self.node(
            x,
            y,
            text_size(lines, points),
            lines,
            shape="plaintext",
            fontsize=str(points),
            **attributes,
        )

    def finish(self, title: str, notes: Sequence[str], legend: str) -> Drawing:
        xs, ys = zip(*self._corners, strict=True)
        label, lines = caption(title, notes, legend)
        if lines:
            width = max(
                340 * bool(legend),
                *(min(text_size([line], 11)[0], 470) for line in [title, *notes]),
            )
            self.node(
                (min(xs) + max(xs)) / 2,
                max(ys) + 14 + 10 * lines,
                (width, 20 * lines + 12),
                label=label,
                shape="plaintext",
            )
            xs, ys = zip(*self._corners, strict=True)
        self.drawing.graph_attr["bb"] = f"{min(xs):.1f},{-max(ys):.1f},{max(xs):.1f},{-min(ys):.1f}"
        # DOT limits the length of one string, but joins any number of them.
        paths = "\n\t\t+ ".join(f'"{op} "' for op in self._ops or [""])
        self.drawing.body.append(f"\t_background={paths}\n")
        return self.drawing
