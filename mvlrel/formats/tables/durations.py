"""How long the rows of a demand last, by a column of durations or by the clock."""

import re
from collections import Counter
from fractions import Fraction
from itertools import pairwise

from mvlrel.errors import ModelError
from mvlrel.exact import Exact, exact, numeral
from mvlrel.formats.tables.cells import Unusable, cell_name
from mvlrel.formats.tables.columns import how_to_choose
from mvlrel.formats.tables.headers import Match, is_unit
from mvlrel.formats.tables.sheet import Sheet
from mvlrel.units import parse_unit

# So many even steps do not come about by chance.
_CERTAIN_STEPS = 12
_HOURS_OF_PERIODS = (24, 168, 8736, 8760, 8784)
_CLOCK = re.compile(r"(?:.*\d[ T])?([01]?\d|2[0-4]):([0-5]\d)(?::00)?(?:Z|[-+]\d\d:\d\d)?")


def durations_of(sheet: Sheet) -> list[Exact] | None:
    """Return how long each row lasts, in hours, if any column tells."""
    if "duration" in sheet.meanings:
        is_named = sheet.header("duration").rank[0] == Match.EXACT
        return (None if is_named else _steps_of_clock(sheet, "duration")) or _durations(sheet)
    hours = _spans(sheet) or _steps_of_clock(sheet, "time") or _vague_times(sheet)
    if not hours:
        _refuse_likely_durations(sheet)
    return hours


def _refuse_likely_durations(sheet: Sheet) -> None:
    """In any language, numbers that add up to a whole period may be the rows' shares of it."""
    lines = sheet.lines
    for column in sheet.columns:
        if column.is_used or column.is_chosen:
            continue
        numbers = [n for n in map(sheet.numbers.estimate, column.cells(lines)) if n is not None]
        steps = {later - earlier for earlier, later in pairwise(numbers)}
        if len(numbers) < len(lines) or steps <= {0} or steps == {1}:
            continue
        if (total := round(sum(numbers), 6)) in (1, 100, 365, *_HOURS_OF_PERIODS):
            raise ModelError(
                f'the column "{column.written}" adds up to {total:g}, so it may give how long each '
                f"row lasts; for that, {how_to_choose(column.written, 'duration')}; with "
                '"ignore" there, each row lasts an hour',
                line=sheet.rows[0].line,
            )


def _cells(sheet: Sheet, name: str) -> list[str]:
    """The cells of the one column with this meaning, unless some are blank or cannot be used."""
    if len(columns := sheet.meanings.get(name, [])) != 1:
        return []
    cells = [cell for cell in columns[0].cells(sheet.lines) if not isinstance(cell, Unusable)]
    return cells if len(cells) == len(sheet.rows) else []


def _clock(sheet: Sheet, name: str) -> list[Exact]:
    """The hours since midnight, if every cell is a time of day."""
    times = [match for cell in _cells(sheet, name) if (match := _CLOCK.fullmatch(cell))]
    if len(times) < len(sheet.rows):
        return []
    return [exact(int(time[1]) + Fraction(int(time[2]), 60)) for time in times]


def _numbers(sheet: Sheet, name: str) -> list[Exact]:
    """The hours in a column, if every cell is a number of hours or of another unit of time."""
    try:
        return [row.hours(name) for row in sheet.rows] if _cells(sheet, name) else []
    except ModelError:
        sheet.column(name).is_used = False
        return []


def _last(sheet: Sheet, name: str, step: Exact) -> list[Exact]:
    sheet.column(name).is_used = True
    if step != 1 or name == "duration":
        sheet.remark(name, f"counts the time, so each row was taken to last {numeral(step)} h")
    return [step] * len(sheet.rows)


def _steps_of_clock(sheet: Sheet, name: str) -> list[Exact] | None:
    """The rows' lengths, where a column gives the time of day at even steps."""
    if len(times := _clock(sheet, name)) < 3:
        return None
    step = _usual_step([(later - earlier) % 24 for earlier, later in pairwise(times)])
    return _last(sheet, name, step) if step else None


def _usual_step(steps: list[Exact]) -> Exact | None:
    """Nearly all are the same, since a year's readings skip an hour where the clocks change."""
    [(step, count)] = Counter(steps).most_common(1)
    return step if step > 0 and count >= 0.99 * len(steps) else None


def _spans(sheet: Sheet) -> list[Exact] | None:
    """The rows' lengths, where each has its start and its end."""
    if not {"start", "end"} <= sheet.meanings.keys():
        return None
    starts, ends = (_clock(sheet, name) or _numbers(sheet, name) for name in ("start", "end"))
    if not starts or not ends:
        return None
    is_daily = max(*starts, *ends) <= 24
    spans = [
        end - start + 24 * (is_daily and end < start)
        for start, end in zip(starts, ends, strict=True)
    ]
    gaps = {start - end for end, start in zip(ends, starts[1:], strict=False)}
    if min(spans) > 0 and all(gap % 24 == 0 if is_daily else gap == 0 for gap in gaps):
        sheet.column("start").is_used = sheet.column("end").is_used = True
        sheet.remark("end", f'less "{sheet.column("start").written}" gives each row its duration')
        return spans
    if len(set(spans)) == 1:
        return None
    start, end = (sheet.column(name).written for name in ("start", "end"))
    raise ModelError(
        f'the rows from "{start}" to "{end}" differ in length and do not follow one another, so an '
        'end may lie inside its row or outside; add a column "duration", or for an hour each '
        + how_to_choose(end, "ignore"),
        line=sheet.rows[0].line,
    )


def _vague_times(sheet: Sheet) -> list[Exact] | None:
    """The rows' lengths, where a column such as "Time (h)" counts the time or gives durations."""
    if len(hours := _numbers(sheet, "time")) < 2:
        return None
    column, has_unit = sheet.column("time"), is_unit(sheet.header("time").unit)
    steps = [later - earlier for earlier, later in pairwise(hours)]
    usual = _usual_step(steps)
    is_count = usual and (hours[0] == 0 or usual == 1 or len(hours) >= _CERTAIN_STEPS)
    if step := usual if is_count else _clock_step(hours):
        # Without a unit, it may number days or minutes as well as hours.
        return _last(sheet, "time", step if has_unit else 1)
    if not has_unit:
        column.is_used = False
        return None
    if min(steps) > 0 or min(hours) == 0 or len(hours) >= _CERTAIN_STEPS:
        raise _clock_or_durations(sheet, "time")
    sheet.remark("time", "does not count the time, and was read as duration")
    return hours


def _durations(sheet: Sheet) -> list[Exact]:
    hours = [row.hours("duration") for row in sheet.rows]
    column = sheet.column("duration")
    # "Duration" says what it is, while "Hours" may as well be the clock.
    if column.is_chosen or not parse_unit(column.written.partition("(")[0].partition("[")[0]):
        return hours
    if step := _clock_step(hours):
        return _last(sheet, "duration", step)
    if _may_be_clock(hours):
        raise _clock_or_durations(sheet, "duration")
    return hours


def _clock_or_durations(sheet: Sheet, name: str) -> ModelError:
    column = sheet.column(name)
    first, last = (cell_name(column.place, sheet.rows[end].line) for end in (0, -1))
    return ModelError(
        f'the column "{column.written}", from the cell {first} to {last}, may count the hours or '
        'give how long each row lasts; for durations, head it "duration" with its unit, or '
        f'{how_to_choose(column.written, "duration")}; with "ignore" there, each row lasts an hour',
        line=sheet.rows[0].line,
    )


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
