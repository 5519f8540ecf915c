"""Truncated cut sets, beside SCRAM's construction from the gates."""

import re
import subprocess
from functools import partial

import mvlrel as mv
from tests.benchmarks.harness import apart, same, show, timed
from tests.benchmarks.trees import PATIENCE, need_scram, path

# The first tree's diagram does not fit in memory, so its sets come from the gates.
CASES = [("nus9601", 3), ("nus9601", 4), ("edf9204", 4), ("edfpa14b", 4)]


def by_scram(name, order):
    """Its count, or None if it does not finish within the patience."""
    command = ["scram", "--zbdd", "--no-indent", "-l", str(order), path(name)]
    try:
        report = subprocess.check_output(command, timeout=PATIENCE)
    except subprocess.TimeoutExpired:
        return None
    return int(re.search(rb'<sum-of-products[^>]* products="(\d+)"', report)[1])


def ours(name, order):
    return timed(lambda: mv.cuts(mv.load(path(name)), max_order=order).count())


def run():
    need_scram()
    rows = []
    for name, order in CASES:
        peer, found = timed(partial(by_scram, name, order), patience=0), apart(ours, name, order)
        if peer.answer is not None:
            same(found.answer, peer.answer)
        times = {
            "peer s": peer.seconds,
            "ours s": found.seconds,
            "ratio": peer.seconds / found.seconds,
        }
        rows.append({"case": name, "order": order, "sets": found.answer, **times})
    note = f"SCRAM also writes out every set, and is stopped after {PATIENCE} s."
    show("Cut sets up to an order, beside SCRAM", rows, note)
