"""Many sets of probabilities, as the rows that one sweep takes."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mvlrel.compiler.system import System
from mvlrel.diagram.sweeps import Question
from mvlrel.errors import ModelError
from mvlrel.exact import Floats
from mvlrel.model.checks import TOLERANCE

Sets: TypeAlias = Mapping[Any, ArrayLike] | ArrayLike


def expect_sets(system: System, question: Question, side: Floats, sets: Sets) -> Floats:
    layout = system._layout
    rows = _replaced(system, sets) if isinstance(sets, Mapping) else _floats(sets)
    if rows.ndim == 3 and rows.shape[1] == len(layout.sizes) and all(layout.sizes == rows.shape[2]):
        rows = rows.reshape(len(rows), layout.total)
    if rows.ndim != 2 or rows.shape[1] != layout.total:
        raise ModelError(
            f"the probabilities have the shape {rows.shape}; give (sets, components, states), "
            f"(sets, {layout.total}), or a mapping from components to (sets, states)"
        )
    if system._kept is not None and rows[:, ~system._kept].any():
        raise ModelError("a set gives probability to a state that the restriction rules out")
    try:
        return question.expect(rows, side, TOLERANCE)
    except ValueError:
        is_proper = (abs(layout.sum(rows) - 1) <= TOLERANCE) & (layout.sum(rows < 0) == 0)
        bad, index = np.unravel_index(is_proper.argmin(), is_proper.shape)
        raise ModelError(
            f'in set {bad}, "{layout.names[index]}" has {rows[bad, layout.span(int(index))].tolist()}, '
            "but probabilities must not be negative, and must add up to 1"
        ) from None


def _floats(values: Any) -> Floats:
    try:
        return np.ascontiguousarray(values, float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError("sets of probabilities must be a rectangular array of numbers") from None


def _replaced(system: System, sets: Mapping[Any, ArrayLike]) -> Floats:
    layout = system._layout
    arrays = {layout.index(name): np.atleast_2d(_floats(array)) for name, array in sets.items()}
    count = max(map(len, arrays.values()), default=1)
    rows = np.repeat(system._rows, count, axis=0)
    for index, array in arrays.items():
        size = layout.sizes[index]
        if array.shape not in ((count, size), (1, size)):
            raise ModelError(
                f'the sets for "{layout.names[index]}" have the shape {array.shape}, not ({count}, {size})'
            )
        rows[:, layout.span(index)] = array
    return rows
