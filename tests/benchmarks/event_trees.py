"""Every sequence of an event tree, beside SCRAM, and as the sequences grow in number."""

import itertools
import random
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import mvlrel as mv
from tests.benchmarks.harness import (
    CORPUS,
    apart,
    comparison,
    need,
    same,
    show_budget,
    show_ratios,
    timed,
)
from tests.benchmarks.trees import SCRAM, in_turns, need_scram

PWR = ("pwr_ISL-RHR-HL", "pwr_LSSB", "pwr_LLOCA")


def sequences(file):
    def work():
        table = mv.outcomes(mv.load(file))
        return dict(zip(table["outcome"], table["probability"], strict=True))

    return timed(work)


def beside_scram(name, file):
    """SCRAM lists only the products of one event, which is the least that it can be asked for."""
    peer, found, alone = in_turns(file, sequences, "-l", "1")
    if peer.answer:
        report = ElementTree.fromstring(subprocess.check_output([*SCRAM, "-l", "1", file]))
        theirs = {one.get("name"): float(one.get("value")) for one in report.iter("sequence")}
        # It prints six digits, and its results have an absolute error of about 1e-16.
        same([found.answer[key] for key in theirs], list(theirs.values()), 1e-5, floor=1e-15)
    # On the smallest files its work is lost in the scatter of its start-up.
    peer = peer._replace(seconds=max(peer.seconds, 1e-3))
    return comparison(name, peer, found, alone, sequences=len(found.answer), finished=peer.answer)


def plant(count):
    """A tree of this many sequences, over 14 systems of two trains that share their supports."""
    rng = random.Random(0)
    supports = [mv.event(f"support_{i}", 1e-3) for i in range(4)]

    def train(name):
        parts = [mv.event(f"{name}_{i}", rng.uniform(1e-3, 2e-2)) for i in range(5)]
        return mv.parallel(rng.choice(supports), *parts)

    systems = [mv.block(f"system_{i}", train(f"a{i}") & train(f"b{i}")) for i in range(14)]
    paths = [[]]
    while len(paths) < count:
        open_ends = [i for i, path in enumerate(paths) if len(path) < len(systems)]
        path = paths.pop(rng.choice(open_ends))
        paths += [[*path, ~systems[len(path)]], [*path, systems[len(path)]]]
    ways = [(mv.series(path), f"S{number}") for number, path in enumerate(paths)]
    return mv.event_trees(mv.EventTree("start", ways))


def grown(count):
    model = plant(count)
    timing = timed(lambda: mv.outcomes(model)["probability"].sum())
    same(timing.answer, 1)
    return timing


def run():
    need_scram()
    files = {name: CORPUS / "openpsa" / f"{name}.xml" for name in PWR}
    need(*files.values())
    rows = [beside_scram(name, file) for name, file in files.items()]
    show_ratios("The PWR's sequences, from the file, beside SCRAM less its start-up", rows, 10)
    with tempfile.TemporaryDirectory() as folder:
        rows = []
        for name in ("pwr_LLOCA", "mhtgr_SGTL-S", "plant_100"):
            apart(save_used_gates, name, file := Path(folder, f"{name}.xml"))
            rows.append(beside_scram(name, file))
    show_ratios("The same with only the gates that the sequences use", rows, None)
    counts = (100, 1000, 10_000)
    seconds = {count: apart(grown, count).seconds for count in counts}
    rows = [
        {
            "sequences": b,
            "seconds": seconds[b],
            "a tenth": seconds[a],
            "ratio": seconds[b] / seconds[a],
        }
        for a, b in itertools.pairwise(counts)
    ]
    show_budget("Ten times the sequences", rows, 15)


def save_used_gates(name, file):
    """SCRAM also analyses each top gate of a file, and the corpus has some that no sequence uses."""
    mv.save(plant(100) if name == "plant_100" else mv.load(CORPUS / f"openpsa/{name}.xml"), file)
