"""Many sets of probabilities, as the rows that one sweep takes."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mvlrel.compiler.system import System
from mvlrel.diagram.diagram import Diagram
from mvlrel.diagram.sweeps import first_improper
from mvlrel.errors import ModelError
from mvlrel.exact import Floats
from mvlrel.model.checks import TOLERANCE, distribution

Sets: TypeAlias = Mapping[Any, ArrayLike] | ArrayLike


def rows_of(system: System, diagram: Diagram, sets: Sets) -> Floats:
    layout = system._layout
    rows = _replaced(system, sets) if isinstance(sets, Mapping) else _floats(sets)
    if rows.ndim == 3 and rows.shape[1] == len(layout.sizes) and all(layout.sizes == rows.shape[2]):
        rows = rows.reshape(len(rows), layout.total)
    if rows.ndim != 2 or rows.shape[1] != layout.total:
        raise ModelError(
            f"the probabilities have the shape {rows.shape}; give (sets, components, states), "
            f"(sets, {layout.total}), or a mapping from components to (sets, states)"
        )
    bad = first_improper(diagram, rows, TOLERANCE)
    if bad < len(rows):
        for index, name in enumerate(layout.names):
            try:
                distribution(rows[bad, layout.span(index)], name)
            except ModelError as error:
                raise ModelError(f"in set {bad}, {error.message.split(';')[0]}") from None
    return rows


def _floats(values: Any) -> Floats:
    try:
        return np.ascontiguousarray(values, float)
    except (TypeError, ValueError):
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
