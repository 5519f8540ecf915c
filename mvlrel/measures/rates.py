"""How availability depends on rates: in a chain, and through a diagram by the chain rule."""

import itertools
from typing import Any

import numpy as np

from mvlrel.compiler.probabilities import entries_of
from mvlrel.compiler.system import System, checked
from mvlrel.diagram.sweeps import Question, batches
from mvlrel.errors import ModelError, listed, refuse_given, too_many
from mvlrel.exact import Floats, Number, whole
from mvlrel.markov.solved import SolvedChain
from mvlrel.measures.sides import ratio
from mvlrel.measures.wording import assumptions
from mvlrel.model.chain import MarkovChain, state_space_of
from mvlrel.model.checks import TOLERANCE
from mvlrel.model.component import Component, law_of
from mvlrel.model.demand import DemandLike
from mvlrel.model.laws.jet import Jet
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.model import as_time
from mvlrel.table import Table

MAX_PARAMETERS = 3000


def state_probabilities(chain: MarkovChain, time: Number | None = None) -> Table:
    """The probability of each state of a chain, in the long run or at a time."""
    if not isinstance(chain, MarkovChain):
        raise ModelError(f"a Markov chain is needed, not {chain!r}")
    solved = SolvedChain(chain, Scenario(chain.parameters, as_time(time)))
    columns = {
        "state": [*map(str, chain.states)],
        "up": state_space_of(chain).up.copy(),
        "probability": solved.probabilities,
    }
    return Table(columns, solved.sides(), title=chain.name)


def availability_importance(
    source: MarkovChain | System,
    order: int = 1,
    *,
    time: Number | None = None,
    demand: DemandLike = None,
) -> Table:
    """The derivative of the availability by each parameter, or with `order=2` by each pair.

    The source is a chain, or a system whose components have laws; a component's rate that is a
    plain number counts as a parameter named like "pump.failure_rate". `elasticity` is the
    derivative times the parameters over the availability, and `risk_elasticity` the same for the
    unavailability.

    >>> chain = MarkovChain([("up", "down", "lam"), ("down", "up", "mu")], ["up"], {"lam": 1, "mu": 3})
    >>> availability_importance(chain)["derivative"]
    array([-0.1875,  0.0625])
    """
    order = whole(order, "the order", 1, 2)
    if isinstance(source, MarkovChain):
        refuse_given("a chain", demand=demand)
        scenario = Scenario(source.parameters, as_time(time), order=order)
        solved = SolvedChain(source, scenario)
        summary, title, notes = solved.summary(), source.name, list[str]()
        names, slopes = solved.derivatives(notes)
    else:
        system = checked(source).at(time)
        scenario, title = system._scenario(order=order), system.model.name
        summary, names, slopes = _through_diagram(system._independent, demand, scenario)
        notes = assumptions(system) + [_left_out(scenario)] * bool(scenario.left_out)
    combinations = itertools.combinations_with_replacement(range(len(names)), order)
    groups = np.array(list(combinations), np.int64).reshape(-1, order)
    values = np.array([scenario.known[name].value for name in names])
    derivative = slopes[tuple(groups.T)]
    scaled = derivative * values[groups].prod(axis=1)
    columns = {
        "parameters": np.array(names, object)[groups],
        "derivative": derivative,
        "elasticity": ratio(scaled, summary["availability"]),
        "risk_elasticity": ratio(0 - scaled, summary["unavailability"]),
    }
    return Table(columns, summary, title=title, notes=notes)


def _left_out(scenario: Scenario) -> str:
    return f"There is no analytic derivative of this order by {listed(scenario.left_out)}."


def _tails(component: Component, scenario: Scenario) -> list[Jet]:
    """For each state after the first, the probability of that state or a later one."""
    entries = [Jet.of(entry) for entry in entries_of(component, scenario)]
    below, above = (list(itertools.accumulate(own)) for own in (entries, entries[::-1]))
    if isinstance(law := law_of(component), Law) and "probabilities" in law.fields:
        for name, slope in below[-1].first.items():
            if abs(slope) > TOLERANCE * max(abs(entry.first.get(name, 0)) for entry in entries):
                raise ModelError(
                    f'the probabilities of "{component.name}" would not add up to 1 if "{name}" '
                    "changed; write one of them as 1 minus the others"
                )
    # The smaller side keeps its digits.
    return [
        high if high.value < low.value else 1 - low
        for low, high in zip(below[:-1], above[-2::-1], strict=True)
    ]


def _through_diagram(
    system: System, demand: DemandLike, scenario: Scenario
) -> tuple[dict[str, Any], list[str], Floats]:
    """Availability is linear in each component's probabilities, so only they need derivatives."""
    from scipy.sparse import lil_matrix

    if system._kept is not None:
        raise ModelError("derivatives by rates are not available for a restricted system")
    layout, question = system._layout, system._question(demand)
    swept = question.condition(system._rows, hold=False)
    tails = {
        place: tail
        for start, component in zip(layout.starts.tolist(), system.components, strict=True)
        if law_of(component)
        for place, tail in enumerate(_tails(component, scenario), start + 1)
        if tail.first
    }
    used = dict.fromkeys(name for tail in tails.values() for name in tail.first)
    names = [name for name in dict.fromkeys([*system.model.parameters, *used]) if name in used]
    if not names:
        raise ModelError(
            _left_out(scenario)
            if scenario.left_out
            else "no component has rates or parameters; `importance` measures plain probabilities"
        )
    if scenario.order == 2 and len(names) > MAX_PARAMETERS:
        raise too_many(
            "parameters to pair", MAX_PARAMETERS, "let components share named parameters"
        )
    index_of = {name: index for index, name in enumerate(names)}
    slopes = lil_matrix((layout.total, len(names)))
    for place, tail in tails.items():
        for name, slope in tail.first.items():
            slopes[place, index_of[name]] = slope
    slopes, sides = slopes.tocsr(), np.minimum(swept.totals[0], 1)
    summary = {"availability": sides[0], "unavailability": sides[1]}
    if scenario.order == 1:
        return summary, names, swept.steps[0] @ slopes
    hessian = _across_components(system, question, np.array(list(tails)), slopes)
    for place, tail in tails.items():
        for (a, b), curvature in tail.second.items():
            hessian[index_of[a], index_of[b]] += curvature * swept.steps[0, place]
    return summary, names, (hessian + hessian.T) / 2


def _across_components(system: System, question: Question, places: Any, slopes: Any) -> Floats:
    """The Hessian's terms in two components: how a step of one changes the steps of the others."""
    layout, hessian = system._layout, np.zeros((slopes.shape[1],) * 2)
    for run in batches(len(places), layout.total):
        mine = layout.owner == layout.owner[places[run], None]
        upper, lower = (
            question.condition(
                np.where(mine, np.arange(layout.total) == held[:, None], system._rows), hold=False
            ).steps
            for held in (places[run], places[run] - 1)
        )
        hessian += slopes[places[run]].T @ (np.where(mine, 0, upper - lower) @ slopes)
    return hessian
