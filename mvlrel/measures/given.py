"""The system's availability given each state of each component: what importance is made of."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from mvlrel.compiler.system import System, checked
from mvlrel.diagram.sweeps import Conditioned, Question, batches, distribute
from mvlrel.exact import Exact, Floats
from mvlrel.measures.sides import Sides, Thresholds, split, threshold_states
from mvlrel.model.demand import DemandLike


class Given:
    """Arrays have a row for each set of probabilities, and a column for each state or component."""

    def __init__(
        self,
        system: System,
        demand: DemandLike = None,
        thresholds: Thresholds = None,
        rows: Floats | None = None,
        of_mean: bool = False,
    ) -> None:
        # With `of_mean`, the mean performance takes the place of the availability.
        self.of_mean = of_mean
        self.system, self.demand, self.thresholds = checked(system), demand, thresholds
        self.layout = system._layout
        self.shared: dict[str, Any] = {}  # what several measures need, worked out once
        self.threshold = threshold_states(self.layout, thresholds)
        self.rows = system._independent._rows if rows is None else rows

    @cached_property
    def probability(self) -> Floats:
        return self.rows

    @cached_property
    def question(self) -> Question:
        own = self.system._independent
        return own._performance() if self.of_mean else own._question(self.demand)

    @cached_property
    def _held(self) -> Conditioned:
        return self.question.condition(self.rows)

    @cached_property
    def _swept(self) -> Conditioned:
        # Holding states costs as much again as the steps, which are all that Birnbaum needs.
        return (
            self._held
            if "_held" in self.__dict__
            else self.question.condition(self.rows, hold=False)
        )

    @property
    def totals(self) -> Floats:
        """`availability` and `unavailability` together."""
        return self._swept.totals

    @property
    def availability(self) -> Floats:
        return self._swept.totals[:, :1]

    @property
    def unavailability(self) -> Floats:
        return self._swept.totals[:, 1:]

    @property
    def step(self) -> Floats:
        """R_is - R_i,s-1, and 0 for a first state."""
        return self._swept.steps

    @property
    def held(self) -> Floats:
        """`works` and `fails` together, by set and then by side."""
        return self._held.given

    @property
    def works(self) -> Floats:
        return self._held.given[:, 0]

    @property
    def fails(self) -> Floats:
        return self._held.given[:, 1]

    @cached_property
    def sides(self) -> Sides:
        return split(self.layout, self.probability, self.threshold)

    def mean(self, weights: Floats, values: Floats) -> Floats:
        """Over each component's states. A state of weight 0 is left out, even if undefined."""
        return self.layout.sum(np.where(weights == 0, 0, weights * values))

    @cached_property
    def birnbaum(self) -> Floats:
        return self.mean(self.sides.gain, self.step)

    def chance(self, high: bool) -> Floats:
        """The probability of each component's high or low side."""
        is_high = self.layout.state >= self.threshold[self.layout.owner]
        return self.layout.sum(self.probability * (is_high == high))

    @property
    def levels(self) -> Sequence[Exact]:
        return self.system.diagram._values

    def distributions(self, row: Floats) -> Iterator[tuple[Floats, Floats]]:
        """The probability of each of `levels`, overall and given each state, in runs of states."""
        layout, diagram = self.layout, self.system.diagram
        overall = distribute(diagram, row[None])
        for states in batches(layout.total, layout.total + len(diagram._values)):
            own = layout.owner[states, None] == layout.owner
            held = np.where(own, layout.state[states, None] == layout.state, row)
            yield overall, distribute(diagram, held)

    def of_performance(self) -> "Given":
        """The same for the mean performance, in place of the availability."""
        question = self.question
        is_whole = question.diagram is self.system._diagrams.get(None)
        # Where working is worth 1 and failing 0, the two are the same.
        if (
            is_whole
            and sorted(question.diagram._values) == [0, 1]
            and question.up.tolist() == [*question.diagram._values]
        ):
            return self
        return type(self)(self.system, None, self.thresholds, self.rows, of_mean=True)


def uniform(system: System) -> System:
    """The system with all states of each component equally likely."""
    layout = system._layout
    return system._with(_rows=1 / layout.sizes[layout.owner][None], _inner=None)
