"""Exact numbers: a performance value is the decimal that was written, not the nearest double."""

import math
import numbers
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import ModelError

Exact: TypeAlias = int | Fraction
Number: TypeAlias = int | float | Fraction | Decimal
# Probabilities, unlike values, are doubles.
Floats: TypeAlias = NDArray[np.float64]


def exact(value: object, what: str = "a value") -> Exact:
    """The decimal that a number or a numeral spells.

    >>> exact(0.1) + exact(0.7) == exact("0.8")
    True
    """
    if type(value) is int and abs(value) < 1e300:
        return value
    if isinstance(value, Fraction):
        return value.numerator if value.denominator == 1 else value
    try:
        decimal = Decimal(int(value) if isinstance(value, numbers.Integral) else str(value))
    except InvalidOperation:
        raise ModelError(f"{what} must be a number, not {value!r}") from None
    if not decimal.is_finite() or (decimal and abs(decimal.adjusted()) > 300):
        raise ModelError(f"{what} must be finite, from 1e-300 to 1e300 in size, not {decimal:.3g}")
    return exact(Fraction(decimal)) if decimal else 0


def plain(value: Exact) -> int | float:
    """The number as users expect it: an int if it is whole, and otherwise a float."""
    return value.numerator if value.denominator == 1 else float(value)


def sort_key(value: Exact) -> tuple[float, Exact]:
    """Return a key that orders as the value does, and far faster, since it seldom compares fractions.

    >>> sorted([10**400, Fraction(1, 3), -(10**400), 0], key=sort_key)[1:3]
    [0, Fraction(1, 3)]
    """
    try:
        return value.numerator / value.denominator, value
    except OverflowError:
        return math.inf if value > 0 else -math.inf, value


def numeral(value: Exact) -> str:
    """Every digit, at any size. `str` refuses integers beyond 4,300 digits."""
    if value.denominator == 1:
        return format(Decimal(value.numerator), "f")
    places = value.denominator.bit_length()
    scaled = value * 10**places
    if scaled.denominator != 1:
        return repr(float(value))
    sign, digits, _ = Decimal(scaled.numerator).as_tuple()
    return format(Decimal((sign, digits, -places)), "f").rstrip("0")


def complement(probability: float) -> float:
    """One minus the decimal that was written.

    >>> complement(0.999999999)
    1e-09
    """
    return float(1 - Decimal(repr(float(probability))))


def common_denominator(values: list[Exact]) -> int:
    return math.lcm(*{value.denominator for value in values})


def whole(value: object, what: str, lowest: int = 0, highest: float = math.inf) -> int:
    """The value as an int, if it is a whole number in the range."""
    number = exact(value, what)
    if not isinstance(number, int) or not lowest <= number <= highest:
        span = f"of at least {lowest}" if highest == math.inf else f"from {lowest} to {highest}"
        raise ModelError(f"{what} must be a whole number {span}, not {numeral(number)}")
    return number
