"""Columns that say the same thing twice, as a failure rate does beside its MTBF."""

import math
from decimal import Decimal

from mvlrel.errors import ModelError
from mvlrel.formats.tables.sheet import Row
from mvlrel.units import Quantity

_SHARES = ("reliability", "unavailability")
_LIVES = ("failure_rate", "mttf")
# A number that was worked out from another has usually been rounded to three digits or more.
_ROUNDED = 0.005


def source_of_others(row: Row, names: list[str]) -> str | None:
    """Return the one of these meanings from which the others follow in this row, if one does."""
    if not set(names) <= {*_SHARES, *_LIVES}:
        return None
    lives = [name for name in names if name in _LIVES]
    try:
        # Of two numbers that agree, the longer is the one that was worked out and rounded.
        source = min(lives or names, key=lambda name: _digits(row, name))
        agrees = all(_follows(row, name, source) for name in names if name != source)
    except (ModelError, ZeroDivisionError):
        return None
    if not agrees:
        return None
    for name in names:
        if name != source:
            row.sheet.remark(name, "was passed over where it follows from other columns")
    return source


def _follows(row: Row, name: str, source: str) -> bool:
    if name in _LIVES:
        return math.isclose(_mean_time(row, name), _mean_time(row, source), rel_tol=_ROUNDED)
    if source in _SHARES:
        return row.number(name) + row.number(source) == 1
    repairs = [repair for repair in ("mttr", "repair_rate") if row.has(repair)]
    if not repairs:
        return False
    down = 1 / (1 + _mean_time(row, source) / _mean_time(row, repairs[0]))
    shown = Decimal(repr(float(row.number(name))))
    last_digit = 10.0 ** int(shown.as_tuple().exponent)
    error = abs(float(shown if name == "unavailability" else 1 - shown) - down)
    return error <= max(_ROUNDED * down, min(last_digit / 2, down / 5))


def _mean_time(row: Row, name: str) -> float:
    value = row.quantity(name)
    number = float(value.value_in("hours") if isinstance(value, Quantity) else value)
    return 1 / number if name.endswith("rate") else number


def _digits(row: Row, name: str) -> int:
    value = row.number(name) if name in _SHARES else row.quantity(name)
    number = value.value if isinstance(value, Quantity) else value
    return len(Decimal(repr(float(number))).normalize().as_tuple().digits)
