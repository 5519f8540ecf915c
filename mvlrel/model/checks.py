"""Checks of the plain data that models are made of."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mvlrel.errors import ModelError, notify
from mvlrel.exact import Number

TOLERANCE = 1e-9


def probability(value: Any, what: str) -> float:
    if type(value) is float and 0 <= value <= 1:
        return value
    if isinstance(value, bool) or not isinstance(value, Number | np.number):
        raise ModelError(f"{what} must be a number, not {value!r}")
    if value != value or not 0 <= value <= 1:
        raise ModelError(f"{what} must be from 0 to 1, not {value}")
    return float(value)


def as_list(items: Any, what: str) -> list[Any]:
    if type(items) not in (list, tuple) and (
        isinstance(items, str | Mapping) or not isinstance(items, Iterable)
    ):
        raise ModelError(f"{what} must be a list, not {items!r}")
    return list(items)


def as_mapping(items: Any, what: str) -> Mapping[Any, Any]:
    """None stands for an empty one."""
    if items is not None and not isinstance(items, Mapping):
        raise ModelError(f"{what} must be a mapping, not {items!r}")
    return items or {}


def distribution(entries: Any, name: str, normalize: bool = False) -> tuple[float, ...]:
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


def texts(items: Any, what: str) -> tuple[str, ...]:
    entries = tuple(as_list(items, what))
    if not all(isinstance(entry, str) for entry in entries):
        raise ModelError(f"{what} must be text")
    return entries
