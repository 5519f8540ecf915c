"""Random histories of a dynamic module, played by the rules of its gates.

Nothing here is shared with the chains, so it is an independent check on them, and it needs no
memory for states. Each array has a row for each element and a column for each history.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mvlrel.exact import Floats
from mvlrel.problem.dynamic.event_laws import Numbers
from mvlrel.problem.dynamic.module_law import open_order
from mvlrel.problem.dynamic.search import depth_first
from mvlrel.problem.dynamic.tree import Kind, Tree

Marks: TypeAlias = NDArray[np.bool_]


class _Gates(NamedTuple):
    """What has happened so far. `using` holds the row of the unit that a spare gate uses."""

    failed: Marks
    out_of_order: Marks
    claimed: Marks
    woken: Marks
    using: NDArray[np.int32]

    def take(self, histories: Marks) -> "_Gates":
        return _Gates._make(array[:, histories] for array in self)


class Simulator:
    """Plays histories of the module at `root`, given the numbers of all its elements."""

    def __init__(self, tree: Tree, root: int, numbers: Mapping[int, Numbers]) -> None:
        self._tree, self._order = tree, depth_first(numbers, tree.inputs)
        self._row = {e: row for row, e in enumerate(self._order)}
        self._top, self._elements = self._row[root], [tree[e] for e in self._order]
        self._inputs = [[self._row[e] for e in element.inputs] for element in self._elements]
        columns = np.array([numbers[e] for e in self._order]).T[:, :, None]
        self._rate, self._phases, self._dormancy, self._probability = columns
        self._dependents = {
            row: [self._row[e] for e in element.influences if tree[e].kind == Kind.DEPENDENCY]
            for row, element in enumerate(self._elements)
            if element.kind == Kind.EVENT and (element.influences or self._probability[row, 0])
        }

    def has_failed(self, rng: np.random.Generator, size: int, time: float) -> Marks:
        """Return whether the module has failed by this time, in each of so many histories.

        Dependents that are due together are played in one order and then in the opposite one. If
        that makes a clear difference, the model leaves the answer open, which is an error.
        """
        shape = len(self._order), size
        # An event fails when it has used up this much of its rate times the time.
        lives = rng.standard_gamma(np.broadcast_to(self._phases, shape))
        is_drawn = rng.random(shape) < self._probability
        forwards = self._play(rng, lives, is_drawn, time, backwards=False)
        if len(self._dependents) > 1:
            backwards = self._play(rng, lives, is_drawn, time, backwards=True)
            low, high = sorted([forwards.sum(), backwards.sum()])
            if high - low > 5 * math.sqrt(np.sum(forwards != backwards)):
                spread = f"two orders gave about {low / size:.3g} and {high / size:.3g}"
                raise open_order(self._tree, [self._order[row] for row in self._dependents], spread)
        return forwards

    def _play(
        self, rng: np.random.Generator, lives: Floats, is_drawn: Marks, time: float, backwards: bool
    ) -> Marks:
        count, size = lives.shape
        result, playing, left = np.zeros(size, bool), np.arange(size), np.full(size, time)
        gates, blocked = self._at_start(size), np.zeros(lives.shape, bool)
        while len(playing):
            histories = np.arange(len(playing))
            rates = self._rate * np.where(self._dormant(gates), self._dormancy, 1)
            rates[gates.failed | blocked] = 0
            with np.errstate(divide="ignore", invalid="ignore"):
                waits = np.where(rates > 0, lives / rates, np.inf)
            is_due = self._due(gates, is_drawn) & ~gates.failed & ~blocked
            first_due = (
                count - 1 - is_due[::-1].argmax(axis=0) if backwards else is_due.argmax(axis=0)
            )
            is_instant: Marks = is_due.sum(axis=0) > 0
            event = np.where(is_instant, first_due, waits.argmin(axis=0))
            wait = np.where(is_instant, 0, waits[event, histories])
            result[playing] = gates.failed[self._top]
            goes_on = (wait <= left) & ~gates.failed[self._top]
            playing, event, wait = playing[goes_on], event[goes_on], wait[goes_on]
            left, histories = left[goes_on] - wait, np.arange(len(playing))
            lives = np.maximum(lives[:, goes_on] - rates[:, goes_on] * wait, 0)
            before, gates = gates.take(goes_on), gates.take(goes_on)
            is_drawn, blocked = is_drawn[:, goes_on], blocked[:, goes_on]
            gates.failed[event, histories] = True
            is_allowed = self._settle(gates, before.failed)
            # A forbidden failure does not happen. The event's last phase starts anew when it may.
            for now, earlier in zip(gates, before, strict=True):
                now[:, ~is_allowed] = earlier[:, ~is_allowed]
            blocked[:, is_allowed] = False
            blocked[event[~is_allowed], histories[~is_allowed]] = True
            is_spent = ~is_allowed & ~is_instant[goes_on]
            lives[event[is_spent], histories[is_spent]] = rng.exponential(size=is_spent.sum())
        return result

    def _at_start(self, size: int) -> _Gates:
        shape = len(self._order), size
        gates = _Gates._make([*np.zeros((4, *shape), bool), np.zeros(shape, np.int32)])
        for row, element in enumerate(self._elements):
            if element.kind == Kind.SPARE:
                gates.using[row] = self._inputs[row][0]
                gates.claimed[self._inputs[row][0]] = True
        self._settle(gates, gates.failed.copy())
        return gates

    def _dormant(self, gates: _Gates) -> Marks:
        """Wakes the unit that each awake spare gate uses, from the top down."""
        dormant, histories = np.zeros_like(gates.failed), np.arange(gates.failed.shape[1])
        for row, element in reversed(list(enumerate(self._elements))):
            if element.wakes_with is not None:
                dormant[row] = ~gates.woken[self._row[element.wakes_with]]
            if element.kind == Kind.SPARE:
                gates.woken[gates.using[row], histories] |= ~dormant[row] & ~gates.failed[row]
        return dormant

    def _due(self, gates: _Gates, is_drawn: Marks) -> Marks:
        due = np.zeros_like(is_drawn)
        for row, dependencies in self._dependents.items():
            due[row] = is_drawn[row] | (gates.failed[dependencies] & is_drawn[dependencies]).any(
                axis=0
            )
        return due

    def _settle(self, gates: _Gates, before: Marks) -> Marks:
        """Brings every gate up to date, and returns where no restriction is broken."""
        failed, is_allowed = gates.failed, np.ones(before.shape[1], bool)
        for row, (element, rows) in enumerate(zip(self._elements, self._inputs, strict=True)):
            inputs = failed[rows]
            match element.kind:
                case Kind.VOTE:
                    failed[row] = inputs.sum(axis=0) >= element.threshold
                case Kind.DEPENDENCY:
                    failed[row] = inputs[0]
                case Kind.PAND:
                    earlier = before[rows] if element.threshold else inputs
                    gates.out_of_order[row] |= (inputs[1:] & ~earlier[:-1]).any(axis=0)
                    failed[row] = inputs.all(axis=0) & ~gates.out_of_order[row]
                case Kind.POR:
                    first = before[rows[0]] if element.threshold else inputs[0]
                    gates.out_of_order[row] |= inputs[1:].any(axis=0) & ~first
                    failed[row] = inputs[0] & ~gates.out_of_order[row]
                case Kind.SPARE:
                    self._replace_failed_unit(gates, row)
                case Kind.SEQUENCE:
                    is_allowed &= ~(inputs[1:] & ~inputs[:-1]).any(axis=0)
                case Kind.EXCLUSION:
                    is_allowed &= inputs.sum(axis=0) < 2
        return is_allowed

    def _replace_failed_unit(self, gates: _Gates, row: int) -> None:
        is_in_need = gates.failed[gates.using[row], np.arange(gates.failed.shape[1])]
        for unit in self._inputs[row][1:]:
            takes = is_in_need & ~gates.failed[unit] & ~gates.claimed[unit]
            gates.using[row, takes], gates.claimed[unit, takes] = unit, True
            is_in_need &= ~takes
        gates.failed[row] = is_in_need
