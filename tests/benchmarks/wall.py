"""Models that no ordered diagram holds, beside methods written for each one's shape."""

import tempfile
from pathlib import Path

import mvlrel as mv
from tests.benchmarks.generated import multiplier
from tests.benchmarks.harness import CORPUS, apart, need, same, show, timed
from tests.engines.large_models import Fleet, Hierarchy, tangle

# Published from Kirill Shumilov's solver nombrillo, to nine digits.
NUS9601 = 9.94453321e-06


def probability(model, **settings):
    return timed(lambda: mv.unavailability(mv.compile(model, **settings)), patience=0)


def overview(model, **settings):
    return timed(lambda: mv.analyze(mv.compile(model, **settings)).summary, patience=0)


def compared(case, source, peer):
    """From the model to the answer, with the time that goes into choosing the engine."""
    model, theirs = source.model(), timed(peer, patience=0)
    alone, whole = probability(model), overview(model)
    same([alone.answer, whole.answer["unavailability"]], theirs.answer, floor=0)
    return {
        "case": case, "engine": whole.answer["engine"], "numpy s": theirs.seconds,
        "probability s": alone.seconds, "with Birnbaum s": whole.seconds, "MB": whole.megabytes,
    }  # fmt: skip


def hierarchy(depth, supports):
    site = Hierarchy(depth, supports)
    return compared(f"{len(site.units) * supports:,} events", site, site.top_probability)


def fleet(units):
    source = Fleet(units)
    return compared(f"{units} units", source, source.loss_of_load)


def nus9601():
    result = overview(mv.load(CORPUS / "aralia/nus9601.xml"), max_memory="8GB")
    same(result.answer["unavailability"], NUS9601, rel=1e-8, floor=0)
    return {"engine": result.answer["engine"], "seconds": result.seconds, "MB": result.megabytes}


def refusal(case, solve, source):
    def attempt():
        try:
            solve(source)
        except mv.LimitError:
            return
        raise AssertionError("the model was solved")

    result = timed(attempt, patience=0)
    return {"case": case, "seconds": result.seconds, "MB": result.megabytes}


def hopeless_tree():
    return refusal("a tangled tree of 600 events", mv.compile, tangle(600))


def hopeless_circuit():
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "multiplier.bench").write_text(multiplier(32))
        return refusal("a multiplier of 64 inputs", mv.output_probabilities, mv.load(file))


def run():
    show(
        "Hierarchies, beside a bottom-up sum",
        [apart(hierarchy, *shape) for shape in ((4, 6), (5, 6), (4, 8))],
        "Target: 726 events with every Birnbaum value in 1 s.",
    )
    show(
        "Fleets, beside numpy's convolution",
        [apart(fleet, units) for units in (150, 300)],
        "Target: the probability ahead of numpy, and every Birnbaum value within 5 times its time.",
    )


def run_refusal():
    rows = [apart(hopeless_tree), apart(hopeless_circuit)]
    show("Refusing a hopeless model", rows, "Target: about a minute.")


def run_nus9601():
    need(CORPUS / "aralia")
    show("nus9601, with every Birnbaum value", [apart(nus9601)], "Target: 10 minutes and 8 GB.")
