"""The best upgrades beside trying every plan, and how the work grows with upgrades and with cases."""

import random
import tempfile
from pathlib import Path

import networkx
import numpy as np

import mvlrel as mv
from tests.benchmarks.harness import apart, same, show, timed

# Beyond this many upgrades, trying every plan takes minutes.
MOST_TRIED = 24


def offered(structure, count):
    """A system of `count` components, an upgrade for each, and a third of what all would cost."""
    rng = random.Random(count)
    parts = [mv.Component(f"c{i}", unavailability=rng.randint(5, 25) / 100) for i in range(count)]
    upgrades = [
        mv.Upgrade(
            f"u{i}",
            part,
            rng.randint(3, 20),
            unavailability=part.probabilities[0] / rng.randint(2, 6),
        )
        for i, part in enumerate(parts)
    ]
    return (
        mv.compile(mv.Model(structure(parts), parts)),
        upgrades,
        sum(u.cost for u in upgrades) // 3,
    )


def line(parts):
    return mv.series(mv.parallel(parts[i : i + 3]) for i in range(0, len(parts), 3))


def mesh(parts):
    """Three rows of nodes, joined as far as the components reach."""
    edges = sorted(networkx.grid_2d_graph(len(parts), 3).edges, key=max)[: len(parts)]
    graph = networkx.Graph()
    graph.add_edges_from(
        (*map(str, edge), {"component": part}) for edge, part in zip(edges, parts, strict=True)
    )
    return mv.network(graph, [str((0, 0)), str(max(edges[-1]))])


def voting(parts):
    return mv.k_out_of_n(len(parts) * 2 // 3, parts)


def trains(parts):
    size = len(parts) // 4
    return mv.k_out_of_n(3, [line(parts[i : i + size]) for i in range(0, len(parts), size)])


def searched(structure, count):
    system, upgrades, budget = offered(structure, count)
    return timed(lambda: mv.improve(system, upgrades, budget=budget, time_limit=30).summary)


def every_plan(structure, count):
    """Every plan within the budget, in the lanes of our own sweep."""
    system, upgrades, budget = offered(structure, count)
    costs = np.array([upgrade.cost for upgrade in upgrades])
    before = np.array([part.probabilities[0] for part in system.components])
    after = np.array([upgrade.source["unavailability"] for upgrade in upgrades])

    def least():
        best = 1.0
        for plans in np.array_split(np.arange(2**count), max(2**count >> 16, 1)):
            taken = plans[:, None] >> np.arange(count) & 1
            fails = np.where(taken[taken @ costs <= budget], after, before)
            sets = np.stack([fails, 1 - fails], axis=2)
            best = mv.unavailability(system, probabilities=sets).min(initial=best)
        return best

    return timed(least)


def bounded(count):
    """Random cases of 14 three-state components, whose result is a weighted sum in five grades."""
    rng, names = np.random.default_rng(0), [f"c{i}" for i in range(14)]
    weights, states = rng.integers(1, 10, len(names)), rng.integers(0, 3, (count, len(names)))
    results = np.digitize(states @ weights / len(names), [4, 5, 6, 7])
    with tempfile.TemporaryDirectory() as folder:
        header = ",".join([*names, "result"])
        table = np.column_stack([states, results])
        np.savetxt(Path(folder, "cases.csv"), table, "%d", ",", header=header, comments="")
        (path := Path(folder, "model.toml")).write_text(
            'demand = 3\nobservations = { table = "cases.csv", result = "result" }\n'
            + "".join(f"components.{name}.probabilities = [0.2, 0.3, 0.5]\n" for name in names)
        )
        return timed(lambda: mv.analyze(mv.compile(mv.load(path))).summary)


def run():
    rows = []
    for structure, counts in (
        (line, (18, 24, 120, 480)),
        (trains, (24, 60, 120)),
        (mesh, (17, 22, 42, 62)),
        (voting, (18, 24, 48, 64)),
    ):
        for count in counts:
            ours, peer = apart(searched, structure, count), None
            if count <= MOST_TRIED:
                peer = apart(every_plan, structure, count)
                same(ours.answer["unavailability"], peer.answer)
            rows.append({
                "case": structure.__name__, "upgrades": count, "ours s": ours.seconds,
                "every plan s": peer and peer.seconds, "ratio": peer and peer.seconds / ours.seconds,
                "proved": ours.answer["optimal"],
                "bound / found": ours.answer["bound"] / ours.answer["unavailability"],
            })  # fmt: skip
    show("The best upgrades for a budget, beside trying every plan", rows)
    timings = {count: apart(bounded, count) for count in (12_500, 25_000, 50_000, 100_000)}
    show(
        "Reading a partial table and bounding the availability",
        [
            {
                "cases": count,
                "ours s": timing.seconds,
                "us a case": timing.seconds / count * 1e6,
                "ours MB": timing.megabytes,
            }
            for count, timing in timings.items()
        ],
    )
