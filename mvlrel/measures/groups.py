"""Which groups of components a measure is asked for."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mvlrel.compiler.system import System
from mvlrel.errors import ModelError, too_many
from mvlrel.exact import whole

Groups: TypeAlias = NDArray[np.int64]
MAX_GROUPS = 10_000_000
MAX_ORDER = 20


def groups_of(system: System, order: int, chosen: Iterable[Iterable[Any]] | None = None) -> Groups:
    """A row of component indices for each group: the chosen ones, or all of that size."""
    layout, reported = system._layout, system._reported
    count = len(reported)
    if chosen is not None:
        rows = [[layout.index(c) for c in ([g] if isinstance(g, str) else g)] for g in chosen]
        if len({len(row) for row in rows}) != 1 or any(
            not row or len(set(row)) < len(row) for row in rows
        ):
            raise ModelError(
                "give one or more groups of the same size, with no component twice in one"
            )
        order = len(rows[0])
    order = whole(order, "the order", 1)
    if order > count and chosen is None:
        raise ModelError(f"a group of {order} needs as many components, and the system has {count}")
    if order > MAX_ORDER:
        raise too_many("components in a group", MAX_ORDER, "lower --order")
    if chosen is not None:
        return np.array(rows)
    if math.comb(count, order) > MAX_GROUPS:
        raise too_many(
            f"groups of {order}", MAX_GROUPS, "choose some with --group, or lower --order"
        )
    if order == 2:
        # Filled row by row, which is several times faster than masking a square.
        pairs, start = np.empty((count * (count - 1) // 2, 2), np.int64), 0
        for index in range(count - 1):
            end = start + count - 1 - index
            pairs[start:end, 0], pairs[start:end, 1], start = (
                reported[index],
                reported[index + 1 :],
                end,
            )
        return pairs
    members = itertools.chain.from_iterable(itertools.combinations(reported.tolist(), order))
    return np.fromiter(members, np.int64).reshape(-1, order)


def by_prefix(groups: Groups, length: int) -> list[tuple[list[int], slice]]:
    """Runs of groups that begin with the same `length` components."""
    changes = (
        np.flatnonzero((groups[1:, :length] != groups[:-1, :length]).any(axis=1)) + 1
        if length
        else ()
    )
    edges = [0, *changes, len(groups)]
    return [
        (groups[start, :length].tolist(), slice(start, end))
        for start, end in itertools.pairwise(edges)
    ]
