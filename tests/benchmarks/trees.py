"""The Aralia fault trees, beside SCRAM."""

import csv
import os
import shutil
import subprocess
import time
from xml.etree import ElementTree

import mvlrel as mv
from tests.benchmarks.harness import (
    CORPUS,
    Missing,
    Timing,
    apart,
    comparison,
    kilobytes,
    need,
    same,
    show,
    show_budget,
    show_ratios,
    timed,
)
from tests.places import SHARED

SCRAM = ["scram", "--bdd", "--probability", "1", "--no-indent"]
PATIENCE = 20


def scram(file, *options, runs=3):
    """A run that it does not finish counts as the patience, which favours it."""
    timings = []
    while len(timings) < runs and not any(timing.seconds > 3 for timing in timings):
        start, peak = time.perf_counter(), 0
        with subprocess.Popen([*SCRAM, *options, "-o", os.devnull, file]) as child:
            # The usage that `wait` reports would start from this process's own size.
            while child.poll() is None and time.perf_counter() - start < PATIENCE:
                peak = max(peak, kilobytes("VmHWM", child.pid))
                time.sleep(0.001)
            timings.append(Timing(time.perf_counter() - start, peak / 1024, None))
            child.kill()
    return min(timings)


def path(name):
    return CORPUS / "aralia" / f"{name}.xml"


def need_scram():
    if not shutil.which("scram"):
        raise Missing("scram is missing; install Debian's package of that name")
    need(path("das9205"))


def start_up():
    return scram(path("das9205"), "--validate")


def check_with_scram(file, answer):
    report = ElementTree.fromstring(subprocess.check_output([*SCRAM, "-l", "1", file]))
    same(answer, float(report.find(".//sum-of-products").get("probability")), 1e-5)


def probability(file):
    return timed(lambda: mv.unavailability(mv.compile(mv.load(file))))


def importance(file):
    return timed(lambda: mv.importance(mv.compile(mv.load(file)), "all")["birnbaum"])


def ours(file):
    return probability(file), importance(file)


def in_turns(file, work, *options):
    """SCRAM less its start-up, ours, and ours on one thread. SCRAM's answer is whether it ended.

    A slow spell of the machine outlasts a side's runs, so each takes the best of several turns.
    """
    turns = []
    while len(turns) < 4 and not any(turn[1].seconds > 3 for turn in turns):
        turns.append(
            (
                start_up(),
                scram(file, *options),
                apart(work, file),
                apart(work, file, threads=1),
            )
        )
    idle, peer, found, alone = (
        min(side, key=lambda timing: timing.seconds) for side in zip(*turns, strict=True)
    )
    memory = max(peer.megabytes - idle.megabytes, 0.1)
    return Timing(peer.seconds - idle.seconds, memory, peer.seconds < PATIENCE), found, alone


def solved():
    need(SHARED / "reference/aralia.csv")
    return [
        row
        for row in csv.DictReader((SHARED / "reference/aralia.csv").read_text().splitlines())
        if row["top_probability"]
    ]


def run():
    rows, ratios, important, shares = solved(), [], [], []
    need_scram()
    for row in rows:
        name, file = row["name"], path(row["name"])
        found = apart(ours, file)
        same(found[0].answer, float(row["top_probability"]), floor=0)
        shares.append(
            {
                "case": name,
                "probability s": found[0].seconds,
                "all importance s": found[1].seconds,
                "ratio": found[1].seconds / found[0].seconds,
            }
        )
        if float(row["scram_probability_cpu_s"]) <= 0.1:
            continue
        check_with_scram(file, found[0].answer)
        listing = "--importance", "1", "-l", row["scram_importance_limit_order"]
        ratios.append(comparison(name, *in_turns(file, probability, "-l", "1")))
        important.append(comparison(name, *in_turns(file, importance, *listing)))
    show_ratios("Aralia, file to probability, beside SCRAM less its start-up", ratios, 3)
    show_ratios("The same with every event's importance", important, 20)
    show_budget("All importance measures against the top probability alone", shares, 2)


def hardest():
    with mv.limits("4GB"):
        exact = probability(path("das9701"))
        bounds = timed(lambda: mv.diagram_bounds(mv.load(path("nus9601"))).summary)
    rows = []
    for name, timing, low, high in (
        ("das9701", exact, exact.answer, exact.answer),
        ("nus9601", bounds, *list(bounds.answer.values())[2:]),
    ):
        estimate = mv.simulate(mv.load(path(name)), 2_000_000, confidence=0.999).summary
        assert estimate["unavailability_low"] <= high
        assert low <= estimate["unavailability_high"]
        rows.append(
            {
                "case": name,
                "seconds": timing.seconds,
                "MB": timing.megabytes,
                "lower": low,
                "upper": high,
                "simulated": estimate["unavailability"],
            }
        )
    return rows


def run_hardest():
    need(path("das9701"))
    show(
        "The trees that SCRAM does not solve in 20 s",
        apart(hardest),
        "Target: das9701 exact within 20 s and 4 GB.",
    )


def reporting(name):
    analysis = timed(lambda: mv.analyze(mv.compile(mv.load(path(name)))), patience=0)
    page = timed(lambda: len(mv.report(mv.compile(mv.load(path(name)))).encode()), patience=0)
    return {
        "case": name,
        "analyze s": analysis.seconds,
        "report s": page.seconds,
        "MB": page.answer / 1e6,
        "ratio": page.seconds / (10 * analysis.seconds + 5),
    }


def run_reports():
    rows = [apart(reporting, name) for name in [*(row["name"] for row in solved()), "das9701"]]
    assert max(row["MB"] for row in rows) < 5
    show_budget("The report against ten times `analyze` plus 5 s", rows, 1)
