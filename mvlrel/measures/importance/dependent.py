"""What importance is made of when components depend on one another."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from mvlrel.engines.protocol import StateConditionals, rise
from mvlrel.exact import Exact, Floats
from mvlrel.measures.groups import Groups, pairs_of
from mvlrel.measures.importance.conditionals import Conditionals
from mvlrel.measures.importance.sides import Sides, States
from mvlrel.measures.ratios import ratio, zero_within_rounding
from mvlrel.model.component import Component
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
            if self.analysis.problem.is_variable(component):
                layout = self.analysis.problem.variable_layout
                rows = layout.fixed(row, np.arange(layout.total)[self._variable_span(component)])
                yield levels, overall, self.analysis.joint([structure], rows)
            else:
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
        problem, members = self.analysis.problem, [self.layout.components[i] for i in group]
        free = [k for k, member in enumerate(members) if problem.is_variable(member)]
        dependent = [k for k in range(len(group)) if k not in free]
        # A variable's side is put into the rows, so that it has a meaning even at probability 0.
        rows = np.repeat(self.rows, 2 ** len(free), axis=0)
        for row, chosen in zip(rows, itertools.product(sides[:2], repeat=len(free)), strict=True):
            for k, side in zip(free, chosen, strict=True):
                row[self._variable_span(members[k])] = side[0, self.layout.span(group[k])]
        is_defined, functions = ~np.isnan(rows).any(axis=1), [members[k] for k in dependent]
        rows[~is_defined] = self.rows
        chances = (
            self.analysis.joint(functions, rows)[..., None]
            if functions
            else np.ones((len(rows), 1))
        )
        cells = np.concatenate([self.analysis.joint_sides(functions, rows), chances], axis=-1)
        cells[~is_defined] = np.nan
        for k in dependent:
            masks = np.array([side[0, self.layout.span(group[k])] > 0 for side in sides[:2]], float)
            cells = np.tensordot(cells, masks, (1, 1))
        cells = np.moveaxis(cells, 1, 0).reshape(3, *[2] * len(group))
        cells = cells.transpose(0, *(1 + np.argsort(free + dependent)))
        return ratio(cells[:2], cells[2])

    def _variable_span(self, component: Component) -> slice:
        layout = self.analysis.problem.variable_layout
        return layout.span(layout.index(component))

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
                span = self._variable_span(component)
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
                span = self._variable_span(component)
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
