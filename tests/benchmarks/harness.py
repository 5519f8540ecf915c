"""Times work in a fresh process, so that each side's peak memory is its own."""

import importlib.util
import math
import multiprocessing
import os
import re
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import mvlrel as mv
from tests.places import SHARED

CORPUS = SHARED / "corpus"
CORES = len(os.sched_getaffinity(0))


class Missing(Exception):
    """A peer or the corpus is not here."""


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    answer: Any


def need(*things):
    for thing in things:
        if not (thing.exists() if isinstance(thing, Path) else importlib.util.find_spec(thing)):
            raise Missing(f"{thing} is missing")


def kilobytes(field, process="self"):
    found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) if found else 0


def timed(work, prepare=tuple, patience=0.6):
    """The best of as many runs as fit in the patience. `prepare` makes fresh arguments, untimed."""
    Path("/proc/self/clear_refs").write_text("5")
    idle, best, peak, runs, deadline = (
        kilobytes("VmRSS"),
        math.inf,
        None,
        0,
        time.perf_counter() + patience,
    )
    while runs < (1 if best > 3 or not patience else 3) or time.perf_counter() < deadline:
        arguments = prepare()
        start = time.perf_counter()
        answer = work(*arguments)
        best, runs = min(best, time.perf_counter() - start), runs + 1
        peak = max(kilobytes("VmHWM") - idle, 1) / 1024 if peak is None else peak
    return Timing(best, peak, answer)


def _inside(threads, function, arguments):
    warnings.simplefilter("ignore", mv.Notice)
    # Imports are not part of any work.
    warm = mv.compile(mv.k_out_of_n(2, [mv.Component(name, [0.5, 0.5]) for name in "abc"]))
    (
        mv.importance(warm, "all"),
        mv.joint_importance(warm),
        mv.availability(warm),
        mv.load,
        mv.network,
        mv.output_probabilities,
    )
    with mv.limits(threads=threads):
        return function(*arguments)


def apart(function, *arguments, threads=CORES):
    os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_inside, threads, function, arguments).result()


def same(ours, theirs, rel=1e-9, floor=1e-13):
    if not np.allclose(ours, theirs, rtol=rel, atol=floor):
        raise AssertionError(f"the answers differ: {ours} and {theirs}")


def short(value):
    return float(f"{value:.3g}") if isinstance(value, float) else value


def show(title, rows, *notes):
    columns = {key: [short(row[key]) for row in rows] for key in rows[0]}
    print(mv.Table(columns, title=title, notes=notes).to_text(None), end="\n\n", flush=True)


def comparison(case, peer, ours, alone, **more):
    return {
        "case": case, "peer s": peer.seconds, "ours s": ours.seconds, "ratio": peer.seconds / ours.seconds,
        "1 thread": peer.seconds / alone.seconds, "peer MB": peer.megabytes, "ours MB": ours.megabytes,
        "memory ratio": peer.megabytes / ours.megabytes, **more,
    }  # fmt: skip


def show_ratios(title, rows, target):
    mean, alone = (
        math.exp(np.mean([math.log(row[key]) for row in rows])) for key in ("ratio", "1 thread")
    )
    least = min(row["ratio"] for row in rows)
    summary = f"Geometric mean {mean:.3g} ({alone:.3g} on one thread), least {least:.3g}."
    if target is not None:
        summary += f" Target {target}: {'met' if mean >= target and least >= 1 else 'NOT met'}."
    show(title, rows, summary)


def show_budget(title, rows, most):
    worst = max(row["ratio"] for row in rows)
    show(
        title,
        rows,
        f"Largest ratio {worst:.3g}. Target at most {most}: {'met' if worst <= most else 'NOT met'}.",
    )
