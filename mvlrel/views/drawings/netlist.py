"""The netlist, in the standard gate symbols."""

from collections.abc import Sequence
from typing import Any

from mvlrel.model.circuits.gates import INVERTED, Logic
from mvlrel.model.circuits.logic_network import LogicNetwork
from mvlrel.views.drawings.canvas import OUTLINES, Canvas, Point, text_size
from mvlrel.views.drawings.drawing import INK, MUTED, Drawing, laid_out, new_drawing, wrapped
from mvlrel.views.drawings.style import Shading

WIDTH, MAX_PINS = 36.0, 12


class _Symbols:
    """The gates nearest the outputs, with nested logic opened into gates of its own."""

    def __init__(self, circuit: LogicNetwork, outputs: Sequence[str], depth: int | None) -> None:
        self.gates: dict[Any, tuple[Logic, list[Any]]] = {}
        self.leaves: dict[Any, tuple[str, bool]] = {}
        most, wires = (30, 70) if depth is None else (250, 600)
        queue: list[tuple[Any, Any, int]] = [(name, name, 0) for name in outputs]
        for key, item, level in queue:
            if key in self.gates or key in self.leaves:
                continue
            gate = circuit.gates.get(item) if isinstance(item, str) else item
            if not isinstance(gate, Logic):
                self.leaves[key] = str(item), False
            elif (
                len(self.gates) >= most
                or len(queue) > wires
                or level == depth
                or len(gate.inputs) > MAX_PINS
            ):
                self.leaves[key] = (
                    item if isinstance(item, str) else f"{gate.kind} of {len(gate.inputs)}",
                    True,
                )
            else:
                # Covers repeat the same inverted inputs, which are drawn once.
                keys = [
                    one if not isinstance(one, int) else (key, pin)
                    for pin, one in enumerate(gate.inputs)
                ]
                self.gates[key] = gate, keys
                queue += [(own, one, level + 1) for own, one in zip(keys, gate.inputs, strict=True)]


def _height(gate: Logic) -> float:
    return max(28, 9 * len(gate.inputs) + 6)


def _points(position: str) -> list[Point]:
    return [(float(x), -float(y)) for x, y in (pair.split(",") for pair in position.split())]


def netlist(
    circuit: LogicNetwork, outputs: Sequence[str], shading: Shading, depth: int | None
) -> Drawing:
    shown = list(outputs[:32])
    symbols = _Symbols(circuit, shown, depth)
    ids = {key: f"g{index}" for index, key in enumerate([*symbols.gates, *symbols.leaves])}
    # Graphviz places plain boxes with pins, and the symbols are then drawn where they stand.
    sketch = new_drawing(rankdir="LR", nodesep="0.32", ranksep="0.55", nslimit="20")
    sketch.edge_attr["arrowhead"] = "none"
    for key, (gate, keys) in symbols.gates.items():
        pins = "|".join(f" <p{pin}> " for pin in range(len(keys)))
        sketch.node(
            ids[key],
            pins,
            shape="record",
            fixedsize="true",
            fontsize="1",
            margin="0",
            width=f"{(WIDTH + 16) / 72}",
            height=f"{_height(gate) / 72}",
        )
        for pin, own in enumerate(keys):
            sketch.edge(f"{ids[own]}:e", f"{ids[key]}:p{pin}:w")
    names = {ids[key]: name for key, (name, _) in symbols.leaves.items()} | {
        f"o{i}": name for i, name in enumerate(shown)
    }
    sizes = {own: (text_size(wrapped(name, 24, 1))[0] + 10, 18.0) for own, name in names.items()}
    for own, (width, height) in sizes.items():
        sketch.node(
            own, "", shape="box", fixedsize="true", width=f"{width / 72}", height=f"{height / 72}"
        )
    for index, name in enumerate(shown):
        sketch.edge(f"{ids[name]}:e", f"o{index}:w", weight="5")
    inputs = [ids[name] for name in circuit.inputs if name in ids]
    for rank, members in (
        ("source", inputs),
        ("sink", [f"o{index}" for index in range(len(shown))]),
    ):
        sketch.body.append(f"{{rank={rank} {' '.join(members)}}}\n")
    layout, canvas = laid_out(sketch.source, "dot"), Canvas()
    at = {str(node): _points(node.attr["pos"])[0] for node in layout.nodes()}
    for edge in layout.edges():
        canvas.curve(points := _points(edge.attr["pos"]))
        if edge[1] not in names:
            canvas.line(points[-1], (at[edge[1]][0] - WIDTH / 4, points[-1][1]))
    for key, (gate, _) in symbols.gates.items():
        _gate(
            canvas, circuit.radix, gate, key if isinstance(key, str) else "", at[ids[key]], shading
        )
    folded = {ids[key] for key, (_, is_folded) in symbols.leaves.items() if is_folded}
    for own, name in names.items():
        look = {"style": "dashed", "color": MUTED} if own in folded else {"shape": "plaintext"}
        canvas.node(
            at[own][0], at[own][1], sizes[own], wrapped(name, 24, 1), **look, **shading.tag(name)
        )
    notes = [
        f"The logic behind {len(folded)} dashed signals is folded; `depth=` or `top=` opens it."
    ] * bool(folded)
    notes += [f"The first {len(shown)} of {len(outputs):,} outputs are shown."] * (
        len(shown) < len(outputs)
    )
    return canvas.finish(circuit.name, notes, shading.legend())


def _gate(canvas: Canvas, radix: int, gate: Logic, name: str, at: Point, shading: Shading) -> None:
    (x, y), kind, height = at, INVERTED.get(gate.kind, gate.kind), _height(gate)
    canvas.line((x, y), (x + WIDTH / 2 + 9, y))
    canvas.symbol(
        kind if kind in OUTLINES else "box", x, y, (WIDTH, height), fill=shading.fill(name)
    )
    if gate.kind in INVERTED:
        canvas.circle(x + WIDTH / 2 + 3, y, 3)
    words = (
        {"and": "min", "or": "max", "xor": "sum", "buf": ""}
        if radix > 2
        else dict.fromkeys(OUTLINES, "")
    )
    inside = f"={','.join(map(str, gate.data))}"[:8] if kind == "literal" else words.get(kind, kind)
    canvas.node(
        x,
        y,
        (WIDTH + 6, height + 4),
        [inside],
        color="transparent",
        fontsize="9",
        fontcolor=shading.ink(name),
        **shading.tag(name),
    )
    if name:
        canvas.label(x, y - height / 2 - 7, wrapped(name, 14, 1), 9, fontcolor=INK)
