"""Checks of the plain data that models are made of."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mvlrel.errors import ModelError, listed, notify
from mvlrel.exact import Number
from mvlrel.units import parse_share

TOLERANCE = 1e-9


def probability(value: object, what: str) -> float:
    """Return a number from 0 to 1, which may be written as "2 %"."""
    if type(value) is float and 0 <= value <= 1:
        return value
    if (share := parse_share(value)) is not None:
        value = float(share)
    if isinstance(value, bool) or not isinstance(value, Number | np.number):
        raise ModelError(f"{what} must be a number, not {value!r}")
    if value != value or not 0 <= value <= 1:
        raise ModelError(f"{what} must be from 0 to 1, not {value}")
    return float(value)


def as_list(items: object, what: str) -> list[Any]:
    """Return the items of anything but text, a mapping or a single value."""
    if type(items) is list or type(items) is tuple:
        return list(items)
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise ModelError(f"{what} must be a list, not {items!r}")
    return list(items)


def labelled(items: Any, what: str) -> Mapping[Any, Any] | None:
    """Return a mapping as it is, a pandas Series by its index, and None for anything else.

    A Series with the default index has no labels, and counts as a list.
    """
    if isinstance(items, Mapping):
        return items
    if getattr(items, "ndim", None) != 1 or not hasattr(items, "iloc"):
        return None
    index = items.index
    if (getattr(index, "start", None), getattr(index, "step", None)) == (0, 1):
        return None
    if index.has_duplicates:
        twice = index[index.duplicated()][0]
        raise ModelError(f'the index of {what} has "{twice}" twice; give each once, or give a list')
    return dict(items.items())


def in_order(items: object, what: str, *namings: Sequence[Hashable]) -> list[Any]:
    """Return a list as it is, and a mapping or a pandas Series in the order of its labels.

    Each of the `namings` is one way to label the places, such as the states' names or their
    numbers. The labels must be exactly those of one naming.

    >>> in_order({"up": 0.9, "down": 0.1}, "the probabilities", ["down", "up"], range(2))
    [0.1, 0.9]
    """
    by_label = labelled(items, what)
    if by_label is None:
        return as_list(items, what)
    orders = {
        tuple(naming)
        for naming in namings
        if len(naming) == len(by_label) and set(naming) == by_label.keys()
    }
    if len(orders) > 1:
        raise ModelError(f"the labels of {what} can be matched in two ways; give a list in order")
    if not orders:
        wanted = f"should be labelled {listed(namings[0])}" if namings else "have no known order"
        raise ModelError(
            f"{what} are labelled {listed(by_label)}, but {wanted}; correct the labels, "
            "or give a list in order"
        )
    return [by_label[label] for label in orders.pop()]


def as_mapping(items: object, what: str) -> Mapping[Any, Any]:
    """Return a mapping, or a pandas Series by its index. None stands for an empty one."""
    mapping = {} if items is None else labelled(items, what)
    if mapping is None:
        raise ModelError(f"{what} must be a mapping, not {items!r}")
    return mapping


def distribution(entries: object, name: str, normalize: bool = False) -> tuple[float, ...]:
    """Return a component's probabilities, which must add up to 1 unless they may be rescaled."""
    what = f'the probabilities of "{name}"'
    given = as_list(entries, what)
    if normalize and all(isinstance(p, int | float) and 0 <= p < 1e300 for p in given):
        weights = [float(p) for p in given]
    else:
        weights = [probability(p, f"each of {what}") for p in given]
    total = math.fsum(weights)
    if abs(total - 1) > TOLERANCE:
        if not normalize or total == 0:
            raise ModelError(
                f"{what} add up to {total:.12g}, not 1; correct them, or pass `normalize=`"
            )
        notify(f"{what} add up to {total:.12g}, and were rescaled by {1 / total:.9g}")
    # Diagrams skip levels on the strength of this sum, so even a tolerated error must go.
    return tuple(weights if abs(total - 1) < 1e-15 else [p / total for p in weights])


def texts(items: object, what: str) -> tuple[str, ...]:
    """Return a list's items, which must all be text."""
    entries = tuple(as_list(items, what))
    if not all(isinstance(entry, str) for entry in entries):
        raise ModelError(f"{what} must be text")
    return entries
