"""Each component split at a threshold into a high side and a low side."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mvlrel.compiler.layout import Layout
from mvlrel.exact import Floats, Number
from mvlrel.model.checks import as_mapping
from mvlrel.model.component import state_reaching

Thresholds: TypeAlias = Mapping[Any, Number | str] | None


class Sides(NamedTuple):
    """The distributions of the two sides. One that is undefined is all NaN."""

    high: Floats
    low: Floats
    gain: Floats  # how much likelier each state or a later one is on the high side


def threshold_states(layout: Layout, thresholds: Thresholds) -> NDArray[np.int64]:
    """For each component, its lowest state on the high side."""
    states = layout.thresholds.copy()
    for name, value in as_mapping(thresholds, "the thresholds").items():
        index = layout.index(name)
        states[index] = state_reaching(layout.components[index], value)
    return states


def between(layout: Layout, high: Floats, low: Floats) -> Sides:
    # The sides do not overlap, so the gain is a product of two sums and nothing cancels.
    return Sides(high, low, layout.onwards(high) * layout.before(low))


def split(layout: Layout, rows: Floats, states: NDArray[np.int64]) -> Sides:
    is_high = layout.state >= states[layout.owner]
    # A component with one state cannot change, so both its sides are that state.
    is_low = ~is_high | (layout.sizes == 1)[layout.owner]
    return between(layout, layout.restricted(rows, is_high), layout.restricted(rows, is_low))


def rise(works: Any, fails: Any, works_after: Any, fails_after: Any) -> Floats:
    """The gain in availability, taken on the side where it does not cancel."""
    return np.asarray(np.where(works_after < fails_after, works_after - works, fails - fails_after))


def ratio(numerator: Any, denominator: Any) -> Floats:
    """x/0 is infinite and 0/0 is undefined."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.asarray(np.divide(numerator, np.add(denominator, 0.0)), float)
