"""The reliability block diagram, from left to right."""

from collections.abc import Callable
from typing import NamedTuple

from mvlrel.model.structure.expression import Expression
from mvlrel.views.drawings.canvas import Canvas, text_size
from mvlrel.views.drawings.drawing import INK, MUTED, Drawing, wrapped
from mvlrel.views.drawings.outline import Part, components_in, junction, outline
from mvlrel.views.drawings.style import Shading

GAP, LEAD = 12.0, 14.0
_FIXED_SIDES = {"product": (1, 0), **dict.fromkeys((">=", ">", "<=", "<", "==", "!="), (1,))}


class Piece(NamedTuple):
    """Its wire runs through its middle. `draw` takes the point where the wire enters."""

    width: float
    height: float
    draw: Callable[[float, float], None]


class _Blocks:
    def __init__(self, shading: Shading) -> None:
        self.canvas, self.shading = Canvas(), shading

    def piece(self, part: Part) -> Piece:
        piece = self._plain(part)
        if part.negated:
            piece = self._series([piece, self._box(["not"], style="rounded")])
        return self._framed(piece, part.block.name) if part.block and not part.hidden else piece

    def _plain(self, part: Part) -> Piece:
        node = part.node
        if part.hidden:
            return self._box(wrapped(part.block.name if part.block else repr(node)), style="dashed")
        if own := components_in(node):
            return self._box(
                wrapped(own[0].name if node is own[0] else repr(node)),
                **self.shading.node(own[0].name),
            )
        if not part.parts:
            return self._box(
                [f"network of {len(node.data.edges)} edges" if node.args else repr(node)],
                style="rounded",
            )
        pieces = [self.piece(one) for one in part.parts]
        pieces += [self._box([f"{part.omitted:,} more"], style="dashed")] * (part.omitted > 0)
        if node.op in ("min", "block"):
            return self._series(pieces)
        # On a branch of its own, a limit or a factor would look like a way round the rest.
        for place in _FIXED_SIDES.get(node.op, ()) if len(pieces) == len(node.args) == 2 else ():
            if (fixed := node.args[place]).op == "constant":
                sign = self._box([f"{junction(node)} {fixed!r}"], style="rounded")
                return self._series([pieces[1 - place], sign])
        return self._parallel(pieces, junction(node))

    def _box(self, lines: list[str], **look: str) -> Piece:
        width, height = text_size(lines)
        size = max(width + 14, 40), height + 14
        return Piece(*size, lambda x, y: self.canvas.node(x + size[0] / 2, y, size, lines, **look))

    def _series(self, pieces: list[Piece]) -> Piece:
        def draw(x: float, y: float) -> None:
            for index, piece in enumerate(pieces):
                if index:
                    self.canvas.line((x - LEAD, y), (x, y))
                piece.draw(x, y)
                x += piece.width + LEAD

        return Piece(
            sum(p.width + LEAD for p in pieces) - LEAD, max(p.height for p in pieces), draw
        )

    def _parallel(self, pieces: list[Piece], sign: str) -> Piece:
        inner, height = (
            max(p.width for p in pieces) + 2 * LEAD,
            sum(p.height + GAP for p in pieces) - GAP,
        )
        size = max(text_size(sign.split("\n"))[0] + 10, 24) if sign else 0

        def draw(x: float, y: float) -> None:
            top, wires = y - height / 2, [y]
            for piece in pieces:
                wires.append(wire := top + piece.height / 2)
                left = x + (inner - piece.width) / 2
                self.canvas.line((x, wire), (left, wire))
                self.canvas.line((left + piece.width, wire), (x + inner, wire))
                piece.draw(left, wire)
                top += piece.height + GAP
            for side in (x, x + inner):
                self.canvas.line((side, min(wires)), (side, max(wires)))
            if sign:
                self.canvas.line((x + inner, y), (x + inner + 8, y))
                self.canvas.node(
                    x + inner + 8 + size / 2, y, (size, size), sign.split("\n"), shape="circle"
                )

        return Piece(inner + (size + 8) * bool(sign), max(height, size), draw)

    def _framed(self, piece: Piece, name: str) -> Piece:
        [title] = wrapped(name, 40, 1)
        width, height = max(piece.width, text_size([title], 9)[0]) + 20, piece.height + 36

        def draw(x: float, y: float) -> None:
            top, bottom, left = y - height / 2, y + height / 2 - 10, x + (width - piece.width) / 2
            self.canvas.line(
                (x, top),
                (x + width, top),
                (x + width, bottom),
                (x, bottom),
                (x, top),
                color=MUTED,
                style="dotted",
            )
            self.canvas.label(x + width / 2, top + 9, [title], 9, fontcolor=MUTED)
            self.canvas.line((x, y), (left, y))
            self.canvas.line((left + piece.width, y), (x + width, y))
            piece.draw(left, y)

        return Piece(width, height, draw)


def block_diagram(
    structure: Expression, shading: Shading, title: str, depth: int | None
) -> Drawing:
    top, notes = outline(structure, depth, 60 if depth is None else 1000, repeat=True)
    blocks = _Blocks(shading)
    piece, canvas = blocks.piece(top), blocks.canvas
    piece.draw(0, 0)
    for end, outer in ((0, -20), (piece.width, piece.width + 20)):
        canvas.line((end, 0), (outer, 0))
        canvas.circle(outer, 0, 3, INK)
    return canvas.finish(title, notes, shading.legend())
