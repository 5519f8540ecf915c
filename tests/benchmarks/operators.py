"""Eight queens through the operators of `Diagram`, beside those of dd.cudd."""

import time

import mvlrel as mv
from tests.benchmarks.harness import need, same, show
from tests.benchmarks.release_work import board, queens


def cudd_squares():
    from dd.cudd import BDD

    manager = BDD()
    # Sifting would make it fifty times slower here.
    manager.configure(reordering=False)
    manager.declare(*board(8, str).values())
    return board(8, manager.var)


def run():
    need("dd.cudd")
    rows = []
    for case, is_prepared in (("from nothing", False), ("variables declared before", True)):
        times = [[], []]
        for _ in range(9):
            for turns, declare, count in (
                (times[0], cudd_squares, lambda function: function.count(64)),
                (times[1], lambda: board(8, mv.Diagram.variable), mv.Diagram.count),
            ):
                turns.append(turn(declare, count, is_prepared))
        peer, ours = map(min, times)
        rows.append({"case": case, "peer s": peer, "ours s": ours, "ratio": peer / ours})
    show("Eight queens by operators, beside dd.cudd", rows, "Target 1. The times are CPU times.")


def turn(declare, count, is_prepared):
    """One run, since a second would find its results in CUDD's cache."""
    start = time.process_time()
    squares = declare()
    start = time.process_time() if is_prepared else start
    same(count(queens(squares, 8)), 92)
    return time.process_time() - start
