"""The decision diagram, with a row for each component."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from mvlrel.diagram.mdd import Mdd
from mvlrel.exact import Exact, Floats, plain
from mvlrel.table.display import cell
from mvlrel.views.drawings.drawing import ACCENT, MUTED, Drawing, new_drawing, text, wrapped
from mvlrel.views.drawings.style import LEVELS, Shading, blend, caption

# Nodes, rows, and rows crossed by edges: as many as can be read, and as can be laid out quickly.
READABLE, MOST = (70, 25, 900), (400, 120, 5000)
MAX_TERMINALS = 24


def states_label(states: Sequence[int], names: Sequence[str] | None) -> str:
    """Runs of three or more neighbours become a range.

    >>> states_label([0, 1, 2, 4], None)
    '0\u20132, 4'
    """
    parts = []
    for _, group in itertools.groupby(enumerate(states), lambda pair: pair[1] - pair[0]):
        run = [wrapped(names[state], 20, 1)[0] if names else str(state) for _, state in group]
        parts += [f"{run[0]}\u2013{run[-1]}"] if len(run) > 2 else run
    return ", ".join(parts[:6]) + ", \u2026" * (len(parts) > 6)


def _rows_shown(diagram: Mdd, depth: int | None) -> tuple[list[int], int]:
    levels = [level for level, rows in enumerate(diagram.nodes.children) if len(rows)]
    most_nodes, most_rows, most_crossed = READABLE if depth is None else MOST
    nodes = edges = crossed = 0
    for count, level in enumerate(levels):
        rows = diagram.nodes.children[level]
        nodes += len(rows)
        if nodes > most_nodes or count == min(most_rows, depth or most_rows):
            return levels[:count], len(levels)
        fanout = sum(len(set(row)) for row in rows.tolist())
        edges += fanout - len(rows)
        crossed += edges + len(rows)
        if count and (crossed > most_crossed or fanout > 4 * most_nodes):
            return levels[:count], len(levels)
    return levels, len(levels)


def decision_diagram(
    diagram: Mdd,
    shading: Shading,
    *,
    title: str,
    state_names: Mapping[str, Sequence[str] | None],
    outcomes: Mapping[Exact, str],
    chances: Mapping[str, Floats] | None,
    path: Sequence[int] | None,
    depth: int | None,
) -> Drawing:
    nodes, order = diagram.nodes, diagram.order
    shown, used = _rows_shown(diagram, depth)
    lowest = nodes.ids(shown[-1]).start if shown else nodes.size
    lit = [] if path is None else nodes.path(path)
    drawing = new_drawing(ranksep="0.32", nodesep="0.3", nslimit="20", mclimit="2")
    ends = {
        child
        for level in shown
        for child in np.unique(nodes.children[level]).tolist()
        if child < lowest
    } or {nodes.root}
    ranked = sorted((end for end in ends if end < nodes.terminals), key=diagram.values.__getitem__)
    # Neighbouring levels share a box where there are too many to read.
    boxes = (
        [own.tolist() for own in np.array_split(ranked, min(len(ranked), MAX_TERMINALS))]
        if ranked
        else []
    )
    key = {end: f"t{index}" for index, own in enumerate(boxes) for end in own} | {
        end: "more" for end in ends if end >= nodes.terminals
    }
    reach = {nodes.root: 1.0}
    for level in shown:
        name = order[level]
        with drawing.subgraph() as row:
            row.attr(rank="same")
            row.node(
                f"r{level}",
                text(*wrapped(name, 24, 2)),
                shape="plaintext",
                height="0.3",
                group="names",
                **shading.tag(name),
            )
            for node in nodes.ids(level):
                look = shading.node(name) | (
                    {"color": ACCENT, "penwidth": "2.2"} if node in lit else {}
                )
                row.node(f"n{node}", "", shape="circle", width="0.24", **look)
        for node in nodes.ids(level):
            targets: dict[str, list[int]] = {}
            for state, child in enumerate(nodes.below(level, node)):
                targets.setdefault(key.get(child, f"n{child}"), []).append(state)
                reach[child] = reach.get(child, 0) + (
                    reach[node] * chances[name][state] if chances else 0
                )
            for target, states in targets.items():
                look = {"style": "dashed"} if states == [0] and diagram.variables[name] == 2 else {}
                if chances:
                    look = {
                        "penwidth": f"{0.4 + 5 * (reach[node] * chances[name][states].sum()) ** 0.75:.2f}",
                        "color": "#555555",
                    }
                if path is not None and node in lit and path[nodes.variables[level]] in states:
                    look = {"penwidth": "2.2", **look, "color": ACCENT, "fontcolor": ACCENT}
                # Graphviz leaves room for a label, but not for the width of the edge beside it.
                margin = "\u00a0" * round(0.6 + float(look.get("penwidth", 1)) / 2.5)
                label = text(states_label(states, state_names.get(name)))
                drawing.edge(f"n{node}", target, margin + label + margin, arrowhead="none", **look)
    levels = sorted(diagram.values)
    with drawing.subgraph() as row:
        row.attr(rank="sink")
        row.node("r", "", shape="plaintext", group="names")
        for index, own in enumerate(boxes):
            first, last = (diagram.values[own[end]] for end in (0, -1))
            label = cell(plain(first)) + f" to {cell(plain(last))}" * (first != last)
            share = levels.index(first) / (len(levels) - 1) if len(levels) > 1 else float(first > 0)
            look = {"color": ACCENT, "penwidth": "2.2"} if lit and lit[-1] in own else {}
            row.node(
                f"t{index}",
                text(*outcomes.get(first, label).split("\n")),
                shape="box",
                style="filled,rounded",
                fillcolor=blend(LEVELS, share),
                height="0.34",
                width="0.4",
                **look,
            )
        for left, right in itertools.pairwise(["r", *(f"t{index}" for index in range(len(boxes)))]):
            row.edge(left, right, style="invis")
        if "more" in key.values():
            row.node(
                "more",
                f"{lowest - nodes.terminals:,} more nodes",
                shape="box",
                style="dashed,rounded",
                color=MUTED,
                height="0.34",
            )
    for upper, lower in itertools.pairwise([*(f"r{level}" for level in shown), "r"]):
        drawing.edge(upper, lower, style="invis", weight="100")
    notes = [f"The top {len(shown)} of {used:,} rows are shown; `depth=` changes that."] * (
        len(shown) < used
    )
    notes += [
        f"Not shown, as the function ignores them: {len(order) - used:,} of the components."
    ] * (used < len(order))
    notes += ["An edge is as heavy as the probability of passing along it."] * bool(chances)
    drawing.graph_attr["label"] = caption(title, notes, shading.legend())[0]
    return drawing
