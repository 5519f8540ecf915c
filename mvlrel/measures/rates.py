"""How availability depends on rates: in a chain, and through a diagram by the chain rule."""

import itertools
from typing import Any

import numpy as np

from mvlrel.compiler.probabilities import entries_of
from mvlrel.compiler.system import System, checked
from mvlrel.diagram.sweeps import batches
from mvlrel.errors import ModelError, too_many
from mvlrel.exact import Floats, Number, whole
from mvlrel.markov.solved import SolvedChain
from mvlrel.measures.sides import ratio
from mvlrel.measures.wording import notes_on
from mvlrel.model.chain import MarkovChain
from mvlrel.model.demand import DemandLike
from mvlrel.model.jet import Jet
from mvlrel.model.model import as_time
from mvlrel.model.scenario import Scenario
from mvlrel.table import Table

MAX_PARAMETERS = 3000


def state_probabilities(chain: MarkovChain, time: Number | None = None) -> Table:
    """The probability of each state of a chain, in the long run or at a time."""
    solved = SolvedChain(chain, Scenario(chain.parameters, as_time(time)))
    columns = {
        "state": [*map(str, chain.states)],
        "up": chain._up.copy(),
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
        scenario = Scenario(source.parameters, as_time(time), differentiate=True)
        solved = SolvedChain(source, scenario)
        summary, title, notes = solved.summary(), source.name, list[str]()
        names, slopes = solved.derivatives(order, notes)
    else:
        system = checked(source).at(time)
        scenario, title, notes = (
            system._scenario(differentiate=True),
            system.model.name,
            notes_on(system),
        )
        summary, names, slopes = _through_diagram(system, demand, scenario, order)
    groups = np.array(
        list(itertools.combinations_with_replacement(range(len(names)), order)), np.int64
    ).reshape(-1, order)
    derivative = slopes[tuple(groups.T)]
    scaled = derivative * np.array([scenario.known[name].value for name in names])[groups].prod(
        axis=1
    )
    columns = {
        "parameters": np.array(names, object)[groups],
        "derivative": derivative,
        "elasticity": ratio(scaled, summary["availability"]),
        "risk_elasticity": ratio(0 - scaled, summary["unavailability"]),
    }
    return Table(columns, summary, title=title, notes=notes)


def _through_diagram(
    system: System, demand: DemandLike, scenario: Scenario, order: int
) -> tuple[dict[str, Any], list[str], Floats]:
    """Availability is linear in each component's probabilities, so only they need derivatives."""
    from scipy.sparse import lil_matrix

    own = system._independent
    if own._kept is not None:
        raise ModelError("derivatives by rates are not available for a restricted system")
    layout, question = own._layout, own._question(demand)
    swept = question.condition(own._rows, hold=False)
    # For each state after a first: the probability of that state or a later one.
    tails: list[tuple[int, Jet]] = []
    for index, component in enumerate(own.components):
        entries = [Jet.of(entry) for entry in entries_of(component, scenario)]
        for state in range(1, len(entries)):
            below, above = sum(entries[:state], Jet.of(0)), sum(entries[state:], Jet.of(0))
            tails.append(
                (layout.starts[index] + state, above if above.value < below.value else 1 - below)
            )
    used = dict.fromkeys(name for _, tail in tails for name in tail.first)
    names = [name for name in dict.fromkeys([*system.model.parameters, *used]) if name in used]
    if not names:
        raise ModelError(
            "no component has rates or parameters; `importance` measures plain probabilities"
        )
    if order == 2 and len(names) > MAX_PARAMETERS:
        raise too_many(
            "parameters to pair", MAX_PARAMETERS, "let components share named parameters"
        )
    index_of = {name: index for index, name in enumerate(names)}
    slopes = lil_matrix((layout.total, len(names)))
    for place, tail in tails:
        for name, slope in tail.first.items():
            slopes[place, index_of[name]] = slope
    slopes = slopes.tocsr()
    summary = dict(zip(("availability", "unavailability"), swept.totals[0], strict=True))
    if order == 1:
        return summary, names, swept.steps[0] @ slopes
    hessian = np.zeros((len(names), len(names)))
    for place, tail in tails:
        for (a, b), curvature in tail.second.items():
            hessian[index_of[a], index_of[b]] += curvature * swept.steps[0, place]
    places = np.array([place for place, tail in tails if tail.first])
    for run in batches(len(places), layout.total):
        mine = layout.owner == layout.owner[places[run], None]
        upper, lower = (
            question.condition(
                np.where(mine, np.arange(layout.total) == held[:, None], own._rows), hold=False
            ).steps
            for held in (places[run], places[run] - 1)
        )
        hessian += slopes[places[run]].T @ (np.where(mine, 0, upper - lower) @ slopes)
    return summary, names, (hessian + hessian.T) / 2
