"""The mean time to the first failure."""

import itertools
from functools import singledispatch

import numpy as np

from mvlrel.diagram.sweeps import batches
from mvlrel.errors import ModelError, refuse_given
from mvlrel.exact import Floats, Number
from mvlrel.markov.solved import SolvedChain
from mvlrel.measures.logic.coherence import require_monotone
from mvlrel.measures.time.cases import laws_in
from mvlrel.measures.time.quadrature import mean_life
from mvlrel.model.chain import MarkovChain, chain_scenario
from mvlrel.model.dependence import parents_in
from mvlrel.model.model import is_dynamic, scenario_of
from mvlrel.system.study import Study
from mvlrel.system.system import System, study_of


def mean_time_to_failure(source: System | MarkovChain, demand: Number | None = None) -> float:
    """Return the mean time to the first failure.

    For a system it is the integral of the reliability over all time, taken to nine digits.

    Parameters
    ----------
    source
        A Markov chain, or a monotone system in which nothing is repaired.
    demand
        A level, in place of the system's own demand.

    Returns
    -------
    float
        The mean in the model's unit of time. It is infinite if the system may never fail.

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b = (mv.Component(name, mttf=1000) for name in "ab")
    >>> round(mv.mean_time_to_failure(mv.compile(a | b)), 6)
    1500.0
    """
    return _mean_time(source, demand)


@singledispatch
def _mean_time(source: object, demand: Number | None) -> float:
    study = study_of(source)
    analysis = study.analysis(demand)
    analysis.outcome.constant_demand("the mean time to failure")
    _require_one_failure(study)
    require_monotone(analysis, "the mean time to failure")
    if is_dynamic(study.model) and analysis.outcome.level == 1:
        from mvlrel.problem.dynamic.module_law import whole_module

        # Its chain gives the mean in one pass, however large or stiff it is.
        if law := whole_module(study.problem):
            return law.mean_life(scenario_of(study.model))

    def reliability(times: Floats) -> Floats:
        runs = (times[run] for run in batches(len(times), study.problem.variable_layout.total))
        scenarios = (scenario_of(study.model, time=some, size=len(some)) for some in runs)
        return np.concatenate([analysis.probability(study.rows_in(one), True) for one in scenarios])

    return mean_life(reliability)


@_mean_time.register
def _(source: MarkovChain, demand: Number | None) -> float:
    refuse_given("a chain", demand=demand)
    return SolvedChain(source, chain_scenario(source)).mean_time_to_failure()


def _require_one_failure(study: Study) -> None:
    """Only then is the probability of working at a time that of having lasted until it."""
    scenario, laws = scenario_of(study.model), laws_in(study)
    for law in laws:
        if law.is_repaired(scenario):
            raise ModelError(
                f'"{law.name}" is repaired, so the structure gives availability and no time to '
                "failure; model the system as a chain"
            )
    # A dependence joins states at one moment, and says nothing of how they came about.
    parents = parents_in(study.model.components, study.model.dependencies)
    linked = {*parents, *itertools.chain(*parents.values())}
    for law in laws:
        if law.name in linked and law.ages(scenario):
            raise ModelError(
                f'"{law.name}" both ages and takes part in a dependence, which defines no time to '
                "failure; model the system as a chain"
            )
