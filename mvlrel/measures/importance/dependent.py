"""What importance is made of when components depend on one another."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from mvlrel.engines.protocol import StateConditionals, rise
from mvlrel.exact import Exact, Floats
from mvlrel.measures.groups import Groups, pairs_of
from mvlrel.measures.importance.conditionals import Conditionals
from mvlrel.measures.importance.sides import Sides, States
from mvlrel.measures.ratios import ratio, zero_within_rounding
from mvlrel.model.structure.values import Values
from mvlrel.system.analysis import Analysis


class DependentConditionals(Conditionals):
    """Conditions on each event itself, by Bayes's rule, so a state also tells of its causes.

    A dependent component's state of probability 0 has no conditional, and gives NaN.
    """

    @property
    def state_probability(self) -> Floats:
        return np.asarray(self._by_state[2])

    @cached_property
    def birnbaum(self) -> Floats:
        # Steps through a state with no conditional are undefined, though the sides may not be.
        low, high = (
            [self.mean(side, values) for values in (self.availability, self.unavailability)]
            for side in (self.sides.low, self.sides.high)
        )
        by_steps = self.mean(self.sides.gain, self.steps)
        return np.where(np.isnan(by_steps), rise(*low, *high), by_steps)

    def distributions(self, row: Floats) -> Iterator[tuple[Sequence[Exact], Floats, Floats]]:
        structure = self.analysis.outcome.function
        levels, overall = Values().of(structure), self.analysis.joint([structure], row[None])
        for component in self.layout.components:
            [joint] = self.analysis.joint([component, structure], row[None])
            yield levels, overall, ratio(joint, joint.sum(axis=1, keepdims=True))

    def pair_differences(self, sides: Sides) -> Floats:
        return self.mixed_differences(sides, pairs_of(self.analysis.problem.reported))

    def mixed_differences(self, sides: Sides, groups: Groups) -> Floats:
        return np.array([_alternating_sum(*self._given_sides(sides, group)) for group in groups])

    def pair_corners(self, pairs: Groups) -> Floats:
        return np.stack([self._given_sides(self.sides, pair) for pair in pairs], axis=-1)

    def _given_sides(self, sides: Sides, group: Groups) -> Floats:
        """R and F, given each combination of the members' sides, high first."""
        members = [self.layout.components[index] for index in group]
        chances = self.analysis.joint(members, self.rows)[0]
        cells = np.concatenate(
            [self.analysis.joint_sides(members, self.rows)[0], chances[..., None]], axis=-1
        )
        for index in group:
            masks = np.array([side[0, self.layout.span(index)] > 0 for side in sides[:2]], float)
            cells = np.tensordot(cells, masks, (0, 1))
        return ratio(cells[:2], cells[2])

    def _sweep(self, steps_only: bool) -> StateConditionals:
        return self._of_components

    @cached_property
    def _of_variables(self) -> StateConditionals:
        return self.analysis.engine.conditionals(self.rows)

    @cached_property
    def _by_state(self) -> Floats:
        """R given each state, F given each state, and the state's probability."""
        problem, columns = self.analysis.problem, []
        for component in problem.components:
            if problem.is_variable(component):
                span = problem.variable_layout.span(problem.variable_layout.index(component))
                columns.append(
                    [*self._of_variables.given[:, :, span].swapaxes(0, 1), self.rows[:, span]]
                )
            else:
                works, fails = np.moveaxis(self.analysis.joint_sides([component], self.rows), -1, 0)
                chance = self.analysis.joint([component], self.rows)
                columns.append([ratio(works, chance), ratio(fails, chance), chance])
        return np.concatenate(columns, axis=-1)

    @cached_property
    def _of_components(self) -> StateConditionals:
        problem, (works, fails, _) = self.analysis.problem, self._by_state
        steps = rise(np.roll(works, 1, axis=1), np.roll(fails, 1, axis=1), works, fails)
        for index, component in enumerate(problem.components):
            if problem.is_variable(component):
                # The engine's own steps have kept more digits than a difference does.
                span = problem.variable_layout.span(problem.variable_layout.index(component))
                steps[:, self.layout.span(index)] = self._of_variables.steps[:, span]
        steps[:, self.layout.starts] = 0
        totals = self.analysis.joint_sides([], self.rows)
        return StateConditionals(totals, steps, np.stack([works, fails], axis=1))


def conditionals_for(
    analysis: Analysis, rows: Floats, thresholds: States | None = None
) -> Conditionals:
    """Return the conditionals that suit the problem. No measure needs to know which they are."""
    kind = Conditionals if analysis.problem.is_independent else DependentConditionals
    return kind(analysis, rows, thresholds)


def _alternating_sum(works: Floats, fails: Floats) -> float:
    total = terms = works if works.sum() < fails.sum() else -fails
    while total.ndim:
        total = total[0] - total[1]
    return float(zero_within_rounding(total, abs(terms).sum()))
