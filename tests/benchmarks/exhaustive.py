"""The multiplier c6288, which has no small diagram, from every pattern of its inputs."""

import mvlrel as mv
from tests.benchmarks.harness import CORPUS, apart, need, same, show, timed

FILE = CORPUS / "bench" / "c6288.bench"


def outputs(chance):
    circuit = mv.load(FILE)
    circuit = circuit.with_inputs(dict.fromkeys(circuit.inputs, chance))
    seconds, megabytes, table = timed(lambda: mv.output_probabilities(circuit), patience=0)
    # A product is odd when both factors are.
    same(table["probability"][0], chance**2)
    case = f"every input 1 with probability {chance}"
    return {"case": case, "engine": table.summary["engine"], "seconds": seconds, "MB": megabytes}


def run():
    need(FILE)
    rows = [apart(outputs, chance) for chance in (0.5, 0.3)]
    is_met = all(row["seconds"] <= 120 for row in rows)
    show("Every output of c6288", rows, f"Target 2 minutes: {'met' if is_met else 'NOT met'}.")
