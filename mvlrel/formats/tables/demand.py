"""A demand that varies, as a table with a row for each period."""

from collections import Counter
from itertools import pairwise

from mvlrel.errors import ModelError
from mvlrel.exact import Exact, numeral
from mvlrel.formats.tables import vocabulary as words
from mvlrel.formats.tables.cells import cell_name
from mvlrel.formats.tables.columns import how_to_choose
from mvlrel.formats.tables.headers import Layout
from mvlrel.formats.tables.sheet import Sheet, read_sheet
from mvlrel.formats.tables.source import TableSource
from mvlrel.model.demand import DemandProfile
from mvlrel.units import parse_unit

DEMAND = Layout(
    "demand",
    (words.DEMAND, words.DURATION),
    lambda names: "demand" in names,
    'a column "demand" or "load", and optionally "duration"',
)
# So many even steps do not come about by chance.
_CERTAIN_STEPS = 12
_HOURS_OF_PERIODS = (24, 168, 8736, 8760, 8784)


def read_demand(source: TableSource, performance_unit: str | None = None) -> DemandProfile:
    """Return the demand of a table, in the components' unit and with durations in hours."""
    sheet = read_sheet(source, DEMAND)
    with sheet.at():
        levels = [row.performance("demand", performance_unit) for row in sheet.rows]
        profile = DemandProfile(levels, _durations(sheet) if "duration" in sheet.meanings else None)
    sheet.report()
    return profile


def _durations(sheet: Sheet) -> list[Exact]:
    hours = [row.hours("duration") for row in sheet.rows]
    column = sheet.column("duration")
    # "Duration" says what it is, while "Hours" may as well be the clock.
    if column.is_chosen or not parse_unit(column.written.partition("(")[0].partition("[")[0]):
        return hours
    if step := _clock_step(hours):
        sheet.remark(
            "duration", f"counts the time, so each row was taken to last {numeral(step)} h"
        )
        return [step] * len(hours)
    if _may_be_clock(hours):
        first, last = (cell_name(column.place, sheet.rows[end].line) for end in (0, -1))
        raise ModelError(
            f'the column "{column.written}" rises steadily from the cell {first} to {last}, so it '
            'may count the hours or give how long each row lasts; for durations, head it "duration" '
            f'with its unit, or {how_to_choose(column.written, "duration")}; with "ignore" there, '
            "each row lasts an hour",
            line=sheet.rows[0].line,
        )
    return hours


def _clock_step(hours: list[Exact]) -> Exact | None:
    """The step of a column that surely counts time, in any order and over any number of days."""
    counts = Counter(hours)
    steps = {later - earlier for earlier, later in pairwise(sorted(counts))}
    is_even = len(steps) == 1 and max(counts.values()) - min(counts.values()) <= 1
    return steps.pop() if is_even and len(counts) >= _CERTAIN_STEPS else None


def _may_be_clock(hours: list[Exact]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(hours)]
    if len(steps) < 2:
        return False
    [(step, count)] = Counter(steps).most_common(1)
    if step > 0 and count >= 0.7 * len(steps) and (count > 2 or step == 1 or hours[0] == 0):
        return True
    # A load duration curve gives the hours so far, and so ends on a whole day or year.
    return min(steps) > 0 and hours[-1] in _HOURS_OF_PERIODS
