"""Networks and Markov chains."""

from collections.abc import Sequence

import networkx
import numpy as np

from mvlrel.exact import plain
from mvlrel.model.chain import MarkovChain, state_space_of
from mvlrel.model.networks.network import Network
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.values import Values
from mvlrel.table.display import cell
from mvlrel.views.drawings.drawing import MUTED, PAPER, Drawing, new_drawing, text, wrapped
from mvlrel.views.drawings.outline import components_in
from mvlrel.views.drawings.style import FAILED, WORKING, Shading, caption


def _nearest(
    start: int, edges: Sequence[tuple[int, int]], depth: int | None, most: int
) -> set[int]:
    """The nodes within `depth` edges of the start, as far as there is room for their edges."""
    graph = networkx.MultiGraph(edges)
    graph.add_node(start)
    if depth is None and len(edges) <= most:
        return {*graph}
    chosen: set[int] = set()
    for node in networkx.single_source_shortest_path_length(graph, start, depth):
        most -= sum(len(links) for other, links in graph[node].items() if other in chosen)
        if most < 0:
            break
        chosen.add(node)
    return chosen


def _positions(network: Network, shown: set[int]) -> dict[int, str]:
    """The file's coordinates, spread so that most neighbours have room for their labels."""
    known = {node: at for node in shown if (at := network.positions[node]) is not None}
    if len(known) < max(2, len(shown) * 0.7):
        return {}
    points = np.array(list(known.values()))
    gaps = np.linalg.norm(points[:, None] - points, axis=2)
    if not gaps.any():
        return {}
    near = np.quantile(np.where(gaps > 0, gaps, np.inf).min(axis=1), 0.3)
    scale = min(1.1 / near, 22 / gaps.max())
    return {
        node: f"{x * scale:.3f},{y * scale:.3f}!"
        for node, (x, y) in zip(known, points - points.min(axis=0), strict=True)
    }


def network(node: Expression, shading: Shading, title: str, depth: int | None) -> Drawing:
    shape: Network = node.data
    shown = _nearest(
        shape.terminals[0], [edge[:2] for edge in shape.edges], depth, 250 if depth is None else 600
    )
    shown |= (
        {*range(len(shape.nodes))}
        if depth is None and len(shape.edges) <= 250 >= len(shape.nodes)
        else set()
    )
    positions = _positions(shape, shown)
    # A flow reads from left to right; connectivity has no direction.
    is_ranked = shape.is_flow and not positions and len(shown) <= 40
    drawing = (
        new_drawing(layout="dot", rankdir="LR", nodesep="0.45")
        if is_ranked
        else new_drawing(layout="neato", start="1")
    )
    drawing.graph_attr.update(
        {} if positions or is_ranked else {"overlap": "scale"}, outputorder="edgesfirst"
    )
    owners = dict(zip(shape.failing, node.args[len(shape.edges) :], strict=True))
    every = len(shape.terminals) == len(shape.nodes) > 2
    for index in sorted(shown):
        own = components_in(owners[index]) if index in owners else []
        is_terminal = index in shape.terminals and not every
        look = (
            shading.node(own[0].name)
            if own
            else {"style": "filled", "fillcolor": WORKING if is_terminal else PAPER}
        )
        label = wrapped(shape.labels[index], 14, 2)
        look |= {
            "shape": "box" if own else "circle" if len(label[0]) < 4 else "ellipse",
            "peripheries": str(1 + is_terminal),
        }
        look |= {"pos": positions[index]} if index in positions else {}
        drawing.node(
            f"v{index}",
            text(*label),
            width="0.34",
            height="0.28",
            margin="0.03",
            fontsize="9" if positions else "11",
            **look,
        )
    for (u, v, directed), value in zip(shape.edges, node.args, strict=False):
        if u not in shown or v not in shown:
            continue
        name = own[0].name if (own := components_in(value)) else ""
        # A name made of the edge's ends says nothing that the picture does not.
        lines = (
            wrapped(name, 20, 1)
            if name and not name.startswith(shape.nodes[u] + "->"[directed] + shape.nodes[v])
            else []
        )
        levels = [cell(plain(level)) for level in Values().of(value)] if shape.is_flow else []
        lines += [
            "/".join(levels if len(levels) < 6 else [levels[0], "\u2026", levels[-1]])
        ] * shape.is_flow
        stroke = {"color": shading.fill(name), "penwidth": "4"} if name in shading.values else {}
        drawing.edge(
            f"v{u}",
            f"v{v}",
            text(*lines),
            dir="forward" if directed else "none",
            len="1.1",
            **stroke,
            **shading.tag(name),
        )
    notes = ["Every node is a terminal." if every else "Terminals have a double outline."]
    notes += ["Edges show their capacity in each state."] * shape.is_flow + [
        "Square nodes can fail."
    ] * bool(owners)
    notes = [" ".join(notes)] + [
        f"The {len(shown)} of {len(shape.nodes):,} nodes nearest the first terminal are shown."
    ] * (len(shown) < len(shape.nodes))
    drawing.graph_attr["label"] = caption(title, notes, shading.legend())[0]
    return drawing


def chain(source: MarkovChain, depth: int | None) -> Drawing:
    arrows = state_space_of(source).transitions
    pairs = list(zip(arrows.sources.tolist(), arrows.targets.tolist(), strict=True))
    shown = _nearest(state_space_of(source).initial, pairs, depth, 60 if depth is None else 200)
    drawing = new_drawing(rankdir="LR", nodesep="0.35", ranksep="0.45", nslimit="20")
    for index in sorted(shown):
        label = wrapped(str(source.states[index]), 14, 3)
        drawing.node(
            f"s{index}",
            text(*label),
            shape="box",
            style="filled,rounded" if state_space_of(source).up[index] else "filled",
            fillcolor=WORKING if state_space_of(source).up[index] else FAILED,
            peripheries=str(1 + (index == state_space_of(source).initial)),
            height="0.4",
        )
    # Columns by distance from the start, so that failures run right and repairs run back.
    far = networkx.single_source_shortest_path_length(
        networkx.DiGraph(
            [(state_space_of(source).initial, state_space_of(source).initial), *pairs]
        ),
        state_space_of(source).initial,
    )
    for (u, v), rate in zip(pairs, arrows.rates, strict=True):
        if u in shown and v in shown:
            speed = text(*wrapped(str(arrows.formulas[rate]), 20, 2))
            if far.get(v, 0) < far.get(u, 0):
                drawing.edge(f"s{v}", f"s{u}", speed, dir="back", color=MUTED, fontcolor=MUTED)
            else:
                drawing.edge(f"s{u}", f"s{v}", speed)
    notes = [
        "Up states are blue and rounded, down states orange and square. The start has a double outline."
    ]
    notes += [f"The {len(shown)} of {len(source.states):,} states nearest the start are shown."] * (
        len(shown) < len(source.states)
    )
    drawing.graph_attr["label"] = caption(source.name, notes)[0]
    return drawing
