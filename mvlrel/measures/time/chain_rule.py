"""Derivatives of a system's availability by its laws' parameters, with no product chain.

The availability is linear in each variable's probabilities, so only those need derivatives.
"""

import itertools
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mvlrel.diagram.sweeps import batches
from mvlrel.engines.protocol import Engine
from mvlrel.errors import ModelError, too_many
from mvlrel.exact import Floats
from mvlrel.model.checks import TOLERANCE
from mvlrel.model.component import Component, law_of
from mvlrel.model.laws.jet import Jet
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.scenario import Scenario
from mvlrel.problem.probabilities import Probabilities, entries_of

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

MAX_PARAMETERS = 3000


def by_chain_rule(
    engine: Engine, probabilities: Probabilities, steps: Floats, scenario: Scenario
) -> tuple[list[str], Floats]:
    """Return the parameters, and the gradient or the Hessian that the scenario's order asks for.

    `steps` are the gains in availability from each state to the next.
    """
    from scipy.sparse import lil_matrix

    layout = probabilities.layout
    tails = {
        place: tail
        for start, variable in zip(layout.starts.tolist(), layout.components, strict=True)
        if law_of(variable)
        for place, tail in enumerate(_tails(variable, scenario), start + 1)
        if tail.first
    }
    used = dict.fromkeys(name for tail in tails.values() for name in tail.first)
    names = [name for name in dict.fromkeys([*scenario.parameters, *used]) if name in used]
    if scenario.order == 2 and len(names) > MAX_PARAMETERS:
        raise too_many(
            "parameters to pair", MAX_PARAMETERS, "let components share named parameters"
        )
    index_of = {name: index for index, name in enumerate(names)}
    slopes = lil_matrix((layout.total, len(names)))
    for place, tail in tails.items():
        for name, slope in tail.first.items():
            slopes[place, index_of[name]] = slope
    if scenario.order == 1:
        return names, steps @ slopes.tocsr()
    hessian = _across_variables(engine, probabilities, np.array(list(tails)), slopes.tocsr())
    for place, tail in tails.items():
        for (a, b), curvature in tail.second.items():
            hessian[index_of[a], index_of[b]] += curvature * steps[place]
    return names, (hessian + hessian.T) / 2


def _tails(component: Component, scenario: Scenario) -> list[Jet]:
    """For each state after the first, the probability of that state or a later one."""
    entries = [Jet.of(entry) for entry in entries_of(component, scenario)]
    below, above = (list(itertools.accumulate(states)) for states in (entries, entries[::-1]))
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


def _across_variables(
    engine: Engine, probabilities: Probabilities, places: NDArray[np.int64], slopes: "csr_matrix"
) -> Floats:
    """The Hessian's terms in two variables: how a step of one changes the steps of the others."""
    layout, hessian = probabilities.layout, np.zeros((slopes.shape[1],) * 2)
    for run in batches(len(places), layout.total):
        upper, lower = (
            engine.conditionals(layout.fixed(probabilities.rows[0], states), steps_only=True).steps
            for states in (places[run], places[run] - 1)
        )
        is_same_variable = layout.owner == layout.owner[places[run], None]
        hessian += slopes[places[run]].T @ (np.where(is_same_variable, 0, upper - lower) @ slopes)
    return hessian
