"""Expectations over a diagram. `rows` holds one set of state probabilities in each row."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mvlrel.diagram.diagram import Diagram
from mvlrel.errors import notify
from mvlrel.exact import Floats
from mvlrel.kernel import _native
from mvlrel.kernel.limits import memory, reserve, thread_count

_LOST_DIGITS = (
    "the diagram is too large to work out its smallest differences in full, so a Birnbaum value "
    "below about 1e-7 of the system's risk may have fewer than nine correct digits, and one below "
    "1e-15 of it none"
)


class Conditioned(NamedTuple):
    totals: Floats  # set, side
    steps: Floats  # set, state: the rise from the state before
    given: Floats  # set, side, state


class Question(NamedTuple):
    """A diagram with two weights on each terminal, which add up to a constant.

    For availability they are "works" and "fails". Each side is summed on its own, so that the
    smaller keeps its digits.
    """

    diagram: Diagram
    up: Floats
    down: Floats

    def expect(self, rows: Floats, side: Floats, tolerance: float = 0) -> Floats:
        """With a tolerance, raises ValueError if a row does not hold distributions."""
        out = np.empty(len(rows))
        _native.expect(self.diagram._frozen, rows, side, out, memory(), thread_count(), tolerance)
        return out

    def condition(self, rows: Floats, hold: bool = True) -> Conditioned:
        sets, states = rows.shape
        result = Conditioned(
            np.empty((sets, 2)), np.empty(rows.shape), np.empty((sets, 2, states * hold))
        )
        if _native.condition(
            self.diagram._frozen, rows, self.up, self.down, *result, memory(), thread_count()
        ):
            notify(_LOST_DIGITS)
        return result

    def mixed_differences(self, row: Floats, gain: Floats) -> Floats:
        """For each pair of variables in order, the mixed difference when both change by `gain`."""
        pairs = math.comb(len(self.diagram._variables), 2)
        reserve(8 * pairs)
        out = np.empty(pairs)
        if _native.mixed_differences(
            self.diagram._frozen, row[None], gain, self.up, self.down, out, memory(), thread_count()
        ):
            notify(_LOST_DIGITS)
        return out


def is_nonzero(diagram: Diagram) -> Question:
    up = np.array([value != 0 for value in diagram._values], float)
    return Question(diagram, up, 1 - up)


def distribute(diagram: Diagram, rows: Floats) -> Floats:
    """For each set, the probability of each terminal."""
    reserve(8 * len(rows) * len(diagram._values))
    out = np.empty((len(rows), len(diagram._values)))
    _native.distribute(diagram._frozen, rows, out, memory(), thread_count())
    return out


def expect_roots(diagram: Diagram, row: Floats, value: int) -> Floats:
    """For each root, the probability of this value."""
    out = np.empty(len(diagram._frozen.roots))
    hits = np.array([own == value for own in diagram._values], float)
    _native.expect(diagram._frozen, row[None], hits, out, memory(), 1, 0)
    return out


def step_changes(diagram: Diagram, row: Floats) -> Floats:
    """For each root and state, the probability that a step up into it changes the value."""
    reserve(8 * len(diagram._frozen.roots) * len(row))
    out = np.zeros((len(diagram._frozen.roots), len(row)))
    _native.step_changes(diagram._frozen, row, out, memory())
    return out


def batches(count: int, width: int) -> Iterator[slice]:
    """Splits `count` rows of `width` numbers into runs of a few megabytes."""
    size = max(16, 2**20 // max(width, 1))
    for start in range(0, count, size):
        _native.report_progress(start, count)
        yield slice(start, min(start + size, count))
