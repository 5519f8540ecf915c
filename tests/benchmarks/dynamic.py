"""Dynamic fault trees, beside Storm with its modules and its symmetry on."""

import math
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path

import mvlrel as mv
from tests.benchmarks.harness import CORPUS, apart, comparison, need, same, show, show_ratios, timed
from tests.problem.dynamic import generated

FAMILIES = {
    "pool of 6 spares, 30 gates": (generated.spare_pool, 30, 6, 6),
    "pool of 4 spares, 3 kinds": (generated.spare_pool, 24, 4, 6, 3),
    "pool of 3 spares, all unlike": (generated.spare_pool, 9, 3, 4, 9),
    "4 cascaded pands": (generated.cascaded_pands, 4, 4),
    "2 cascaded pands, wide": (generated.cascaded_pands, 2, 8),
    "4 stations, shared triggers": (generated.shared_triggers, 4, 2),
    "5 stations, shared triggers": (generated.shared_triggers, 5, 3),
    "60 separate stations": (generated.separate_stations, 60, 3),
    "6 computers, 3 to a memory": (generated.multiprocessor, 6, 3),
    "12 computers, one memory": (generated.multiprocessor, 12, 12),
    "3 triads, shared network": (generated.parallel_processor, 3),
    "4 triads, shared network": (generated.parallel_processor, 4),
}
RANDOM_TREES = 150


def storm(file, is_fast=True, relevant=()):
    """The least probability of failure by time 1, and if it need not be fast also the greatest."""
    import stormpy
    import stormpy.dft

    warnings.simplefilter("ignore", stormpy.dft.StormWarning)
    environment = stormpy.dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = is_fast
    environment.model_builder_environment.use_symmetry_reduction = is_fast
    tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(str(file)))
    ends = ["min"] if is_fast else ["min", "max"]
    queries = stormpy.parse_properties(";".join(f'P{end}=? [F<=1 "failed"]' for end in ends))
    kept = stormpy.dft.compute_relevant_events([], additional_relevant_names=list(relevant))
    return stormpy.dft.analyze_dft(tree, queries, environment=environment, relevant_events=kept)


def ours(file):
    return mv.unavailability(mv.compile(mv.load(file), time=1))


def time_storm(file):
    storm(file.with_name("warm.dft"))
    return timed(lambda: storm(file)[0])


def time_ours(file):
    ours(file.with_name("warm.dft"))
    return timed(lambda: ours(file))


def run():
    need("stormpy")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "warm.dft").write_text(generated.spare_pool(2, 1, 1))
        file = Path(folder, "tree.dft")
        for case, (family, *sizes) in FAMILIES.items():
            file.write_text(family(*sizes))
            peer, mvlrel = apart(time_storm, file), apart(time_ours, file)
            # Storm's symmetry is wrong for the triads, whose small sizes `run_values` checks.
            if family is not generated.parallel_processor:
                same(mvlrel.answer, peer.answer, 1e-5, 1e-9)
            rows.append(comparison(case, peer, mvlrel, mvlrel))
    show_ratios("Dynamic fault trees, beside Storm", [r for r in rows if r["peer s"] > 0.1], 2)


def compare_values(file, relevant=()):
    """Whether the tree was answered. Where it is refused, Storm's two answers must differ."""
    least, greatest = storm(file, False, relevant)
    try:
        answer = ours(file)
    except mv.ModelError:
        if math.isclose(least, greatest, abs_tol=1e-9):
            raise
        return False
    same([answer, answer], [least, greatest], 1e-5, 2e-6)
    return True


def check_values(folder):
    file, answered = Path(folder, "tree.dft"), defaultdict(list)
    for family, *sizes in (
        (generated.spare_pool, 5, 2, 3, 2),
        (generated.cascaded_pands, 2, 3),
        (generated.shared_triggers, 3, 2),
        (generated.multiprocessor, 4, 2),
        (generated.parallel_processor, 3),
    ):
        file.write_text(family(*sizes))
        answered["families"].append(compare_values(file))
    for seed in range(RANDOM_TREES):
        file.write_text(generated.random_tree(seed, like_storm=True))
        try:
            answered["random"].append(compare_values(file))
        except (AssertionError, mv.ModelError):
            # Storm may forget an element that a sequence or a trigger still waits for.
            answered["random, once Storm forgets nothing"].append(compare_values(file, ["all"]))
    if public := sorted((CORPUS / "galileo").glob("[cms]*.dft")):
        answered["public"] = [compare_values(path) for path in public]
    return answered


def run_values():
    need("stormpy")
    with tempfile.TemporaryDirectory() as folder:
        answered = apart(check_values, folder)
    rows = [
        {"trees": kind, "equal values": sum(marks), "open order in both": marks.count(False)}
        for kind, marks in answered.items()
    ]
    show("Dynamic fault trees, against Storm with its modules and its symmetry off", rows)
