"""Two lower bounds on the unavailability F of a partial plan's completions.

The tangent bound holds for any structure, since a problem's variables are independent. F is a sum
of products of probabilities, so log F is convex in their logarithms, and for any rows p and q

    log F(q) >= log F(p) + sum over variables i and states s of P(i in s | failure) log(q_is / p_is).

One sweep at p gives those shares, and the least right side within a budget is a knapsack problem.

The envelope bound gives each open variable the best of all its affordable options at once. It is
used only where improving that variable can never harm the system.
"""

from collections.abc import Sequence

import numpy as np

from mvlrel.engines.protocol import Engine
from mvlrel.exact import Floats
from mvlrel.measures.decisions.frontier import Costs
from mvlrel.measures.decisions.options import Options

# How far the point of tangency moves, at each branching, towards the knapsack's solution.
_PULL = 0.25
# A term below minus this makes the bound 0 in doubles, whatever the others are.
_NO_BOUND = 2000


class Tangent:
    """The tangent bound at some rows, with each open choice as an item of a divisible knapsack.

    An item has the most gain of any of its options, at the best rate per cost of any.
    """

    def __init__(self, engine: Engine, rows: Floats, choices: Sequence[Options]) -> None:
        self._choices = choices
        swept, shape = engine.conditionals(rows), (len(rows), len(choices))
        self._risks = swept.totals[:, 1]
        shares = rows * swept.given[:, 1] / np.where(self._risks > 0, self._risks, 1)[:, None]
        logarithms = np.log(rows, out=np.zeros(rows.shape), where=rows > 0)
        self._start = np.zeros(len(rows))
        self._gains, self._rates, self._picks = (
            np.zeros(shape),
            np.zeros(shape),
            np.zeros(shape, int),
        )
        for index, options in enumerate(choices):
            spanned = shares[:, options.span]
            terms = spanned @ options.logarithms.T
            terms -= np.einsum("ij,ij->i", spanned, logarithms[:, options.span])[:, None]
            terms = np.maximum(terms, -_NO_BOUND)
            free = terms[:, options.costs == 0].min(axis=1)
            gains = free[:, None] - terms
            rates = gains / np.maximum(options.costs, 1)
            self._start += free
            self._gains[:, index], self._rates[:, index] = gains.max(axis=1), rates.max(axis=1)
            self._picks[:, index] = rates.argmax(axis=1)
        prices = np.divide(self._gains, self._rates, out=np.zeros(shape), where=self._rates > 0)
        order = np.argsort(-self._rates, axis=1)
        in_order = np.take_along_axis(prices, order, 1)
        # What is spent on items of a better rate before each one's turn comes.
        self._spent_before = np.zeros(shape)
        np.put_along_axis(self._spent_before, order[:, 1:], np.cumsum(in_order[:, :-1], axis=1), 1)

    def bounds(self, spare: Costs) -> Floats:
        """Return the bound for each row and each of its amounts to spend."""
        gains = sum(self._gained(index, spare) for index in range(len(self._choices)))
        return np.asarray(
            self._risks[:, None] * np.exp(np.minimum(self._start[:, None] - gains, 700))
        )

    def pull(self, rows: Floats, spare: Costs) -> None:
        """Move the rows towards the knapsack's solution, where the next tangent is tighter."""
        for index, options in enumerate(self._choices):
            gain = self._gains[:, index, None]
            taken = self._gained(index, spare[:, None]) / np.where(gain > 0, gain, 1)
            present, bought = options.distributions[0], options.distributions[self._picks[:, index]]
            spanned = rows[:, options.span]
            spanned += _PULL * (present + taken * (bought - present) - spanned)

    def _gained(self, index: int, spare: Costs) -> Floats:
        left = np.maximum(spare - self._spent_before[:, index, None], 0)
        return np.asarray(
            np.minimum(left * self._rates[:, index, None], self._gains[:, index, None])
        )
