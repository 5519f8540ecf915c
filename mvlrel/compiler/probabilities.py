"""Components' laws, turned into rows of probabilities."""

from typing import Any, NoReturn

import numpy as np

from mvlrel.compiler.layout import Layout
from mvlrel.errors import ModelError
from mvlrel.exact import Floats
from mvlrel.kernel.limits import reserve
from mvlrel.model.checks import TOLERANCE
from mvlrel.model.component import Component, law_of
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.scenario import Scenario


def entries_of(component: Component, scenario: Scenario) -> list[Any]:
    """An entry for each state: a number, an array over the scenario's cases, or a jet."""
    law = law_of(component)
    if not isinstance(law, Law):
        return list(component.probabilities or ())
    try:
        with np.errstate(all="ignore"):
            if "transitions" not in law.fields:
                return law.probabilities(scenario)
            from mvlrel.markov.small import state_probabilities

            return state_probabilities(
                law.fields["transitions"], law.fields["initial"], scenario, component.name
            )
    except ModelError as error:
        raise ModelError(f'"{component.name}": {error.message}', *law.place) from None


def rows_in(layout: Layout, scenario: Scenario) -> Floats:
    reserve(16 * scenario.size * layout.total)
    fixed = [p for own in layout.components for p in own.probabilities or (0.0,) * len(own.data)]
    by_state = np.repeat(np.array(fixed, float)[:, None], scenario.size, axis=1)
    for index, component in enumerate(layout.components):
        if isinstance(law := law_of(component), Law):
            own = by_state[layout.span(index)]
            for state, entry in enumerate(entries_of(component, scenario)):
                own[state] = entry
            total = own.sum(axis=0)
            if not (own.min() >= 0 and abs(total - 1).max() <= TOLERANCE):
                _refuse(law, own, scenario)
            own /= total
    return np.ascontiguousarray(by_state.T)


def _refuse(law: Law, cases: Floats, scenario: Scenario) -> NoReturn:
    is_proper = (cases.min(axis=0) >= 0) & (abs(cases.sum(axis=0) - 1) <= TOLERANCE)
    shown = ", ".join(f"{p:.6g}" for p in cases[:, is_proper.argmin()])
    raise ModelError(
        f'the law of "{law.name}" gives the probabilities {shown}{" in a sample" * bool(scenario.rng)}, '
        "which must each be from 0 to 1 and add up to 1",
        *law.place,
    )
