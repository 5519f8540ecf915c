"""Generated trees beside SCRAM, and generated netlists beside CUDD."""

import tempfile
from pathlib import Path

from tests.benchmarks import generated, logic, trees
from tests.benchmarks.harness import comparison, need, show_ratios

SEEDS = (1, 2, 3)


def fault_trees():
    for seed in SEEDS:
        yield f"plant 24, seed {seed}", generated.plant(seed, 24)
        yield f"tangle 250, seed {seed}", generated.tangle(seed, 250)
    for name in ("cea9601", "das9601", "edfpa14b"):
        yield f"{name}, shuffled", generated.shuffled(trees.path(name), 1)


def netlists():
    yield "adder 128", generated.adder(128)
    yield "alu 32", generated.alu(32)
    yield "multiplier 9", generated.multiplier(9)
    yield "corrector 32", generated.corrector(32)
    yield "crossbar 64", generated.crossbar(64)
    for seed in SEEDS:
        yield f"control 50, seed {seed}", generated.control(seed, 50)


def written(cases, ending):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "model").with_suffix(ending)
        for case, text in cases:
            file.write_text(text)
            yield case, file


def run():
    need("dd.cudd")
    trees.need_scram()
    rows = []
    for case, file in written(fault_trees(), ".xml"):
        peer, found, alone = trees.in_turns(file, trees.probability, "-l", "1")
        if peer.answer:
            trees.check_with_scram(file, found.answer)
        else:
            case += " (SCRAM gave no answer)"
        rows.append(comparison(case, peer, found, alone))
    show_ratios("Generated trees, beside SCRAM less its start-up", rows, None)
    rows = [
        logic.compared(case, logic.cudd, logic.ours, file, False)
        for case, file in written(netlists(), ".bench")
    ]
    show_ratios("Generated netlists, beside dd.cudd with sifting", rows, None)
