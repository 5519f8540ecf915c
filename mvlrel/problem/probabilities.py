"""The variables' laws, turned into rows of probabilities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from mvlrel.errors import ModelError, notify
from mvlrel.exact import Floats
from mvlrel.kernel.limits import reserve
from mvlrel.model.checks import TOLERANCE
from mvlrel.model.component import Component, law_of
from mvlrel.model.dependence import check_factors
from mvlrel.model.laws.failure_laws import Value
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.scenario import Scenario
from mvlrel.problem.layout import Layout
from mvlrel.problem.problem import Problem

# Up to here, dividing a probability and dividing a rate agree to about a twentieth.
_SMALL = 0.1


@dataclass(frozen=True, eq=False)
class Probabilities:
    """State probabilities, which know nothing of the structure.

    Attributes
    ----------
    layout
        Whose states the columns are.
    rows
        One row, or a row for each time, sample or design.
    """

    layout: Layout
    rows: Floats

    def of(self, component: object) -> Floats:
        """Return one component's columns."""
        return self.rows[:, self.layout.span(self.layout.index(component))]

    def by_name(self) -> dict[str, Floats]:
        """Return a copy of the first row, a component at a time."""
        row = self.rows[0].copy()
        return {name: row[self.layout.span(i)] for i, name in enumerate(self.layout.names)}


def probabilities_in(problem: Problem, scenario: Scenario) -> Probabilities:
    """Return the probabilities of the problem's variables, with a row for each of the cases."""
    for group, _ in problem.common_causes:
        check_factors(group, scenario)
    layout = problem.variable_layout
    rows = _rows_in(layout, scenario)
    for group, total in problem.common_causes:
        if scenario.rng is None and np.max(scenario.value(total)) > _SMALL:
            notify(
                f'the members of "{group.name}" fail with a probability above {_SMALL}; the '
                "common-cause model divides that probability and not a rate, and its parts add up "
                "to the whole only while it is small"
            )
    return Probabilities(
        layout, _rescaled(layout, rows, problem.allowed) if problem.allowed else rows
    )


def equally_likely(layout: Layout) -> Probabilities:
    """Return the probabilities under which no state of a component is likelier than another."""
    return Probabilities(layout, 1 / layout.sizes[layout.owner][None])


def _rescaled(layout: Layout, rows: Floats, allowed: Mapping[str, Sequence[bool]]) -> Floats:
    kept, is_restricted = np.ones(layout.total, bool), layout.among(allowed)
    for index in np.flatnonzero(is_restricted):
        kept[layout.span(int(index))] = allowed[layout.names[index]]
    rows = np.where(is_restricted[layout.owner], layout.restricted(rows, kept), rows)
    for index in layout.owner[np.isnan(rows).any(axis=0)][:1]:
        raise ModelError(
            f'the restriction leaves "{layout.names[index]}" only states of probability 0; loosen it'
        )
    return rows


def entries_of(component: Component, scenario: Scenario) -> list[Value]:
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


def _rows_in(layout: Layout, scenario: Scenario) -> Floats:
    reserve(16 * scenario.size * layout.total)
    fixed = [p for part in layout.components for p in part.probabilities or (0.0,) * len(part.data)]
    by_state = np.repeat(np.array(fixed, float)[:, None], scenario.size, axis=1)
    for index, component in enumerate(layout.components):
        if isinstance(law := law_of(component), Law):
            states = by_state[layout.span(index)]
            for state, entry in enumerate(entries_of(component, scenario)):
                states[state] = entry
            total = states.sum(axis=0)
            if not (states.min() >= 0 and abs(total - 1).max() <= TOLERANCE):
                _refuse(law, states, scenario)
            states /= total
    return np.ascontiguousarray(by_state.T)


def _refuse(law: Law, cases: Floats, scenario: Scenario) -> NoReturn:
    is_proper = (cases.min(axis=0) >= 0) & (abs(cases.sum(axis=0) - 1) <= TOLERANCE)
    shstates = ", ".join(f"{p:.6g}" for p in cases[:, is_proper.argmin()])
    raise ModelError(
        f'the law of "{law.name}" gives the probabilities {shstates}{" in a sample" * bool(scenario.rng)}, '
        "which must each be from 0 to 1 and add up to 1",
        *law.place,
    )
