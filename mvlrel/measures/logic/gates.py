"""The probability of every gate of a fault tree."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from mvlrel.diagram.sweeps import root_probabilities
from mvlrel.engines.choice import choose_engine
from mvlrel.engines.ordered.diagrams import Diagrams, build
from mvlrel.engines.ordered.engine import OrderedEngine
from mvlrel.engines.protocol import Engine
from mvlrel.errors import LimitError, ModelError
from mvlrel.exact import Floats
from mvlrel.kernel.limits import limits
from mvlrel.measures.notes import result, stated_units
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk
from mvlrel.problem.outcome import Outcome
from mvlrel.system.analysis import given_condition
from mvlrel.system.study import Study
from mvlrel.system.system import System, study_of
from mvlrel.table import Table


def gate_probabilities(system: System) -> Table:
    """Return the probability of each named gate of a fault tree.

    They are exact, with shared events, dependence and any restriction taken into account.

    Parameters
    ----------
    system
        A compiled fault tree.

    Returns
    -------
    Table
        A row for each `gate` with its `probability`, a gate before those below it. The summary has
        the `availability`, the `unavailability`, the `top_event` and its `top_probability`.

    Examples
    --------
    >>> import mvlrel as mv
    >>> bus, a, b = mv.event("bus", 0.5), mv.event("a", 0.5), mv.event("b", 0.25)
    >>> top = mv.block("feed_a", bus | a) & mv.block("feed_b", bus | b)
    >>> mv.gate_probabilities(mv.compile(mv.fault_tree(top))).rows
    [{'gate': 'feed_a', 'probability': 0.75}, {'gate': 'feed_b', 'probability': 0.625}]
    """
    study = study_of(system)
    chances = probabilities_of_gates(study)
    works, fails = study.analysis().sides(study.probabilities.rows)[0]
    columns: dict[str, list[object]] = {
        "gate": [gate.data.name for gate in chances],
        "probability": list(chances.values()),
    }
    if any(labels := [gate.data.label for gate in chances]):
        columns["label"] = labels
    summary = {"availability": works, "unavailability": fails, **top_summary(study, fails)}
    notes = [] if chances else ["The tree has no named gates."]
    return result(study, columns, summary | stated_units(study), notes=notes)


def probabilities_of_gates(study: Study) -> dict[Expression, float]:
    """Return the probability of each named gate under the top event, by its `block` node."""
    if (top := study.problem.top_event) is None:
        raise ModelError(
            "only a fault tree has gates with a probability; `top=` picks one block of this model"
        )
    nodes = reversed(walk([top], lambda node: node.args[::-1]))
    gates = [node for node in nodes if node.op == "block" and node.is_binary]
    if not gates:
        return {}
    with limits(study.solver.diagrams.max_memory):
        if (condition := study.problem.condition) is None:
            chances = _probabilities(study, gates)
        else:
            # Each gate with the condition and its complement with it are a joint distribution.
            both = [event & condition for gate in gates for event in (gate, ~gate)]
            chances = given_condition(_probabilities(study, both).reshape(-1, 2))[:, 0]
    return dict(zip(gates, np.minimum(chances, 1).tolist(), strict=True))


def top_summary(study: Study, unavailability: float) -> dict[str, object]:
    """Return the summary's entries for the top event, if the model is a fault tree."""
    if (top := study.problem.top_event) is None:
        return {}
    name = top.data.name if top.op == "block" else "top"
    return {"top_event": name, "top_probability": min(unavailability, 1.0)}


def _probabilities(study: Study, events: Sequence[Expression]) -> Floats:
    """From one diagram with a root for each event, in the order that suits the top event."""
    problem, analysis, rows = study.problem, study.analysis(), study.probabilities.rows
    if analysis.engine.name == OrderedEngine.name:
        order = study.solver.diagrams.of(problem.structure, analysis.outcome.level).order
        with suppress(LimitError):
            diagram = build(events, problem.variables, 1, order, problem.definitions)
            return root_probabilities(diagram, rows[0], 1)
    return np.concatenate([_engine_for(study, event).probability(rows) for event in events])


def _engine_for(study: Study, event: Expression) -> Engine:
    """With diagrams of its own, so that the study does not keep one for every gate."""
    solver = study.solver
    diagrams = Diagrams(study.problem, solver.diagrams.order, solver.diagrams.max_memory)
    return choose_engine(study.problem, Outcome(event, 1), diagrams, solver.engine_name)
