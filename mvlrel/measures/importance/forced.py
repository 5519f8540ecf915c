"""Importance by intervention: each component is set to a state, and its causes are left alone."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from mvlrel.engines.protocol import StateConditionals, rise
from mvlrel.errors import ModelError
from mvlrel.exact import Exact, Floats
from mvlrel.measures.importance.catalogue import MEASURES
from mvlrel.measures.importance.composite import COMPOSITE, Shifts, shifts_of
from mvlrel.measures.importance.conditionals import Conditionals
from mvlrel.measures.importance.dependent import DependentConditionals
from mvlrel.measures.ratios import ratio, zero_within_rounding
from mvlrel.model.demand import DemandProfile
from mvlrel.model.structure.values import Values
from mvlrel.problem.intervention import with_switches
from mvlrel.system.analysis import Analysis


class ForcedConditionals(Conditionals):
    """The availability with each component forced into each state, all from one sweep."""

    @cached_property
    def state_probability(self) -> Floats:
        analysis, variables = self.analysis, self.analysis.problem.variable_layout
        columns = [
            self.rows[:, variables.span(variables.index(component))]
            if analysis.problem.is_variable(component)
            else analysis.joint([component], self.rows)
            for component in self.layout.components
        ]
        return np.concatenate(columns, axis=1)

    def distributions(self, row: Floats) -> Iterator[tuple[Sequence[Exact], Floats, Floats]]:
        (analysis, places), structure = self._switched, self.analysis.outcome.function
        [row] = self._with_switches_off(row[None])
        levels, overall = Values().of(structure), analysis.joint([structure], row[None])
        for index in range(len(self.layout.components)):
            rows = analysis.problem.variable_layout.fixed(row, places[self.layout.span(index)])
            yield levels, overall, analysis.joint([structure], rows)

    def _sweep(self, steps_only: bool) -> StateConditionals:
        return self._of_components

    @cached_property
    def _of_components(self) -> StateConditionals:
        analysis, places = self._switched
        totals, steps, given = analysis.engine.conditionals(self._with_switches_off(self.rows))
        steps = np.where(self.layout.state == 0, 0, steps[:, places])
        return StateConditionals(totals, steps, given[:, :, places])

    @cached_property
    def _switched(self) -> tuple[Analysis, NDArray[np.int64]]:
        """The analysis with switches, and the place in its rows that forces each state."""
        if self.analysis.problem.condition is not None:
            raise ModelError(
                "importance by forcing cannot follow a restriction of dependent components; "
                "`force` them, or leave out `forced=`"
            )
        problem, switches = with_switches(self.analysis.problem)
        layout = problem.variable_layout
        firsts = [
            layout.starts[layout.index(switches.get(name, name))] + (name in switches)
            for name in self.layout.names
        ]
        solver = self.analysis.solver.for_problem(problem)
        places = np.array(firsts)[self.layout.owner] + self.layout.state
        return Analysis(problem, self.analysis.outcome, solver), places

    def _with_switches_off(self, rows: Floats) -> Floats:
        off = self._switched[0].problem.variable_layout.state[rows.shape[1] :] == 0
        return np.hstack([rows, np.tile(off, (len(rows), 1))])


def _shift(conditionals: Conditionals, works: Floats, fails: Floats) -> Floats:
    """How far these availabilities are above the unforced one."""
    baseline = conditionals.baseline_availability, conditionals.baseline_unavailability
    return zero_within_rounding(rise(*baseline, works, fails), np.minimum(*baseline))


def _shift_on(conditionals: Conditionals, side: Floats) -> Floats:
    return _shift(
        conditionals,
        conditionals.mean(side, conditionals.availability),
        conditionals.mean(side, conditionals.unavailability),
    )


def _risk_fussell_vesely(conditionals: Conditionals) -> Floats:
    gain = _shift_on(conditionals, conditionals.sides.high)
    return ratio(gain, conditionals.baseline_unavailability)


def _reliability_fussell_vesely(conditionals: Conditionals) -> Floats:
    loss = -_shift_on(conditionals, conditionals.sides.low)
    return ratio(loss, conditionals.baseline_availability)


def _diagnostic(conditionals: Conditionals) -> Floats:
    """It asks what a failure tells of the component, and so involves no intervention."""
    observed = DependentConditionals(
        conditionals.analysis, conditionals.rows, conditionals.thresholds
    )
    return MEASURES["diagnostic"].compute(observed)


def _composite(name: str, conditionals: Conditionals) -> Floats:
    if isinstance(conditionals.analysis.outcome.demand, DemandProfile):
        return COMPOSITE[name](shifts_of(conditionals))
    works, baseline = conditionals.availability, conditionals.baseline_availability
    shift = _shift(conditionals, works, conditionals.unavailability)
    parts = np.maximum(shift, 0), np.maximum(-shift, 0), np.minimum(works, baseline)
    shifts = Shifts(conditionals.layout, conditionals.state_probability, baseline, *parts)
    return COMPOSITE[name](shifts)


# The catalogue's formulas for these rely on the availability being the mean of its conditionals,
# which under forcing it is not.
FORCED: dict[str, Callable[[Conditionals], Floats]] = {
    "risk_fussell_vesely": _risk_fussell_vesely,
    "reliability_fussell_vesely": _reliability_fussell_vesely,
    "diagnostic": _diagnostic,
    **{name: partial(_composite, name) for name in COMPOSITE},
}
