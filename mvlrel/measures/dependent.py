"""What importance is made of when components depend on one another.

"Given" then means conditioning on the event itself, so it also tells of the event's causes.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from mvlrel.compiler.system import System, checked
from mvlrel.diagram.sweeps import Conditioned
from mvlrel.exact import Exact, Floats
from mvlrel.measures.given import Given
from mvlrel.measures.sides import Thresholds, ratio, rise
from mvlrel.model.component import Component
from mvlrel.model.demand import DemandLike, DemandProfile
from mvlrel.model.structure.values import Values


class Dependent(Given):
    """`rows` are those of the independent variables; all else is by the user's components."""

    @cached_property
    def probability(self) -> Floats:
        return np.asarray(self._each[2])

    @cached_property
    def _swept(self) -> Conditioned:
        return self._held

    @cached_property
    def _held(self) -> Conditioned:
        works, fails, _ = self._each
        works_before, fails_before = np.roll(works, 1, axis=1), np.roll(fails, 1, axis=1)
        steps = rise(works_before, fails_before, works, fails)
        inner = self.system._independent._layout
        for index, component in enumerate(self.system.components):
            if not self.system._independent._is_dependent(component):
                steps[:, self.layout.span(index)] = self._inner.steps[
                    :, inner.span(inner.index(component))
                ]
        steps[:, self.layout.starts] = 0
        return Conditioned(self.joint([]), steps, np.stack([works, fails], axis=1))

    @cached_property
    def _inner(self) -> Conditioned:
        return self.question.condition(self.rows)

    @cached_property
    def _each(self) -> Floats:
        """Works, fails and probability, for every state."""
        inner, parts = self.system._independent, []
        for component in self.system.components:
            if inner._is_dependent(component):
                works, fails = np.moveaxis(self.joint([component]), -1, 0)
                chance = inner._outcomes([component], self.rows)
                parts.append([ratio(works, chance), ratio(fails, chance), chance])
            else:
                span = inner._layout.span(inner._layout.index(component))
                parts.append([*self._inner.given[:, :, span].swapaxes(0, 1), self.rows[:, span]])
        return np.concatenate(parts, axis=-1)

    def joint(self, group: Sequence[Component]) -> Floats:
        """By set and the members' states: the probability of those states and working, or failing."""
        inner, question = self.system._independent, self.question
        level = inner._demand(self.demand)
        structure = inner.model.structure
        target = (
            structure if self.of_mean or isinstance(level, DemandProfile) else structure >= level
        )
        weights = dict(
            zip(question.diagram._values, zip(question.up, question.down, strict=True), strict=True)
        )
        chances = inner._outcomes(
            [*group, target], self.rows, "levels" if target is structure else ("works", level)
        )
        return np.asarray(
            chances @ np.array([weights.get(value, (0, 0)) for value in Values().of(target)])
        )

    @property
    def levels(self) -> Sequence[Exact]:
        return Values().of(self.system.model.structure)

    def distributions(self, row: Floats) -> Iterator[tuple[Floats, Floats]]:
        inner, structure = self.system._independent, self.system.model.structure
        overall = inner._outcomes([structure], row[None], "levels")
        for component in self.system.components:
            [joint] = inner._outcomes([component, structure], row[None], "levels")
            yield overall, ratio(joint, joint.sum(axis=1, keepdims=True))

    @cached_property
    def birnbaum(self) -> Floats:
        # A state of probability 0 has no conditional, so steps through it are undefined.
        (works_high, works_low), (fails_high, fails_low) = (
            [self.mean(s, o) for s in self.sides[:2]] for o in (self.works, self.fails)
        )
        direct = rise(works_low, fails_low, works_high, fails_high)
        by_steps = self.mean(self.sides.gain, self.step)
        return np.where(np.isnan(by_steps), direct, by_steps)


def given_for(
    system: System,
    demand: DemandLike = None,
    thresholds: Thresholds = None,
    rows: Floats | None = None,
) -> Given:
    return (Dependent if checked(system)._inner else Given)(system, demand, thresholds, rows)
