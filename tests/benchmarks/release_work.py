"""The work that both this code and the last release are timed on, through public names alone.

Each entry prepares, untimed, and returns the function to time. That returns numbers to compare.
"""

import itertools
import json
import operator
import sys
import time
import warnings
from functools import lru_cache, partial, reduce

import networkx as nx
import numpy as np

import mvlrel as mv
from tests.benchmarks.harness import CORPUS
from tests.benchmarks.workloads import workloads
from tests.places import EXAMPLES

TREES = ["cea9601", "das9601", "edf9204", "edfpa14b", "edfpa14o", "edfpa14p", "jbd9601"]
ISCAS = ["c432", "c499", "c880", "c1355", "c2670", "c3540", "c7552"]
COMPOSITE = "sad,mraw,mfv,mrrw,mad,mmaw,mmfv"


def building(load):
    return partial(load.compiled, load.components())


def many_sets(load):
    return partial(mv.availability, load.compiled(), probabilities=load.sets(range(1, 1001)))


MULTISTATE = {
    "Build": building,
    "One availability": lambda load: partial(mv.availability, load.compiled()),
    "All Birnbaum values": lambda load: partial(mv.birnbaum_steps, load.compiled()),
    "Conditionals": lambda load: partial(mv.conditionals, load.compiled()),
    "All pairs": lambda load: partial(mv.joint_importance, load.compiled()),
    "1,000 sets": many_sets,
}


def queens(squares, size):
    """Row by row: somewhere in the row a queen stands, with no other in her lines."""

    def alone(r, c):
        lines = [(i, j) for i, j in squares if i == r or j == c or abs(i - r) == abs(j - c)]
        literals = (squares[at] if at == (r, c) else ~squares[at] for at in reversed(lines))
        return reduce(operator.and_, literals)

    rows = (reduce(operator.or_, (alone(r, c) for c in range(size))) for r in range(size))
    return reduce(operator.and_, rows)


def board(size, square):
    return {at: square(str(at)) for at in itertools.product(range(size), repeat=2)}


def ten_queens():
    squares = board(10, lambda name: mv.Component(name, [0.5, 0.5]))
    return lambda: mv.compile(queens(squares, 10), order=squares.values()).diagram.count()


def eight_queens():
    squares = board(8, mv.Diagram.variable)
    return lambda: queens(squares, 8).count()


def tree(name, measure):
    return lambda: measure(mv.compile(mv.load(CORPUS / "aralia" / f"{name}.xml")))


def netlist(name, measure):
    return partial(measure, mv.load(CORPUS / "bench" / f"{name}.bench"))


def grid(size, **options):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(size, size))
    if options:
        return lambda: mv.availability(mv.compile(mv.network(graph, "all", **options)))
    nx.set_edge_attributes(graph, dict.fromkeys(graph.edges, (0.05, 0.15, 0.8)), "probabilities")
    return lambda: mv.availability(mv.compile(mv.network(graph, [0, 15], kind="flow"), demand=3))


def composite(name, demand=None):
    model = mv.load(EXAMPLES / name)
    return lambda: mv.importance(mv.compile(model, demand=demand), COMPOSITE)


def year_of_rts():
    lines = (CORPUS / "rts79/hourly_load.csv").read_text().split()[1:]
    return composite("rts79.toml", [line.split(",")[-1] for line in lines])


def rho_counts():
    load = workloads()["SP 2000, m=3"]
    return partial(mv.dri, mv.compile(load.structure(load.components())))


def banded_chain():
    size, names = 100_000, [f"r{i}" for i in range(20)]
    steps = [(i, i + step) for step in (1, 2, 3) for i in range(size - step)]
    arrows = [(i, j, names[j % 10]) for i, j in steps]
    arrows += [(j, i, names[10 + j % 10]) for i, j in steps]
    rates = {name: 1 + i / 100 if i < 10 else 0.902 + i / 100 for i, name in enumerate(names)}
    return mv.MarkovChain(arrows, range(size // 100), rates)


def degrading(times):
    load = workloads()["capacity"]
    parts = [
        mv.Component(
            f"x{i}",
            states=list("0123"),
            transitions=[(str(s), str(s - 1), (i + 50 * s) * 1e-6) for s in (3, 2, 1)],
        )
        for i in range(load.count)
    ]
    return mv.compile(load.structure(parts), demand=load.demand, time=times[len(times) // 2])


def other_work(has_corpus):
    times = np.linspace(0, 10_000, 1000)
    alone = {
        "10 queens": ten_queens,
        "8 queens, by operators": eight_queens,
        "8 x 8 grid": partial(grid, 8, edge_reliability=0.9),
        "10 x 10 grid": partial(grid, 10, edge_reliability=0.9),
        "4 x 4 three-state grid": partial(grid, 4),
        "ARPA, composite measures": partial(composite, "arpa.toml"),
        "ARPA, a million samples": lambda: partial(mv.simulate, mv.load(EXAMPLES / "arpa.toml"), 10**6),
        "All rho counts": rho_counts,
        "Pairs of parameters of a chain": lambda: partial(mv.availability_importance, banded_chain(), 2),
        "1,000 time points": lambda: partial(mv.curve, degrading(times), times),
    }  # fmt: skip
    if not has_corpus:
        return {"Other work": alone}
    importance = partial(mv.importance, measures="all")
    return {
        "Aralia, file to probability": {n: partial(tree, n, mv.unavailability) for n in TREES},
        "Aralia, with all importance": {n: partial(tree, n, importance) for n in TREES},
        "ISCAS-85 outputs": {n: partial(netlist, n, mv.output_probabilities) for n in ISCAS},
        "Other work": alone | {
            "RTS-79, a year": year_of_rts,
            "Every gate of c880": partial(netlist, "c880", mv.gate_criticality),
            "das9701": partial(tree, "das9701", mv.unavailability),
            "The report on das9601": partial(tree, "das9601", lambda system: bool(mv.report(system))),
        },
    }  # fmt: skip


@lru_cache(1)
def prepared(work, case):
    if work in MULTISTATE:
        return MULTISTATE[work](workloads()[case])
    return other_work(CORPUS.exists())[work][case]()


def digest(answer):
    """One number that depends on the whole answer, or on a table's main column."""
    if isinstance(answer, mv.System):
        return mv.availability(answer)
    if isinstance(answer, mv.Table):
        main = ("birnbaum", "observability", "probability", "mad", "availability", "elasticity")
        answer = next((answer[name] for name in main if name in answer.columns), len(answer))
    return float(np.nansum(np.abs(np.asarray(answer, float))))


def least_time(function, patience=0.1):
    """Short work is repeated, since reading the clock takes about a microsecond."""
    best, repeats, start = float("inf"), 1, time.process_time()
    while (before := time.process_time()) < start + patience:
        for _ in range(repeats):
            answer = function()
        seconds = time.process_time() - before
        best = min(best, seconds / repeats)
        repeats *= 2 if seconds < 1e-3 else 1
    return best, answer


def serve():
    warnings.simplefilter("ignore", mv.Notice)
    with mv.limits(threads=1):
        for line in sys.stdin:
            seconds, answer = least_time(prepared(*json.loads(line)))
            print(json.dumps([seconds, digest(answer)]), flush=True)
