"""What every engine offers."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from mvlrel.diagram.sweeps import batches, terminal_probabilities
from mvlrel.engines.ordered.diagrams import Diagrams
from mvlrel.exact import Floats
from mvlrel.model.checks import TOLERANCE
from mvlrel.model.structure.combinators import series
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.values import Values
from mvlrel.problem.outcome import Outcome
from mvlrel.problem.problem import Problem


class StateConditionals(NamedTuple):
    """The probabilities of success and of failure, overall and given each state of each variable.

    Attributes
    ----------
    totals
        By set of probabilities, and then success and failure.
    steps
        By set and state: the rise in success from the state before, and 0 for a first state.
    given
        By set, success or failure, and state. It may be empty where only steps were asked for.
    """

    totals: Floats
    steps: Floats
    given: Floats


class Engine(ABC):
    """A way to compute one outcome of a problem, for any probabilities of its variables.

    Only `probability` must be written. The rest follow from it by fixing states, and an engine
    replaces those that it can do faster or with more digits. Engines ignore the problem's
    restriction: it reaches them in the rows, or as the `given` of `joint`.

    Attributes
    ----------
    name
        What results call it.
    is_exact
        Whether its only error is rounding.
    diagrams
        The ordered diagrams of the problem, which are built when first asked for and then shared.
    """

    name: ClassVar[str]
    is_exact: ClassVar[bool] = True

    def __init__(self, problem: Problem, outcome: Outcome, diagrams: Diagrams) -> None:
        self.problem, self.outcome, self.diagrams = problem, outcome, diagrams

    @property
    def size(self) -> int | None:
        """The number of nodes that it holds, if it holds any."""
        return None

    @property
    def can_succeed(self) -> bool:
        """False where it is known that no state vector meets the demand."""
        return True

    @abstractmethod
    def probability(self, rows: Floats, success: bool = True) -> Floats:
        """Return, for each row, the probability of success or, summed on its own, of failure."""

    def one_probability(self, row: Floats, success: bool = True) -> float:
        """Return the same for one row, which an engine may do without making arrays."""
        return float(self.probability(row.reshape(1, -1), success)[0])

    def checked_probability(self, rows: Floats, success: bool = True) -> Floats:
        """Return the same for a user's rows, and raise ValueError if they hold no distributions."""
        sums = self.problem.variable_layout.sum(rows)
        if not ((rows >= 0).all() and (abs(sums - 1) <= TOLERANCE).all()):
            raise ValueError("a row does not hold distributions")
        return self.probability(rows, success)

    def sides(self, rows: Floats) -> Floats:
        """Return a column for success and one for failure."""
        return np.stack([self.probability(rows, True), self.probability(rows, False)], axis=1)

    def conditionals(self, rows: Floats, steps_only: bool = False) -> StateConditionals:
        """Return both sides given each state of each variable, and the steps between states."""
        layout = self.problem.variable_layout
        places, given = np.arange(layout.total), np.empty((len(rows), 2, layout.total))
        for row, result in zip(rows, given, strict=True):
            for run in batches(layout.total, layout.total):
                result[:, run] = self.sides(layout.fixed(row, places[run])).T
        before = np.roll(given, 1, axis=2)
        steps = rise(before[:, 0], before[:, 1], given[:, 0], given[:, 1])
        steps[:, layout.starts] = 0
        return StateConditionals(self.sides(rows), steps, given)

    def pairs(self, row: Floats, gain: Floats) -> Floats:
        """Return, for each pair of variables in order, the mixed difference of success.

        `gain` says how each variable moves: how much likelier each state or a later one becomes.
        """
        layout, result = self.problem.variable_layout, [np.empty(0)]
        for index in range(len(layout.sizes) - 1):
            places = np.arange(layout.total)[layout.span(index)]
            steps = self.conditionals(layout.fixed(row, places), steps_only=True).steps
            result.append(
                layout.sum(gain * (gain[places[1:]] @ np.diff(steps, axis=0)))[index + 1 :]
            )
        return np.concatenate(result)

    def distribution(self, row: Floats) -> tuple[Floats, Floats]:
        """Return values that the outcome's function may take, lowest first, and their chances."""
        diagram = self.diagrams.of(self.outcome.function)
        values = np.array(diagram.values, float)
        order = np.argsort(values)
        return values[order], terminal_probabilities(diagram, row[None])[0, order]

    def joint(
        self, functions: Sequence[Expression], rows: Floats, given: Expression | None = None
    ) -> Floats:
        """Return the probability of each combination of the functions' values, with `given` true.

        The result has an axis for the sets, and one for each function over its possible values.
        """
        values = [Values().of(function) for function in functions]
        cells = []
        for point in itertools.product(*values):
            matches = [function == value for function, value in zip(functions, point, strict=True)]
            event = Outcome(series(1 if given is None else given, *matches), 1)
            cells.append(type(self)(self.problem, event, self.diagrams).probability(rows))
        return np.stack(cells, axis=1).reshape(len(rows), *map(len, values))


def rise(works: Floats, fails: Floats, works_after: Floats, fails_after: Floats) -> Floats:
    """Return the gain in success, taken on the side where the difference does not cancel."""
    return np.where(works_after < fails_after, works_after - works, fails - fails_after)
