"""Sampling to a relative error, against the published probabilities of the Aralia trees."""

import time

import mvlrel as mv
from tests.benchmarks.harness import CORPUS, need, show
from tests.benchmarks.trees import path, solved

RARE, RELATIVE_ERROR = 1e-4, 0.05


def run():
    need(CORPUS / "aralia")
    rows = []
    for tree in solved():
        if (exact := float(tree["top_probability"])) >= RARE:
            continue
        model, start = mv.load(path(tree["name"])), time.process_time()
        found = mv.simulate(model, relative_error=RELATIVE_ERROR, max_samples=10**6).summary
        rows.append(
            {
                "case": tree["name"],
                "exact": exact,
                "error %": 100 * (found["unavailability"] / exact - 1),
                "margin %": 100 * found["relative_error"],
                "covered": found["unavailability_low"] <= exact <= found["unavailability_high"],
                "samples": found["samples"],
                "CPU s": time.process_time() - start,
            }
        )
    covered = sum(row["covered"] for row in rows)
    note = f"{covered} of the {len(rows)} intervals of 95% contain the exact value."
    show(f"Aralia trees below {RARE:g}, sampled to {RELATIVE_ERROR:.0%}", rows, note)
