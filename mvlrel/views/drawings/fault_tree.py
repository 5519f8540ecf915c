"""The fault tree, in the standard symbols."""

from collections.abc import Mapping

from mvlrel.model.component import Component, exact_values
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import Block
from mvlrel.views.drawings.canvas import Canvas, text_size
from mvlrel.views.drawings.drawing import MUTED, Drawing, wrapped
from mvlrel.views.drawings.outline import Part, components_in, junction, outline
from mvlrel.views.drawings.style import Shading

GAP, SYMBOL = 10.0, 32.0
_SYMBOLS = {"min": "and", "max": "or", "k_out_of_n": "or", "xor": "xor"}


def _lines(part: Part) -> list[str]:
    own = components_in(part.node)
    if part.block:
        name, label = part.block
    elif own:
        name, label = (
            own[0].name if part.node is own[0] else _condition(part.node, own[0]),
            own[0].label,
        )
    else:
        return [] if part.node.args else [repr(part.node)]
    return wrapped(name, 16, 3) + (wrapped(f"({label})", 16) if label else [])


def _condition(node: Expression, component: Component) -> str:
    value = node.args[1].data
    if (
        component.states
        and node.args[0] is component
        and node.op != "product"
        and value in exact_values(component)
    ):
        return f"{component.name} {junction(node)} {component.states[exact_values(component).index(value)]}"
    return repr(node)


class _Tree:
    def __init__(self, top: Part, shading: Shading, chances: Mapping[str, float]) -> None:
        self.canvas, self.shading, self.chances = Canvas(), shading, chances
        self.heights: list[float] = []
        self.widths: dict[int, float] = {}
        self._measure(top, 0)

    def _measure(self, part: Part, level: int) -> float:
        if part.block and components_in(part.node):
            # A gate with one event keeps both its own box and the event's.
            part.parts, part.negated = [Part(part.node, None, part.negated)], False
        width, height = text_size(_lines(part), 10)
        self.heights += [0] * (level == len(self.heights))
        self.heights[level] = max(self.heights[level], height + 12)
        below = sum(self._measure(one, level + 1) for one in part.parts) + 70 * (part.omitted > 0)
        self.widths[id(part)] = max(max(width + 12, 52) + GAP, below)
        return self.widths[id(part)]

    def draw(self, part: Part, left: float, top: float, level: int) -> float:
        """Returns where its stem is."""
        canvas, height, lines = self.canvas, self.heights[level], _lines(part)
        middle, x = top + height + 12 + SYMBOL / 2, left + self.widths[id(part)] / 2
        bus = middle + SYMBOL / 2 + 16
        if part.parts:
            at = x - (sum(self.widths[id(one)] for one in part.parts) + 70 * (part.omitted > 0)) / 2
            stems = []
            for one in part.parts:
                stems.append(self.draw(one, at, bus + 12, level + 1))
                at += self.widths[id(one)]
            if part.omitted:
                stems.append(at + 35)
                canvas.node(
                    at + 35,
                    bus + 24,
                    (64, 24),
                    [f"{part.omitted:,} more"],
                    style="dashed",
                    fontsize="9",
                )
            for stem in stems:
                canvas.line((stem, bus), (stem, bus + 12))
            half = text_size(lines, 10)[0] / 2 + 6 + GAP / 2
            x = min(
                max((stems[0] + stems[-1]) / 2, left + half), left + self.widths[id(part)] - half
            )
            canvas.line((min(x, *stems), bus), (max(x, *stems), bus))
        canvas.line((x, top + height * bool(lines)), (x, bus if part.parts else middle))
        own = [] if part.parts else components_in(part.node)
        if lines:
            look = (
                self.shading.node(own[0].name)
                if own
                else {"style": "dashed" if part.hidden == "folded" else "solid"}
            )
            canvas.node(
                x,
                top + height / 2,
                (max(text_size(lines, 10)[0] + 12, 52), height),
                lines,
                fontsize="10",
                **look,
            )
        self._symbol(part, x, middle, own)
        # An event is its component's failure, so there it is the missing negation that shows.
        if part.negated != (bool(own) and part.node is own[0]):
            canvas.circle(x, middle - SYMBOL / 2 - 4, 4)
        return x

    def _symbol(self, part: Part, x: float, y: float, own: list[Component]) -> None:
        canvas, node, half = self.canvas, part.node, SYMBOL / 2
        if part.hidden or node.op == "network":
            canvas.polygon((x, y - half), (x + half, y + half * 0.8), (x - half, y + half * 0.8))
        elif own:
            canvas.circle(x, y, half - 2)
            if node is own[0] and own[0].name in self.chances:
                canvas.label(
                    x, y + half + 7, [f"{self.chances[own[0].name]:.3g}"], 9, fontcolor=MUTED
                )
        elif node.op == "constant":
            canvas.polygon(
                (x, y - half),
                (x + half, y - 4),
                (x + half, y + half),
                (x - half, y + half),
                (x - half, y - 4),
            )
            canvas.label(
                x, y + 5, ["true" if node.data else "false"] if node.is_binary else [repr(node)], 9
            )
        elif node.op in _SYMBOLS and not components_in(node):
            canvas.symbol(_SYMBOLS[node.op], x, y, (SYMBOL, SYMBOL), upright=True)
            if node.op == "k_out_of_n":
                canvas.label(x, y + 1, [junction(node)], 9)
        elif node.op not in ("block", "not") and not components_in(node):
            sign = junction(node).split("\n")
            canvas.node(
                x,
                y,
                (text_size(sign, 9)[0] + 14, SYMBOL - 4),
                sign,
                fontsize="9",
                style="filled,rounded",
                fillcolor="white",
            )


def fault_tree(
    top: Expression, shading: Shading, title: str, depth: int | None, chances: Mapping[str, float]
) -> Drawing:
    root, notes = outline(top, depth, 24 if depth is None else 600, repeat=False)
    if not _lines(root):
        root.block = Block("top event", "")
    tree = _Tree(root, shading, chances)
    tree.draw(root, 0, 0, 0)
    return tree.canvas.finish(title, notes, shading.legend())
