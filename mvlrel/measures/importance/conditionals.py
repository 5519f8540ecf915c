"""The system's availability given each state of each component: what importance is made of."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from mvlrel.diagram.sweeps import batches, terminal_probabilities
from mvlrel.engines.protocol import StateConditionals
from mvlrel.exact import Exact, Floats
from mvlrel.kernel import _native
from mvlrel.measures.groups import Groups, by_prefix, pairs_of, places_of
from mvlrel.measures.importance.sides import Sides, States, split
from mvlrel.measures.ratios import zero_within_rounding
from mvlrel.system.analysis import Analysis


class Conditionals:
    """The availability given the states of one component or of several, worked out on demand.

    Arrays have a row for each set of probabilities, and a column for each state or component.

    Attributes
    ----------
    analysis, rows
        The outcome, and the probabilities of its variables.
    layout
        Whose states the columns are.
    thresholds
        Each component's lowest state on the high side.
    """

    def __init__(self, analysis: Analysis, rows: Floats, thresholds: States | None = None) -> None:
        self.analysis, self.rows, self.layout = analysis, rows, analysis.problem.layout
        self.thresholds = self.layout.thresholds if thresholds is None else thresholds
        self._swept: StateConditionals | None = None
        self._has_states = False

    @property
    def state_probability(self) -> Floats:
        """The probability of each state."""
        return self.rows

    @property
    def baseline_availability(self) -> Floats:
        """R, as one column."""
        return self._sweep(steps_only=True).totals[:, :1]

    @property
    def baseline_unavailability(self) -> Floats:
        """F, as one column."""
        return self._sweep(steps_only=True).totals[:, 1:]

    @property
    def availability(self) -> Floats:
        """R_is: the availability given each state."""
        return self._sweep(steps_only=False).given[:, 0]

    @property
    def unavailability(self) -> Floats:
        """F_is: the unavailability given each state."""
        return self._sweep(steps_only=False).given[:, 1]

    @property
    def steps(self) -> Floats:
        """R_is - R_i,s-1, and 0 for a first state."""
        return self._sweep(steps_only=True).steps

    @cached_property
    def sides(self) -> Sides:
        """Each component's distribution on its high side and on its low side."""
        return split(self.layout, self.state_probability, self.thresholds)

    @cached_property
    def is_low(self) -> Floats:
        """1 for each state below its component's threshold, and otherwise 0."""
        return (self.layout.state < self.thresholds[self.layout.owner]).astype(float)

    @cached_property
    def birnbaum(self) -> Floats:
        """The availability with each component high, less that with it low."""
        return self.mean(self.sides.gain, self.steps)

    def mean(self, weights: Floats, values: Floats) -> Floats:
        """Return a weighted sum over each component's states, without those of weight 0."""
        return self.layout.sum(np.where(weights == 0, 0, weights * values))

    def with_rows(self, rows: Floats) -> "Conditionals":
        """Return the same for other probabilities."""
        return type(self)(self.analysis, rows, self.thresholds)

    def of_mean(self) -> "Conditionals":
        """Return the same for the mean performance, in place of the availability."""
        analysis = self.analysis.of_mean()
        return (
            self if analysis is self.analysis else type(self)(analysis, self.rows, self.thresholds)
        )

    def structural(self) -> "Conditionals":
        """Return the same for the structure alone, with all states equally likely."""
        return Conditionals(*self.analysis.structural(), self.thresholds)

    def distributions(self, row: Floats) -> Iterator[tuple[Sequence[Exact], Floats, Floats]]:
        """Yield the system's levels, and their probabilities overall and given a run of states."""
        layout, analysis = self.layout, self.analysis
        diagram = analysis.solver.diagrams.of(analysis.outcome.function)
        overall, places = terminal_probabilities(diagram, row[None]), np.arange(layout.total)
        for run in batches(layout.total, layout.total + len(diagram.values)):
            given = terminal_probabilities(diagram, layout.fixed(row, places[run]))
            yield diagram.values, overall, given

    def pair_differences(self, sides: Sides) -> Floats:
        """Return HH - HL - LH + LL for every pair of reported components, in order."""
        gain, reported = sides.gain[0], self.analysis.problem.reported
        values = self.analysis.engine.pairs(self.rows[0], np.where(np.isnan(gain), 0, gain))
        is_undefined = np.isnan(self.layout.sum(gain))
        if is_undefined.any():
            values[pairs_of(is_undefined).any(axis=1)] = np.nan
        if len(reported) < len(is_undefined):
            return values[places_of(pairs_of(reported), len(is_undefined))]
        return values

    def mixed_differences(self, sides: Sides, groups: Groups) -> Floats:
        """Return the alternating sum of the availability over the sides of each group's members.

        One call of the engine serves all pairs, so only the members before the last two are fixed.
        """
        layout, engine, order = self.layout, self.analysis.engine, groups.shape[1]
        if order == 1:
            return np.asarray(self.mean(sides.gain, self.steps)[0, groups[:, 0]])
        high, low, gain = (np.nan_to_num(side[0]) for side in sides)
        # For a few groups it is cheaper to fix one more member than to find all pairs.
        are_few = len(groups) * 16 < len(layout.sizes) ** (order - 1)

        def innermost(row: Floats, some: Groups) -> Floats:
            if are_few:
                return layout.sum(gain * engine.conditionals(row[None], True).steps[0])[some[:, -1]]
            return engine.pairs(row, gain)[places_of(some[:, -2:], len(layout.sizes))]

        total, magnitude = np.zeros(len(groups)), np.zeros(len(groups))
        runs = by_prefix(groups, order - 1 if are_few else order - 2)
        for done, (fixed, run) in enumerate(runs):
            for are_high in itertools.product((True, False), repeat=len(fixed)):
                row = self.rows[0].copy()
                for index, is_high in zip(fixed, are_high, strict=True):
                    row[layout.span(index)] = (high if is_high else low)[layout.span(index)]
                term = innermost(row, groups[run])
                total[run] += -term if are_high.count(False) % 2 else term
                magnitude[run] += abs(term)
            _native.report_progress(done, len(runs))
        total = zero_within_rounding(total, magnitude)
        total[np.isnan(layout.sum(sides.gain[0]))[groups].any(axis=1)] = np.nan
        return total

    def pair_corners(self, pairs: Groups) -> Floats:
        """Return R and F given both members' sides: by R or F, first side, second side, and pair."""
        layout, sides, (first, second) = self.layout, self.sides[:2], pairs.T
        members, place = np.unique(first, return_inverse=True)
        corners = np.empty((2, 2, 2, len(pairs)))
        for run in batches(len(members), layout.total):
            in_run = (run.start <= place) & (place < run.stop)
            for a, side in enumerate(sides):
                rows = np.where(layout.owner == members[run, None], side, self.rows)
                restricted = self.with_rows(rows)
                undefined = np.where(np.isnan(rows).any(axis=1, keepdims=True), np.nan, 0)
                chances = restricted.availability, restricted.unavailability
                for outcome, values in enumerate(chances):
                    for b, other_side in enumerate(sides):
                        means = self.mean(other_side, values) + undefined
                        corners[outcome, a, b, in_run] = means[
                            place[in_run] - run.start, second[in_run]
                        ]
        return corners

    def _sweep(self, steps_only: bool) -> StateConditionals:
        # Fixing each state costs as much again as the steps, which are all that Birnbaum needs.
        if self._swept is None or not (steps_only or self._has_states):
            self._swept = self.analysis.engine.conditionals(self.rows, steps_only)
            self._has_states = not steps_only
        return self._swept
