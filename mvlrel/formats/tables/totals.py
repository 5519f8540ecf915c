"""Rows of totals, subtotals and averages, told by their labels, their arithmetic and their shape."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mvlrel.errors import ModelError
from mvlrel.formats.tables.cells import Line, Numbers, cell_name

_SUMS = (
    r"(grand |sub[- ]?|sous[- ])?tota(ls?|le|les|li|ux|al|lt)|sums?|(zwischen|gesamt)?summe|(ins)?gesamt"
    r"|gesamtergebnis|somme|suma|somma|soma|summa|som|razem|ogółem|celkem|összesen|yhteensä|toplam"
    r"|i alt|ukupno|σύνολο|итого?|всего|сумма|合计|合計|总计|小计|小計|합계|\u03c3|∑"
)
_MEANS = (
    r"averages?|avg|mean|mittel(wert)?|durchschnitt|moyenne|media|média|promedio|gemiddelde?|medel"
    r"|średnia|среднее|平均|ø"
)
_EXTREMES = re.compile(
    r"(?P<highest>max(imum|imal|imo)?|máximo|massimo|макс|peak)|min(imum|imal|imo)?|mínimo|мин",
    re.IGNORECASE,
)
_LABEL = re.compile(rf"(?<![^\W_])(?:(?P<sum>{_SUMS})|{_MEANS})(?![^\W_])", re.IGNORECASE)
# A total that is labelled as one may have been rounded, or added up from rounded numbers.
_ROUNDED, _EXACT = 0.01, 1e-9


@dataclass
class _Tally:
    """What one column of a run of rows comes to."""

    count: int = 0
    filled: int = 0
    total: float = 0
    product: float = 1
    lowest: float = math.inf
    highest: float = -math.inf
    seen: set[float] = field(default_factory=set)

    def add(self, cell: str, number: float | None) -> None:
        self.filled += bool(cell)
        if number is not None:
            self.count += 1
            self.seen.add(number)
            self.total += number
            self.product *= number
            self.lowest, self.highest = min(self.lowest, number), max(self.highest, number)

    def counts_on(self, number: float) -> bool:
        """Whether the number is the next multiple, as 60 is after 20 and 40."""
        return number == self.highest + self.lowest == (self.count + 1) * self.lowest

    def relation(self, number: float, tolerance: float) -> Literal["sum", "mean", "other"] | None:
        """How a number follows from the column, if it does."""
        if self.counts_on(number) and self.lowest == 1 and tolerance == _EXACT:
            return None
        if math.isclose(number, self.total, rel_tol=tolerance):
            return "sum" if number and (number != self.highest or tolerance > _EXACT) else "other"
        if math.isclose(number, self.total / self.count, rel_tol=max(tolerance, 1e-3)):
            return "mean" if self.lowest < self.highest or tolerance > _EXACT else "other"
        is_product = math.isclose(number, self.product, rel_tol=max(tolerance, 1e-4))
        return "other" if is_product or number == self.highest else None


class _Row(NamedTuple):
    line: int
    cells: list[str]
    numbers: list[float | None]


class _Evidence(NamedTuple):
    """How a row stands to a run of rows. `sums` and `means` are the places that agree."""

    rows: int
    sums: list[int]
    means: list[int]
    is_contradicted: bool
    is_odd: bool
    has_repeat: bool


class _Run:
    """Rows of data that follow one another."""

    def __init__(self, width: int) -> None:
        self.rows, self.tallies = 0, [_Tally() for _ in range(width)]

    def add(self, row: _Row) -> None:
        self.rows += 1
        for tally, cell, number in zip(self.tallies, row.cells, row.numbers, strict=True):
            tally.add(cell, number)

    def compare(self, row: _Row, tolerance: float) -> _Evidence:
        sums, means, is_contradicted, is_odd = [], [], False, False
        for place, (tally, number) in enumerate(zip(self.tallies, row.numbers, strict=True)):
            if number is None:
                # A blank where every other row is filled, or a word among numbers.
                is_odd |= self.rows == (tally.count if row.cells[place] else tally.filled)
            elif tally.count:
                relation = tally.relation(number, tolerance)
                sums += [place] * (relation == "sum")
                means += [place] * (relation == "mean")
                is_contradicted |= relation is None
        has_repeat = any(
            tally.lowest == number == tally.highest
            for tally, number in zip(self.tallies, row.numbers, strict=True)
        )
        return _Evidence(self.rows, sums, means, is_contradicted, is_odd, has_repeat)


def has_label(cells: list[str]) -> bool:
    """Return whether a cell has a word such as "total" or "average"."""
    return any(map(_LABEL.search, cells))


def find_totals(
    lines: list[Line], numbers: Numbers, is_data: Callable[[int], bool | None], chosen: bool | None
) -> set[int]:
    """Return the lines that sum up others, and refuse one that may be data or a total.

    `is_data` says what is known of the row at an index from elsewhere. With `chosen`, the user
    has said that a row in doubt is a total.
    """
    width = max(len(cells) for _, cells in lines)
    padded = ((line, cells + [""] * (width - len(cells))) for line, cells in lines)
    rows = [_Row(line, cells, list(map(numbers.estimate, cells))) for line, cells in padded]
    totals: set[int] = set()

    def is_total(index: int, runs: list[_Run], is_outer: bool) -> bool:
        if (known := is_data(index)) or not any(run.rows for run in runs):
            return False
        # A labelled row after the total at a table's end is no longer data.
        is_spare = known is False or (
            is_outer and rows[index - 1].line in totals and has_label(rows[index].cells)
        )
        doubt = ""
        for run in (run for run in runs if run.rows):
            verdict = _judge(rows[index], run, is_outer, is_spare)
            if verdict is True or (verdict and chosen):
                totals.add(rows[index].line)
                return True
            doubt = doubt or verdict or ""
        if doubt:
            raise ModelError(
                f"{doubt}, so this may be a row of totals or a row of data; remove it if it is a "
                'total, or name the table as { file = "...", totals = true }, with false for data',
                line=rows[index].line,
            )
        return False

    everything = group = _Run(width)
    last = len(rows) - 1
    for index, row in enumerate(rows):
        runs = [everything] if group is everything else [group, everything]
        # A total is often followed by an average.
        is_last = index == last or (index == last - 1 and has_label(rows[last].cells))
        if is_total(index, runs, is_last):
            group = _Run(width)
        elif index or is_data(0) or not _bare_label(row, "sum"):
            for run in runs:
                run.add(row)
    if has_label(rows[0].cells) or is_data(0) is False:
        below = _Run(width)
        for row in rows[1:]:
            if row.line not in totals:
                below.add(row)
        is_total(0, [below] if below.rows > 1 else [], True)
    return totals


def _bare_label(row: _Row, group: str | int = 0) -> bool:
    """Whether the row's first cell is a label and no more."""
    label = _LABEL.fullmatch(next(filter(None, row.cells)).strip(" :.*=-"))
    return bool(label and label[group])


def _judge(row: _Row, run: _Run, is_outer: bool, is_spare: bool) -> bool | str:
    """True for a total, False for data, and the reason for doubt where it could be either.

    `is_outer` holds at the table's end, and `is_spare` for a row that is known not to be data.
    """
    words = (cell for cell, number in zip(row.cells, row.numbers, strict=True) if number is None)
    if label := next(filter(None, map(_LABEL.search, words)), None):
        found = run.compare(row, _ROUNDED)
        is_bare = _bare_label(row)
        if label["sum"] and found.sums and (is_bare or found.is_odd or not found.is_contradicted):
            # "Total flow meter" may repeat the numbers of the one row above it.
            if is_bare or is_spare or found.is_odd or run.rows > 1:
                return True
        elif found.means and is_outer and run.rows > 1 and (is_bare or not found.is_contradicted):
            if is_spare or found.is_odd or label["sum"] or run.rows > 3:
                return True
            return _agreement(row, found)
        elif label["sum"] and is_spare and run.rows > 1 and not found.is_contradicted:
            return True
        # "Average" also names the middle level of a short table of loads.
        if is_bare and (label["sum"] or (is_outer and run.rows > 3)):
            return f'the label "{label[0]}" stands beside numbers that do not sum up the other rows'
    if verdict := run.rows > 2 and _judge_extreme(row, run, is_outer):
        return verdict
    found = run.compare(row, _EXACT)
    if run.rows < 2 or found.is_contradicted or not (found.sums or found.means):
        return False
    if found.is_odd or (is_spare and is_outer and found.sums and not found.has_repeat):
        return bool(found.sums and (is_spare or run.rows > 2)) or (
            is_outer and _agreement(row, found)
        )
    # One number that is the sum of two others is too common to mean anything.
    weight = (len(found.sums) + len(found.means)) * (run.rows - 1) if found.sums else 0
    # With no label to say so, a row would not add up one column and average another, nor count on.
    numbers = [number for number in row.numbers if number is not None]
    if len(numbers) == len(row.numbers) and (
        found.means or all(map(_Tally.counts_on, run.tallies, numbers))
    ):
        weight = 0
    # In a long table, some row is near the mean by chance. So is one that repeats another's number.
    is_new = any(row.numbers[place] not in run.tallies[place].seen for place in found.means)
    if row.cells[0].isalpha() and is_new and 3 < run.rows <= 60:
        weight += 2
    is_suspect = weight > 1 if is_outer else len(found.sums) > 1 and run.rows > 2
    return is_suspect and not is_spare and _agreement(row, found)


def _judge_extreme(row: _Row, run: _Run, is_outer: bool) -> bool | str:
    """As `_judge`, for a row that may give each column's highest or lowest number."""
    name = row.cells[0].strip(" :.")
    label = _EXTREMES.fullmatch(name)
    pairs = [(t, n) for t, n in zip(run.tallies, row.numbers, strict=True) if n is not None]
    is_highest = all(number == tally.highest for tally, number in pairs)
    is_lowest = all(number == tally.lowest for tally, number in pairs)
    is_among_numbers = name and row.numbers[0] is None and run.tallies[0].count == run.rows
    if not pairs or not ((is_highest if label["highest"] else is_lowest) if label else is_highest):
        return False
    if label and is_among_numbers:
        return True
    # "Peak" also names a period of the day, whose load may equal another's.
    is_suspect = is_among_numbers or (label and name.casefold() != "peak")
    return bool(is_outer and is_suspect) and f'"{name}" repeats a number of another row'


def _agreement(row: _Row, found: _Evidence) -> str:
    place, relation = (found.sums[0], "sum") if found.sums else (found.means[0], "mean")
    cell = cell_name(place, row.line)
    return f"{row.cells[place]} in the cell {cell} is the {relation} of {found.rows} other rows"
