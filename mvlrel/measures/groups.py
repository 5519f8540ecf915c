"""Which groups of components a measure is asked for."""

import itertools
import math
from collections.abc import Iterable
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import ModelError, too_many
from mvlrel.exact import whole
from mvlrel.model.checks import as_list
from mvlrel.model.structure.expression import Expression
from mvlrel.problem.problem import Problem

Groups: TypeAlias = NDArray[np.int64]
Members: TypeAlias = Iterable[Expression | str]
Item = TypeVar("Item", bound=np.generic)
MAX_GROUPS = 10_000_000
MAX_ORDER = 20


def groups_of(problem: Problem, order: int, chosen: Iterable[Members] | None = None) -> Groups:
    """A row of component indices for each group: the chosen ones, or all of that size."""
    layout, reported = problem.layout, problem.reported
    if chosen is not None:
        rows = [
            [layout.index(c) for c in ([g] if isinstance(g, str) else as_list(g, "a group"))]
            for g in as_list(chosen, "the groups")
        ]
        if len({len(row) for row in rows}) != 1 or any(
            not row or len(set(row)) < len(row) for row in rows
        ):
            raise ModelError(
                "give one or more groups of the same size, with no component twice in one"
            )
        _check_size(len(rows[0]))
        return np.array(rows)
    order = checked_order(problem, order)
    if order == 2:
        return pairs_of(reported)
    members = itertools.chain.from_iterable(itertools.combinations(reported.tolist(), order))
    return np.fromiter(members, np.int64).reshape(-1, order)


def checked_order(problem: Problem, order: int) -> int:
    """The order, if all groups of that size can be listed."""
    order, count = whole(order, "the order", 1), len(problem.reported)
    if order > count:
        raise ModelError(f"a group of {order} needs as many components, and the system has {count}")
    _check_size(order)
    if math.comb(count, order) > MAX_GROUPS:
        raise too_many(
            f"groups of {order}", MAX_GROUPS, "choose some with `groups=`, or lower `order=`"
        )
    return order


def _check_size(size: int) -> None:
    if size > MAX_ORDER:
        raise too_many("components in a group", MAX_ORDER, "lower `order=`")


def pairs_of(items: NDArray[Item]) -> NDArray[Item]:
    """A row for each pair. Copying slices is several times faster than indexing."""
    count = len(items)
    pairs, end = np.empty((count * (count - 1) // 2, 2), items.dtype), 0
    firsts, seconds = pairs.T
    for index in range(1, count):
        start, end = end, end + count - index
        firsts[start:end] = items[index - 1 : index]
        seconds[start:end] = items[index:]
    return pairs


def places_of(pairs: Groups, count: int) -> Groups:
    """Where these stand among all the pairs of `count` items."""
    first, second = np.minimum(*pairs.T), np.maximum(*pairs.T)
    return np.asarray(first * (2 * count - first - 3) // 2 + second - 1)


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
