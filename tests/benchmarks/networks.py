"""Connectivity beside Graphillion, and flows."""

import networkx as nx

import mvlrel as mv
from tests.benchmarks.harness import CORPUS, apart, need, show, show_ratios, timed
from tests.benchmarks.logic import compared
from tests.places import EXAMPLES


def graph_of(name):
    if name == "germany50":
        return nx.read_gml(CORPUS / "gml/sndlib_germany50.gml", label="id")
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(name, name))


def graphillion(name, terminals):
    from graphillion import GraphSet

    graph = graph_of(name)
    edges = sorted(graph.edges)

    def reliability(traversal):
        GraphSet.set_universe(edges, traversal=traversal)
        return GraphSet.reliability(dict.fromkeys(edges, 0.9), terminals or list(graph))

    # Its better order for each: rows for a grid, where its greedy order takes minutes.
    return timed(lambda: reliability("greedy" if name == "germany50" else "as-is"))


def ours(name, terminals):
    graph = graph_of(name)
    with mv.limits("1GB"):
        return timed(
            lambda: mv.availability(
                mv.compile(mv.network(graph, terminals or "all", edge_reliability=0.9))
            )
        )


def run():
    need("graphillion", CORPUS / "gml")
    cases = {
        "8 x 8 grid": (8, None),
        "10 x 10 grid": (10, None),
        "germany50, all": ("germany50", None),
        "germany50, two": ("germany50", [0, 49]),
    }
    show_ratios(
        "Connectivity, beside Graphillion",
        [compared(case, graphillion, ours, *arguments) for case, arguments in cases.items()],
        2,
    )


def flows():
    arpa, names = mv.load(EXAMPLES / "arpa.toml"), "sad,mraw,mfv,mrrw,mad,mmaw,mmfv"
    exact, sampled = (
        timed(lambda: mv.importance(mv.compile(arpa), names)),
        timed(lambda: mv.simulate(arpa, 10**6, measures=names)),
    )
    assert (abs(exact.answer["mad"] - sampled.answer["mad"]) < 0.002).all()
    grid = graph_of(4)
    nx.set_edge_attributes(grid, dict.fromkeys(grid.edges, (0.05, 0.15, 0.8)), "probabilities")
    with mv.limits("1GB"):
        flow = timed(
            lambda: mv.availability(mv.compile(mv.network(grid, [0, 15], kind="flow"), demand=3))
        )
    rows = [
        ("ARPA, exact", exact),
        ("ARPA, a million samples", sampled),
        ("4 x 4 three-state grid", flow),
    ]
    if (load := CORPUS / "rts79/hourly_load.csv").exists():
        hours = [line.split(",")[-1] for line in load.read_text().split()[1:]]
        rows.append(
            (
                "RTS-79, a year",
                timed(
                    lambda: mv.importance(
                        mv.compile(mv.load(EXAMPLES / "rts79.toml"), demand=hours), names
                    )
                ),
            )
        )
    return [
        {"case": case, "seconds": timing.seconds, "MB": timing.megabytes} for case, timing in rows
    ], sampled.seconds / exact.seconds


def run_flows():
    rows, ratio = apart(flows)
    show(
        "Flows and composite measures",
        rows,
        f"ARPA's exact measures are {ratio:.0f} times as fast as sampling. Target 100: {'met' if ratio >= 100 else 'NOT met'}.",
    )
