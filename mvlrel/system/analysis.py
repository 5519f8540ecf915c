"""What a measure works on, once the user's arguments are resolved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mvlrel.diagram.mdd import Mdd
from mvlrel.engines.protocol import Engine
from mvlrel.engines.solver import Solver
from mvlrel.errors import ModelError
from mvlrel.exact import Floats
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.values import Values
from mvlrel.problem.outcome import Outcome
from mvlrel.problem.probabilities import equally_likely
from mvlrel.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Analysis:
    """One outcome of a problem, and the way to its engine.

    Its methods take rows of the variables' probabilities, and answer given the problem's condition.
    """

    problem: Problem
    outcome: Outcome
    solver: Solver

    @cached_property
    def engine(self) -> Engine:
        """The engine, which is chosen and set up on first use."""
        return self.solver.engine(self.outcome)

    @property
    def structure_diagram(self) -> Mdd:
        """The diagram over the components that decides the outcome, whatever their dependence."""
        return self.solver.of_structure.diagrams.of(self.outcome.function, self.outcome.level)

    def probability(self, rows: Floats, success: bool) -> Floats:
        """Return the probability of success, or of failure, for each row."""
        if self.problem.condition is None:
            return self.engine.probability(rows, success)
        return self.sides(rows)[:, 0 if success else 1]

    def sides(self, rows: Floats) -> Floats:
        """Return a column for success and one for failure."""
        is_free = self.problem.condition is None
        return np.minimum(self.engine.sides(rows) if is_free else self.joint_sides([], rows), 1)

    def joint(self, functions: Sequence[Expression], rows: Floats) -> Floats:
        """Return the joint distribution of the functions: by set, then an axis for each one."""
        return given_condition(self.engine.joint(functions, rows, self.problem.condition))

    def joint_sides(self, functions: Sequence[Expression], rows: Floats) -> Floats:
        """Return the same with a last axis, for those values with success and with failure."""
        # The engine's copy of the outcome outlives this one, so its diagrams are found again.
        event = self.engine.outcome.event
        weights = np.stack(event.weights(Values().of(event.function)), axis=1)
        return self.joint([*functions, event.function], rows) @ weights

    def of_mean(self) -> "Analysis":
        """Return the analysis in which the mean performance takes the place of the availability."""
        if self.outcome.function.is_binary and self.outcome.level == 1:
            return self
        return replace(self, outcome=Outcome(self.outcome.function, None))

    def structural(self) -> tuple["Analysis", Floats]:
        """Return the analysis of the structure alone, and rows in which all states are as likely."""
        solver = self.solver.of_structure
        rows = equally_likely(self.problem.layout).rows
        return Analysis(solver.problem, self.outcome, solver), rows


def given_condition(joint: Floats) -> Floats:
    """Return joint probabilities divided by their total, which is that of the condition."""
    total = joint.sum(axis=tuple(range(1, joint.ndim)), keepdims=True)
    if not total.all():
        raise ModelError("the restriction has the probability 0; loosen it")
    return np.asarray(joint / total)
