"""What the report says about each kind of model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any

from mvlrel.errors import LimitError, ModelError
from mvlrel.kernel.limits import limits, memory
from mvlrel.measures.circuits.criticality import gate_criticality
from mvlrel.measures.circuits.outputs import output_probabilities
from mvlrel.measures.importance.catalogue import MEASURES
from mvlrel.measures.importance.joint import joint_importance
from mvlrel.measures.importance.single import importance
from mvlrel.measures.importance.tagged import group_importance
from mvlrel.measures.logic.cuts import cuts
from mvlrel.measures.logic.dri import dri
from mvlrel.measures.overview import analyze
from mvlrel.measures.performance.distribution import distribution
from mvlrel.measures.time.rates import availability_importance, state_probabilities
from mvlrel.model.chain import MarkovChain
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.structure.monotony import is_plainly_monotone
from mvlrel.system.compile import prepare
from mvlrel.system.system import System
from mvlrel.table import Table
from mvlrel.table.display import cell, cells
from mvlrel.views.drawings.draw import draw
from mvlrel.views.drawings.drawing import Drawing

MEANINGS = {name: measure.meaning for name, measure in MEASURES.items()} | {
    "relation": "Complements each matter more when the other is high; substitutes back each other up.",
    "order": "How many components the set has.",
    "rho_f": "The state vectors in which this component's failure takes the system from level 1 to its lowest.",
    "rho_1": "The state vectors in which the system and this component are at level 1.",
    "rho_r": "The state vectors in which this component's repair lifts the system to level 1, 2 and so on.",
    "rho_0": "The state vectors in which the system and this component have failed.",
    "cdri_failure": "How likely this component's failure is to take the system from level 1 to its lowest, whatever the demand.",
    "cdri_repair": "How likely this component's repair is to lift the system from its lowest level.",
    "observability": "The probability that a wrong value at this gate changes an output.",
    "derivative": "How fast the availability changes with these parameters.",
    "elasticity": "The percentage change in availability for one per cent more of each parameter.",
    "risk_elasticity": "The same for the unavailability.",
}
_RISK = [
    "birnbaum",
    "risk_fussell_vesely",
    "risk_achievement_worth",
    "risk_reduction_worth",
    "diagnostic",
]


@dataclass
class Contents:
    title: str
    # The components' or gates' names, in the order that drawings number them.
    names: list[str] = field(default_factory=list)
    answer: list[str] = field(default_factory=list)
    # A heading with its drawing, its table, or the reason why it has neither.
    sections: list[tuple[str, Drawing | Table | str]] = field(default_factory=list)

    def add(
        self, heading: str, make: Callable[[], Any], affordable: bool = True, command: str = ""
    ) -> Any:
        try:
            if not affordable:
                raise LimitError
            with limits(min(memory(), 2**30)):
                result = make()
        except LimitError:
            result = (
                "Left out, as it is too costly for a model of this size."
                + f" `mvlrel {command}` computes it." * bool(command)
            )
        except ModelError as error:
            result = f"Left out: {error.message}."
        self.sections.append((heading, result))
        return result if isinstance(result, Table) and len(result) else None


def _availability(summary: dict[str, Any]) -> str:
    works, fails = cells({key: summary[key] for key in ("availability", "unavailability")})
    if "top_event" in summary:
        name = "" if summary["top_event"] == "top" else f", {summary['top_event']},"
        return f"The top event{name} has the probability {fails}."
    demand = f" at a demand of {cell(summary['demand'])}" if summary.get("demand", 1) != 1 else ""
    return (
        f"The system's availability{demand} is {works}, so it is down with the probability {fails}."
    )


@singledispatch
def contents_of(source: object, time: float | str | None) -> Contents:
    """Return what the report says about a system, a circuit or a chain."""
    study = prepare(source).at(time)
    study.problem.require_failure()
    system, problem = System(study), study.problem
    overview, model = analyze(system), study.model
    contents = Contents(
        model.name, problem.layout.names.tolist(), [_availability(overview.summary)]
    )
    # Another engine answers only where the diagram is too large.
    count, nodes = len(problem.reported), overview.summary["nodes"] or math.inf
    if len(overview):
        best = overview.take(slice(1)).rows[0]
        tied = (
            int(
                (abs(overview["birnbaum"] - best["birnbaum"]) <= 1e-9 * abs(best["birnbaum"])).sum()
            )
            - 1
        )
        contents.answer.append(
            f"{best['component']} matters most{f' (tied with {tied:,} more)' * (tied > 0)}: between its working "
            f"and its failing, the availability moves by {cell(best['birnbaum'])}."
        )
    contents.sections.append(("Summary", Table(summary=overview.summary, notes=overview.notes)))
    contents.add("Structure", lambda: draw(system, "structure", color_by="birnbaum"))
    most = math.inf if problem.is_independent else 100_000
    contents.add("Decision diagram", lambda: draw(system), nodes < most, "draw")
    is_binary = problem.structure.is_binary
    measures = _RISK if problem.layout.sizes.max(initial=0) <= 2 else [*_RISK[:3], "sad", "mad"]
    contents.add("Importance", lambda: importance(system, measures).sort("birnbaum"))
    if any(part.tags for part in system.components):
        contents.add("Tagged groups", lambda: group_importance(system))
    if count > 1:
        affordable = count <= (1500 if problem.is_independent else 25) and count * nodes < 2e8
        if pairs := contents.add(
            "Strongest pairs", lambda: joint_importance(system, strongest=50), affordable, "joint"
        ):
            pair = pairs.rows[0]
            how = {
                "complements": "each matters more when the other works",
                "substitutes": "each backs the other up",
            }.get(pair["relation"])
            contents.answer.append(
                f"{' and '.join(pair['components'])} interact most: {how}."
                if how
                else "No two components interact."
            )
    if not is_binary:
        contents.add("Performance", lambda: distribution(system), nodes < 100_000, "distribution")
    if not problem.unreported:
        # Cuts of a structure that can fall need its monotone closure, which is far larger.
        most = 300_000 if is_plainly_monotone(problem.structure) else 50_000
        contents.add(
            "Minimal cuts",
            lambda: cuts(system).to_table(50),
            nodes < most and (problem.is_independent or count <= 40),
            "cuts",
        )
    contents.add(
        "Dynamic reliability indices",
        lambda: dri(system).sort("cdri_failure"),
        nodes < 30_000 and count <= 2000,
        "dri",
    )
    return contents


@contents_of.register
def _(circuit: Circuit, time: float | str | None) -> Contents:
    outputs = output_probabilities(circuit)
    size = f"The circuit has {len(circuit.inputs):,} inputs, {len(logic_of(circuit).gates):,} gates and {len(circuit.outputs):,} outputs."
    contents = Contents(circuit.name, list(logic_of(circuit).gates), [size])
    affordable = len(logic_of(circuit).gates) * outputs.summary["nodes"] < 2e7
    contents.add("Netlist", lambda: draw(circuit, color_by="observability" if affordable else None))
    contents.sections.append(("Outputs", outputs))
    if gates := contents.add(
        "Gates",
        lambda: gate_criticality(circuit).sort("observability"),
        affordable,
        "circuit",
    ):
        most, least = gates.rows[0], gates.rows[-1]
        redundant = len(gates.summary["redundant_faults"])
        contents.answer += [
            f"A wrong value at {most['gate']} is the likeliest to reach an output ({cell(most['observability'])}), "
            f"and one at {least['gate']} the least likely ({cell(least['observability'])}).",
            "1 stuck-at fault is redundant: no input reveals it."
            if redundant == 1
            else f"{redundant:,} stuck-at faults are redundant: no input reveals them.",
        ]
    return contents


@contents_of.register
def _(chain: MarkovChain, time: float | str | None) -> Contents:
    first = availability_importance(chain, time=time)
    contents = Contents(chain.name, [], [_availability(first.summary)])
    if math.isfinite(first.summary["mttf"]):
        contents.answer.append(
            f"Its mean time to the first failure is {cell(first.summary['mttf'])}."
        )
    if len(first):
        best = max(first, key=lambda row: abs(row["risk_elasticity"]))
        contents.answer.append(
            f"{best['parameters'][0]} matters most: one per cent more of it changes the unavailability by {best['risk_elasticity']:+.3g} per cent."
        )
    contents.add("Chain", lambda: draw(chain))
    contents.sections.append(("Parameters", first))
    second = contents.add(
        "Pairs of parameters", lambda: Table(availability_importance(chain, 2, time=time).columns)
    )
    if pairs := [row for row in second or () if len(set(row["parameters"])) == 2]:
        contents.answer.append(
            " and ".join(max(pairs, key=lambda row: abs(row["elasticity"]))["parameters"])
            + " interact most."
        )
    contents.add(
        "States", lambda: Table(state_probabilities(chain, time).sort("probability").columns)
    )
    return contents
