"""The decision diagram, with a row for each component."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mvlrel.diagram.mdd import Mdd
from mvlrel.errors import unknown
from mvlrel.exact import Exact, Floats, plain
from mvlrel.table.display import cell
from mvlrel.views.drawings.drawing import ACCENT, MUTED, Drawing, new_drawing, text, wrapped
from mvlrel.views.drawings.picture import Picture
from mvlrel.views.drawings.style import HIGHLIGHT, LEVELS, Shading, blend, caption, classes, token
from mvlrel.views.drawings.widths import MAX_BARS, used_levels, widths

# Nodes, rows, and rows crossed by edges: as many as can be read, and as can be laid out quickly.
READABLE, MOST = (70, 25, 900), (400, 120, 5000)
MAX_TERMINALS = 24


@dataclass(frozen=True)
class Lettering:
    """What a diagram's drawing says, beyond its nodes and edges.

    Attributes
    ----------
    state_names
        The names of each component's states, where they have any.
    terminal_names
        Words in place of the terminals' values.
    chances
        Each component's probabilities, if edges are to be as heavy as they are likely.
    path
        A state vector to light up.
    """

    title: str = ""
    shading: Shading = field(default_factory=Shading)
    state_names: Mapping[str, Sequence[str] | None] = field(default_factory=dict)
    terminal_names: Mapping[Exact, str] = field(default_factory=dict)
    chances: Mapping[str, Floats] | None = None
    path: Sequence[int] | None = None


def decision_diagram(diagram: Mdd, lettering: Lettering, depth: int | None) -> Picture:
    """Draw the nodes if they fit or a depth is given, and otherwise how many each row has."""
    levels, shading = used_levels(diagram), lettering.shading
    if shading.focus is not None:
        names = [diagram.order[level] for level in levels]
        if shading.focus not in names:
            raise unknown("component of the diagram", shading.focus, names)
        if _rows_that_fit(diagram, None) == levels and depth is None:
            return Picture(_Nodes(diagram, levels, lettering).drawing())
        place, reach = names.index(shading.focus), depth or (MAX_BARS - 1) // 2
        around = levels[max(place - reach, 0) : place + reach + 1]
        return widths(diagram, around, shading, lettering.title)
    shown = _rows_that_fit(diagram, depth)
    needs_nodes = depth is not None or lettering.chances or lettering.path is not None
    if shown == levels or needs_nodes:
        return Picture(_Nodes(diagram, shown, lettering).drawing())
    return widths(diagram, levels, shading, lettering.title)


def states_label(states: Sequence[int], names: Sequence[str] | None) -> str:
    """Return an edge's label, in which runs of three or more neighbours become a range.

    >>> states_label([0, 1, 2, 4], None)
    '0\u20132, 4'
    """
    parts = []
    for _, group in itertools.groupby(enumerate(states), lambda pair: pair[1] - pair[0]):
        run = [wrapped(names[state], 20, 1)[0] if names else str(state) for _, state in group]
        parts += [f"{run[0]}\u2013{run[-1]}"] if len(run) > 2 else run
    return ", ".join(parts[:6]) + ", \u2026" * (len(parts) > 6)


def _rows_that_fit(diagram: Mdd, depth: int | None) -> list[int]:
    levels = used_levels(diagram)
    most_nodes, most_rows, most_crossed = READABLE if depth is None else MOST
    nodes = edges = crossed = 0
    for count, level in enumerate(levels):
        rows = diagram.nodes.children[level]
        nodes += len(rows)
        if nodes > most_nodes or count == min(most_rows, depth or most_rows):
            return levels[:count]
        fanout = sum(len(set(row)) for row in rows.tolist())
        edges += fanout - len(rows)
        crossed += edges + len(rows)
        if count and (crossed > most_crossed or fanout > 4 * most_nodes):
            return levels[:count]
    return levels


class _Nodes:
    """The top rows of a diagram, node by node."""

    def __init__(self, diagram: Mdd, shown: Sequence[int], lettering: Lettering) -> None:
        self.diagram, self.shown, self.lettering = diagram, shown, lettering
        self.nodes, self.order = nodes, _ = diagram.nodes, diagram.order
        self.lit = [] if lettering.path is None else nodes.path(lettering.path)
        self.lowest = nodes.ids(shown[-1]).start if shown else nodes.size
        children = {child for level in shown for child in nodes.children[level].ravel().tolist()}
        ends = {child for child in children if child < self.lowest} or {nodes.root}
        terminals = sorted(ends & {*range(nodes.terminals)}, key=diagram.values.__getitem__)
        # Neighbouring levels share a box where there are too many to read.
        count = min(len(terminals), MAX_TERMINALS)
        self.boxes = [box.tolist() for box in np.array_split(terminals, count)] if count else []
        self.targets = dict.fromkeys(ends, "more") | {
            terminal: f"t{index}" for index, box in enumerate(self.boxes) for terminal in box
        }
        self.reach = {nodes.root: 1.0}

    def drawing(self) -> Drawing:
        drawing = new_drawing(ranksep="0.32", nodesep="0.3", nslimit="20", mclimit="2")
        for level in self.shown:
            self._row(drawing, level)
            for node in self.nodes.ids(level):
                self._edges(drawing, level, node)
        self._terminals(drawing)
        for upper, lower in itertools.pairwise([*(f"r{level}" for level in self.shown), "r"]):
            drawing.edge(upper, lower, style="invis", weight="100")
        legend = self.lettering.shading.legend()
        drawing.graph_attr["label"] = caption(self.lettering.title, self._notes(), legend)[0]
        return drawing

    def _row(self, drawing: Drawing, level: int) -> None:
        name, shading = self.order[level], self.lettering.shading
        with drawing.subgraph() as row:
            row.attr(rank="same")
            label, tag = text(*wrapped(name, 24, 2)), shading.tag(name)
            row.node(f"r{level}", label, shape="plaintext", height="0.3", group="names", **tag)
            for node in self.nodes.ids(level):
                look = shading.node(name, "unmarked") | (HIGHLIGHT if node in self.lit else {})
                row.node(f"n{node}", "", shape="circle", width="0.24", **look)

    def _edges(self, drawing: Drawing, level: int, node: int) -> None:
        name, chances, path = self.order[level], self.lettering.chances, self.lettering.path
        targets: dict[str, list[int]] = {}
        for state, child in enumerate(self.nodes.below(level, node)):
            targets.setdefault(self.targets.get(child, f"n{child}"), []).append(state)
            if chances:
                arriving = self.reach[node] * chances[name][state]
                self.reach[child] = self.reach.get(child, 0) + arriving
        for target, states in targets.items():
            is_low = states == [0] and self.diagram.variables[name] == 2
            look = {"style": "dashed"} if is_low else {}
            if chances:
                passing = self.reach[node] * chances[name][states].sum()
                look = {"penwidth": f"{0.4 + 5 * passing**0.75:.2f}", "color": "#555555"}
            if (
                path is not None
                and node in self.lit
                and path[self.nodes.variables[level]] in states
            ):
                look = {**HIGHLIGHT, **look, "color": ACCENT, "fontcolor": ACCENT}
            look |= classes(token("from", name), *(f"state-{state}" for state in states))
            # Graphviz leaves room for a label, but not for the width of the edge beside it.
            margin = "\u00a0" * round(0.6 + float(look.get("penwidth", 1)) / 2.5)
            label = text(states_label(states, self.lettering.state_names.get(name)))
            drawing.edge(f"n{node}", target, margin + label + margin, arrowhead="none", **look)

    def _terminals(self, drawing: Drawing) -> None:
        values, levels = self.diagram.values, sorted(self.diagram.values)
        keys = [f"t{index}" for index in range(len(self.boxes))]
        with drawing.subgraph() as row:
            row.attr(rank="sink")
            row.node("r", "", shape="plaintext", group="names")
            for key, box in zip(keys, self.boxes, strict=True):
                first, last = values[box[0]], values[box[-1]]
                label = cell(plain(first)) + f" to {cell(plain(last))}" * (first != last)
                share = levels.index(first) / (len(levels) - 1) if levels[1:] else float(first > 0)
                row.node(
                    key,
                    text(*self.lettering.terminal_names.get(first, label).split("\n")),
                    shape="box",
                    style="filled,rounded",
                    fillcolor=blend(LEVELS, share),
                    height="0.34",
                    width="0.4",
                    **(HIGHLIGHT if self.lit and self.lit[-1] in box else {}),
                )
            for left, right in itertools.pairwise(["r", *keys]):
                row.edge(left, right, style="invis")
            if "more" in self.targets.values():
                more = f"{self.lowest - self.nodes.terminals:,} more nodes"
                row.node(
                    "more", more, shape="box", style="dashed,rounded", color=MUTED, height="0.34"
                )

    def _notes(self) -> list[str]:
        used, notes = len(used_levels(self.diagram)), []
        if len(self.shown) < used:
            notes.append(
                f"The top {len(self.shown)} of {used:,} rows are shown; a depth changes that."
            )
        if ignored := len(self.order) - used:
            notes.append(f"Not shown, as the function ignores them: {ignored:,} of the components.")
        if self.lettering.chances:
            notes.append("An edge is as heavy as the probability of passing along it.")
        return notes
