"""The kernel's answers beside those of an independent engine."""

from functools import singledispatch
from typing import NamedTuple

import numpy as np

from mvlrel.engines.dd import DdEngine
from mvlrel.engines.solver import Solver
from mvlrel.errors import ModelError, refuse_given
from mvlrel.exact import Floats
from mvlrel.measures.circuits.outputs import output_probabilities
from mvlrel.measures.importance.dependent import conditionals_for
from mvlrel.model.chain import MarkovChain
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.demand import DemandLike
from mvlrel.model.model import Model
from mvlrel.model.structure.combinators import series
from mvlrel.model.structure.values import Values
from mvlrel.problem.outcome import Outcome
from mvlrel.system.analysis import Analysis
from mvlrel.system.compile import Compilable, prepare
from mvlrel.system.system import System
from mvlrel.table import Table

TOLERANCE = 1e-9
_SIDES = ("unavailability", "availability")


class _Comparison(NamedTuple):
    quantities: list[str]
    ours: Floats
    theirs: Floats
    backend: str


def verify(source: System | Compilable | Circuit, demand: DemandLike = None) -> Table:
    """Compile a model again with the dd package, and compare the answers.

    The two engines share the reading of the model and its laws, and no diagram code.

    Parameters
    ----------
    source
        A system, whose availability and conditionals are compared, or a circuit, whose outputs are.
    demand
        A level, in place of the system's own demand.

    Returns
    -------
    Table
        A row for each quantity, the largest differences first. `agrees` in the summary says whether
        all match to nine digits.

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", reliability=0.9), mv.Component("b", reliability=0.8)
    >>> verify(a & b).summary["agrees"]
    True
    """
    quantities, ours, theirs, backend = _compare(source, demand)
    gaps = abs(ours - theirs) / np.maximum(np.maximum(ours, theirs), 1e-300)
    # Two undefined values agree, and one that is undefined alone differs wholly.
    gaps = np.where(np.isnan(gaps), np.isnan(ours) != np.isnan(theirs), gaps)
    summary = {
        "agrees": bool(gaps.max() <= TOLERANCE),
        "largest_relative_difference": gaps.max(),
        "values_compared": len(gaps),
        "engine": backend,
    }
    columns = {"quantity": quantities, "mvlrel": ours, "dd": theirs, "relative_difference": gaps}
    return Table(columns, summary).sort("relative_difference")


@singledispatch
def _compare(source: object, demand: DemandLike) -> _Comparison:
    study = prepare(source)
    problem, layout, rows = study.problem, study.problem.layout, study.probabilities.rows
    if problem.condition is not None:
        raise ModelError("verify cannot cover a restriction of dependent components")
    ours = study.analysis(demand)
    ours.outcome.constant_demand("verify")
    theirs = Analysis(problem, ours.outcome, Solver(problem, engine_name=DdEngine.name))
    assert isinstance(theirs.engine, DdEngine)
    places = np.flatnonzero(np.isin(layout.owner, problem.reported))
    states = [
        f" given {layout.owner_names[place]} in state {layout.state[place]}" for place in places
    ]

    def values(analysis: Analysis) -> Floats:
        given = conditionals_for(analysis, rows)
        fails = np.append(given.baseline_unavailability, given.unavailability[0, places])
        works = np.append(given.baseline_availability, given.availability[0, places])
        return np.stack([fails, works], axis=1).ravel()

    quantities = [side + state for state in ["", *states] for side in _SIDES]
    return _Comparison(quantities, values(ours), values(theirs), theirs.engine.backend)


@_compare.register
def _(source: Circuit, demand: DemandLike) -> _Comparison:
    refuse_given("a circuit's outputs", demand=demand)
    logic, ours = logic_of(source), output_probabilities(source)
    study = prepare(
        Model(series([logic.signals[name] for name in logic.outputs]), logic.sources.values())
    )
    engine = DdEngine(study.problem, Outcome(study.problem.structure, 1), study.solver.diagrams)
    theirs = {}
    for name in logic.outputs:
        [chances] = engine.joint([logic.signals[name]], study.probabilities.rows)
        theirs[name] = dict(zip(Values().of(logic.signals[name]), chances, strict=True))
    asked = [(row["output"], row.get("value", 1)) for row in ours]
    values = np.array([theirs[name].get(value, 0.0) for name, value in asked])
    quantities = [f"P({name} = {value})" for name, value in asked]
    return _Comparison(quantities, ours["probability"], values, engine.backend)


@_compare.register
def _(source: MarkovChain, demand: DemandLike) -> _Comparison:
    raise ModelError("verify cannot cover a Markov chain, which has no diagram")
