"""The probability that some minimal cut with a given component has occurred."""

import numpy as np

from mvlrel.diagram.mdd import Mdd
from mvlrel.diagram.minimal import minimal_solutions
from mvlrel.diagram.sweeps import expectation
from mvlrel.engines.ordered.lowering import Lowering
from mvlrel.engines.ordered.rules import RULES
from mvlrel.errors import ModelError
from mvlrel.exact import Floats
from mvlrel.kernel import _native
from mvlrel.kernel.limits import limits, memory
from mvlrel.measures.logic.coherence import require_monotone
from mvlrel.model.component import exact_values
from mvlrel.problem.problem import Problem
from mvlrel.system.analysis import Analysis

_MEASURE = "cut_fussell_vesely"


def cut_union_probabilities(analysis: Analysis, rows: Floats) -> Floats:
    """Return it for each row and component. Each union is a diagram, so no overlap counts twice."""
    problem = analysis.problem
    analysis.outcome.constant_demand(_MEASURE)
    if problem.unreported:
        raise ModelError(f"with random inputs there are no cut sets, which {_MEASURE} needs")
    require_monotone(analysis, _MEASURE)
    diagram, chances = analysis.structure_diagram, np.zeros((len(rows), len(problem.components)))
    with limits(analysis.solver.diagrams.max_memory):
        cuts = minimal_solutions(diagram, 0, reverse=True, monotone=True)
        for index in np.flatnonzero(problem.layout.among(diagram.support)).tolist():
            frozen = _native.union_of_cuts_with(cuts.frozen, index, memory())
            union = Mdd(frozen, frozen.terminals, diagram.variables)
            if not problem.is_independent:
                union = _over_variables(union, problem)
            chances[:, index] = expectation(union, rows, np.array(union.values, float))
            _native.report_progress(index, len(problem.components))
    if problem.condition is None:
        return chances
    return chances / analysis.engine.joint([problem.condition], rows)[:, -1:]


def _over_variables(event: Mdd, problem: Problem) -> Mdd:
    """The event over the independent variables, together with the problem's condition."""
    lowering = Lowering(RULES, problem.variables, (), problem.definitions)
    program, wires = lowering.program, lowering.wires(problem.components, lowering.value)
    states = [
        program.position(wire, exact_values(component))
        for wire, component in zip(wires, problem.components, strict=True)
    ]
    given = [] if problem.condition is None else lowering.wires([problem.condition], lowering.true)
    root = program.all([program.compose(event.frozen, states, event.values), *given])
    return Mdd(*program.build([root]), lowering.variables)
