"""How often a repaired system fails in the long run, and for how long it is up and down."""

from typing import NamedTuple

import numpy as np

from mvlrel.diagram.sweeps import step_changes
from mvlrel.errors import LimitError, ModelError
from mvlrel.exact import Floats, Number
from mvlrel.measures.logic.coherence import fall_in
from mvlrel.measures.notes import assumptions, stated_units
from mvlrel.measures.ratios import ratio
from mvlrel.model.component import Component, law_of
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.model import scenario_of
from mvlrel.model.structure.monotony import is_plainly_monotone
from mvlrel.problem.probabilities import entries_of
from mvlrel.system.analysis import Analysis
from mvlrel.system.study import Study
from mvlrel.system.system import System, study_of
from mvlrel.table import Table

_FREQUENCY = "the failure frequency"
_KEYS = ("failure_frequency", "mean_up_time", "mean_down_time")


class _Steady(NamedTuple):
    """A component in the long run.

    Attributes
    ----------
    falls
        For each state, how often the component passes from it or a better one to a worse one.
    skips
        Whether some transition passes over a state.
    """

    probabilities: Floats
    falls: Floats
    skips: bool = False


def failure_frequency(system: System, demand: Number | None = None) -> Table:
    """Return how often the system fails in the steady state, and its mean up and down times.

    Each component fails and is repaired on its own, and goes on doing so while the system is down.

    Parameters
    ----------
    system
        A system of independent components, each with a failure and a repair rate or with
        transitions between its states. One that is certain to be in one state needs neither.
    demand
        A level, in place of the system's own demand.

    Returns
    -------
    Table
        A summary with the `failure_frequency`, the `mean_up_time` and the `mean_down_time` in the
        model's unit of time, and the steady `availability` and `unavailability`.

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b = (mv.Component(name, mttf=30, mttr=10) for name in "ab")
    >>> summary = mv.failure_frequency(mv.compile(a | b)).summary
    >>> round(summary["mean_up_time"], 9), round(summary["mean_down_time"], 9)
    (75.0, 5.0)
    """
    study = study_of(system)
    summary = _in_steady_state(study, study.analysis(demand))
    notes = assumptions(study, timed=False)
    return Table(summary=summary | stated_units(study), title=study.model.name, notes=notes)


def frequency_overview(study: Study, analysis: Analysis) -> tuple[dict[str, float], list[str]]:
    """Return the summary's entries and the notes that an overview gains if all is repaired."""
    scenario = scenario_of(study.model)
    changing = (part for part in study.problem.components if not _is_certain(part))
    first = next(changing, None)
    if not (
        first is not None
        and _is_repaired(first, scenario)
        and all(_is_repaired(part, scenario) for part in changing)
    ):
        return {}, []
    try:
        summary = _in_steady_state(study, analysis)
    except (ModelError, LimitError) as error:
        return {}, [f"The failure frequency is left out: {error}."]
    timed = ["The failure frequency and the mean up and down times are those of the steady state."]
    return {key: summary[key] for key in _KEYS}, [] if study.model.time is None else timed


def _in_steady_state(study: Study, analysis: Analysis) -> dict[str, float]:
    problem, scenario = study.problem, scenario_of(study.model, time=None)
    analysis.outcome.constant_demand(_FREQUENCY)
    if not problem.is_independent or problem.allowed:
        raise ModelError(
            "a dependence or a restriction says which states go together, and not how often they "
            "change; model the system as a chain"
        )
    parts = [_steady(component, scenario) for component in problem.components]
    row = np.concatenate([np.empty(0), *(part.probabilities for part in parts)])
    falls = np.concatenate([np.empty(0), *(part.falls for part in parts)])
    swept = analysis.engine.conditionals(row[None], steps_only=True)
    decides = swept.steps[0]
    is_plain = is_plainly_monotone(analysis.outcome.function)
    if not is_plain and (fall := fall_in(problem, analysis.structure_diagram)):
        if any(part.skips for part in parts):
            raise ModelError(
                f"where a transition skips a state, it needs a monotone system, but {fall}"
            )
        # A step is taken as often up as down, and if it changes the system, one way is a failure.
        [decides] = step_changes(analysis.structure_diagram, row)
    works, fails = np.minimum(swept.totals[0], 1).tolist()
    frequency = float(falls @ decides)
    values = (frequency, float(ratio(works, frequency)), float(ratio(fails, frequency)))
    return {"availability": works, "unavailability": fails, **dict(zip(_KEYS, values, strict=True))}


def _is_certain(component: Component) -> bool:
    return 1 in (component.probabilities or ()) and law_of(component) is None


def _is_repaired(component: Component, scenario: Scenario) -> bool:
    """At constant rates, which a periodic test's are not."""
    law = law_of(component)
    if not isinstance(law, Law):
        return False
    if formula := law.fields.get("unavailability"):
        return bool(formula.op == "glm" and formula.args[-1].op == "time")
    return not law.fields.keys() & {"reliability", "probabilities"} and law.is_repaired(scenario)


def _steady(component: Component, scenario: Scenario) -> _Steady:
    if _is_certain(component):
        return _Steady(np.array(component.probabilities), np.zeros(len(component.values)))
    law = law_of(component)
    if not (isinstance(law, Law) and _is_repaired(component, scenario)):
        raise ModelError(
            f'{_FREQUENCY} needs a failure and a repair rate for "{component.name}"; give it an '
            "mttf and an mttr"
        )
    if "transitions" in law.fields:
        return _of_chain(component, law, scenario)
    failure, repair = _two_rates(law, scenario)
    if not repair:
        raise ModelError(f'the repair rate of "{component.name}" is 0, so it ends failed for good')
    chances = np.array([failure, repair]) / (failure + repair)
    return _Steady(chances, np.array([0, failure * chances[1]]))


def _two_rates(law: Law, scenario: Scenario) -> list[float]:
    """The failure rate and the repair rate."""
    if glm := law.fields.get("unavailability"):
        return [scenario.rate(rate, f'a rate of "{law.name}"') for rate in glm.args[1:3]]
    given = {key: scenario.rate(value, f"{law.name}.{key}") for key, value in law.fields.items()}
    pairs = (("failure_rate", "mttf"), ("repair_rate", "mttr"))
    return [given[rate] if rate in given else 1 / given[mean] for rate, mean in pairs]


def _of_chain(component: Component, law: Law, scenario: Scenario) -> _Steady:
    from mvlrel.markov.rates import rates_of

    chain, chances = law.fields["transitions"], np.ravel(entries_of(component, scenario))
    flows = chances[chain.sources] * rates_of(chain, scenario, component.name).values[chain.rates]
    states = np.arange(law.size)[:, None]
    falls = ((chain.targets < states) & (states <= chain.sources)) @ flows
    return _Steady(chances, falls, bool((abs(chain.sources - chain.targets) > 1).any()))
