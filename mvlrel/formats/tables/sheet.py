"""The one way in for tables: rows whose cells are asked for by meaning, and come with units."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from itertools import takewhile

from mvlrel.errors import ModelError, listed, notify
from mvlrel.exact import Exact, exact
from mvlrel.formats.tables.cells import Line, Numbers, Unusable, cell_name, split_cell
from mvlrel.formats.tables.columns import (
    Column,
    attach_unit_columns,
    best_columns,
    how_to_choose,
    require_chosen,
    take_row_of_units,
    two_columns,
)
from mvlrel.formats.tables.headers import Header, Kind, Layout, Match, bare_unit, is_unit
from mvlrel.formats.tables.search import Found, find_table
from mvlrel.formats.tables.source import TableSource
from mvlrel.formats.tables.totals import find_totals, has_label
from mvlrel.formats.text import located
from mvlrel.units import (
    Quantity,
    Unit,
    convert_performance,
    parse_quantity,
    parse_unit,
    power_of_ten,
)

_EXAMPLES: dict[Kind, str] = {"time": "h", "duration": "h", "rate": "1/h", "performance": "MW"}
_NOT_APPLICABLE = re.compile(r"[-\u2013\u2014]+|none", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[*#†].*|\D[^:]*: .*|\D\S*( \S+){3,}")
_opened: ContextVar[list["Sheet"] | None] = ContextVar("opened", default=None)


class Row:
    """A row of a table. Its cells are asked for by the names of their meanings."""

    def __init__(self, sheet: "Sheet", line: int, cells: list[str]) -> None:
        self.sheet, self.line, self.cells = sheet, line, cells

    @property
    def place(self) -> located:
        """Gives errors this row's file and line."""
        return self.sheet.at(self.line)

    def has(self, name: str) -> bool:
        """Return whether the cell is filled. Asking does not count as using the column."""
        return any(
            (cell := self._cell(column.place))
            and (self.sheet.header(name).kind == "text" or not _NOT_APPLICABLE.fullmatch(cell))
            for column in self.sheet.meanings.get(name, ())
        )

    @property
    def only_words(self) -> str:
        """The row's one cell, if it has just one and that holds no number."""
        first, *others = filter(None, self.cells)
        return "" if others or isinstance(first, Unusable) or _is_number(first) else first

    def text(self, name: str) -> str:
        """Return the cell, which is empty if the row or the table lacks it."""
        if name not in self.sheet.meanings:
            return ""
        column = self.sheet.column(name)
        column.is_used = True
        if isinstance(text := self._cell(column.place), Unusable):
            with self.place:
                raise ModelError(f'the column "{column.written}" holds {text}')
        return text

    def number(self, name: str) -> Exact:
        """Return a probability or another plain number, with %, ‰ or ppm applied."""
        value, unit = self._measured(name)
        return exact(value * self._unit(name, unit).scale) if unit else value

    def quantity(self, name: str) -> Exact | Quantity:
        """Return a time or a rate, with its unit if it has one."""
        value, unit = self._measured(name)
        return Quantity(value, self._unit(name, unit)) if unit else value

    def hours(self, name: str) -> Exact:
        """Return a duration in hours."""
        value, unit = self._measured(name)
        return exact(value * _hours_in(self._unit(name, unit))) if unit else value

    def performance(self, name: str, into: str | None) -> Exact:
        """Return a capacity or a demand in the unit `into`, or else in its column's unit."""
        value, unit = self._measured(name)
        if not unit:
            return value
        if not into and _unit_of(unit, "number"):
            return self.number(name)
        unit, into = unit.lstrip("/ "), into or self.sheet.unit(name) or unit
        # A header in lower case, such as load_mw, does not tell milli from mega.
        if into == unit or into.lower() == unit or into == unit.lower():
            return value
        with self.place:
            factor = _factor(unit, into)
        if factor != 1:
            self.sheet.remark(name, f"was converted into {into}")
        return exact(value * factor)

    def _cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""

    def _measured(self, name: str) -> tuple[Exact, str]:
        """The number and its unit. The cell's own unit comes before the column's."""
        text, column, header = self.text(name), self.sheet.column(name), self.sheet.header(name)
        with self.place:
            if not text:
                raise ModelError(
                    f'the column "{column.written}" is empty here, in the cell '
                    f"{cell_name(column.place, self.line)}; fill it in"
                )
            value, unit = self.sheet.numbers.read(text, column.written)
            if unit and unit != header.unit and not is_unit(unit):
                raise ModelError(
                    f'the column "{column.written}" must be a number, with a known unit or none, '
                    f"not {text!r}"
                )
            if not unit and column.unit_place is not None:
                unit = bare_unit(self._cell(column.unit_place))
            if not (unit := unit or header.unit) and (other := self.sheet.unit(name)):
                raise ModelError(
                    f"the cell {cell_name(column.place, self.line)} has no unit, while others under "
                    f'"{column.written}" are in {other}; give it one, or put one in the header'
                )
        return value, unit

    def _unit(self, name: str, text: str) -> Unit:
        kind, written = self.sheet.header(name).kind, self.sheet.column(name).written
        if unit := _unit_of(text, kind):
            return unit
        example = f"{name} ({_EXAMPLES.get(kind, '%')})"
        with self.place:
            raise ModelError(
                f'the unit "{text}" of the column "{written}" is not understood as a unit of '
                f'{name}; write one as in "{example}", or {how_to_choose(written, example)}'
            )


@lru_cache(maxsize=256)
def _hours_in(unit: Unit) -> Exact:
    return unit.size_in("hours")


@lru_cache(maxsize=256)
def _factor(unit: str, into: str) -> Exact:
    return convert_performance(1, unit, into)


@lru_cache(maxsize=256)
def _unit_of(text: str, kind: Kind) -> Unit | None:
    """The unit that the text spells, if a column of this kind can have it."""
    if kind == "duration":
        # The hours of a load "per year" are hours all the same.
        period = re.fullmatch(r"(.+?)\s*((?:/|per |pro |par |por ).*)", text)
        text = period[1] if period and parse_unit(period[2]) else text
        return _unit_of(text, "time") or _unit_of(text, "number")
    if kind == "probability" and parse_quantity(mission := re.sub(r"^(at|@|t ?=) ?", "", text)):
        # "Reliability (1 year)" names the mission.
        return None if "/" in mission or "per" in mission else Unit("share", "")
    if kind == "probability" and (scale := power_of_ten(text)):
        return Unit("share", "", scale)
    wanted = kind if kind in ("time", "rate") else "share"
    spellings = (text, text.lstrip("/ "), re.sub(r"^% (of|du|de|der|des) .*", "%", text))
    return next((u for u in map(parse_unit, spellings) if u and u.kind == wanted), None)


class Sheet:
    """The rows below a header.

    Attributes
    ----------
    columns
        Every column, understood or not.
    meanings
        The columns that are understood, by the names of their meanings.
    name
        The sheet's name, in a workbook that has several.
    remarks
        What was done that the user may not expect. `report` tells them.
    """

    def __init__(self, source: TableSource, layout: Layout, found: Found) -> None:
        self.source, self.layout, self.name = source, layout, found.sheet
        self.columns, self.remarks = found.columns, dict[str, None]()
        self._units: dict[str, str | None] = {}
        headers = [column.written for column in self.columns]
        # A long table repeats its header on each page.
        lines = [(line, cells) for line, cells in found.below if cells != headers]
        with self.at(found.line):
            require_chosen(source.columns, headers)
            if lines and take_row_of_units(self.columns, units := lines[0][1]):
                lines = [(line, cells) for line, cells in lines if cells != units]
            if not lines:
                raise ModelError("the table has no rows")
        for line, cells in lines:
            # In a workbook, such a cell is a remark beside the table.
            if found.delimiter and any(cells[len(headers) :]):
                with self.at(line):
                    raise ModelError(
                        "this row has more cells than the header; put cells that hold commas in quotes"
                    )
            self.columns += [Column(at, "", None) for at in range(len(self.columns), len(cells))]
        attach_unit_columns(self.columns, lines, layout)
        self.meanings = best_columns(self.columns, lines)
        self.numbers = Numbers(lines, found.delimiter)
        self.rows = [Row(self, line, cells) for line, cells in lines]
        if others := [f'"{other}"' for other in found.other_sheets]:
            self.remarks[
                f'the sheet "{self.name}" was read, and not {listed(others)}; to use another, '
                f'name it, as in "{source.path.name}#{found.other_sheets[0]}"'
            ] = None

    @property
    def lines(self) -> list[Line]:
        """The rows, as their numbers and their cells."""
        return [(row.line, row.cells) for row in self.rows]

    def at(self, line: int | None = None) -> located:
        """Return a block that gives errors this file and line."""
        return located(self.source.path, line, f'the sheet "{self.name}"' if self.name else "")

    def column(self, name: str) -> Column:
        """Return the one column that has this meaning."""
        first, *others = self.meanings[name]
        if others:
            with self.at():
                raise two_columns(name, first, others[0])
        return first

    def header(self, name: str) -> Header:
        """Return how the header of the column with this meaning was understood."""
        header = self.meanings[name][0].header
        assert header is not None
        return header

    def unit(self, name: str) -> str | None:
        """Return the unit in a column's header, or else the first in its cells. % is none."""
        if name not in self._units:
            column, lines = self.column(name), self.lines
            units = [self.header(name).unit.lstrip("/ ")]
            if not units[0]:
                units = [parts[1] for parts in map(split_cell, column.cells(lines)) if parts]
                if column.unit_place is not None:
                    units += map(bare_unit, self.columns[column.unit_place].cells(lines))
                units = list(filter(is_unit, filter(None, units)))
            self._units[name] = next((u for u in units if not _unit_of(u, "number")), None)
        return self._units[name]

    def remark(self, name: str, what: str) -> None:
        """Record what was done with a column, for `report` to tell."""
        column = self.column(name)
        column.remark = what
        self.remarks[f'the column "{column.written}" {what}'] = None

    def drop_remarks(self, rows: list[Row]) -> None:
        """Leave out these rows, which are headings or footnotes. One row always stays."""
        if 0 < len(lines := {row.line for row in rows}) < len(self.rows):
            self.remarks[f"rows that hold only words were left out: {listed(sorted(lines))}"] = None
            self.rows = [row for row in self.rows if row.line not in lines]

    def drop_totals(self, is_data: Callable[[Row], bool | None]) -> None:
        """Leave out the rows of totals. `is_data` says what else is known of a row, if anything."""
        if self.source.totals is False or not self.layout.has_totals:
            return
        with self.at():
            totals = find_totals(
                self.lines,
                self.numbers,
                lambda index: is_data(self.rows[index]),
                self.source.totals,
            )
        if totals:
            lines = listed(sorted(totals))
            which = (
                f"rows {lines} sum up others, and were"
                if len(totals) > 1
                else f"row {lines} sums up others, and was"
            )
            self.remarks[f"{which} left out as totals"] = None
            self.rows = [row for row in self.rows if row.line not in totals]

    def report(self) -> None:
        """Give a notice for each thing in the reading that is not obvious."""
        lines, told = self.lines, [*sorted(self.numbers.remarks), *self.remarks]
        for name, (column, *_) in self.meanings.items():
            rivals = any(one.remark.startswith(f'"{column.written}"') for one in self.columns)
            match = self.header(name).rank[0]
            if column.is_used and (match >= Match.LOOSE or (match and rivals)):
                told.append(f'the column "{column.written}" was read as {name}')
        # A misspelt header must not pass for an extra column, so those with numbers are named.
        if unused := [
            column.written or f"column {column.place + 1}"
            for column in self.columns
            if not (column.is_used or column.is_chosen)
            and any(map(_is_number, column.cells(lines)))
        ]:
            told.append(f"these columns of numbers are not used: {listed(unused)}")
        for remark in told:
            notify(f"{self.source.path}: {remark}")


def _is_number(cell: str) -> bool:
    parts = split_cell(cell)
    return parts is not None and (not parts[1] or is_unit(parts[1]))


def read_sheet(
    source: TableSource, layout: Layout, is_data: Callable[[Row], bool | None] = lambda row: None
) -> Sheet:
    """Return the table of this layout in a file, without its titles, totals and footnotes.

    `is_data` says whether a row is known to be data, known not to be, or (None) neither.
    Call the sheet's `report` once its rows are read.
    """
    with located(source.path):
        if (found := find_table(source, layout)) is None:
            where = f' in the sheet "{source.sheet}"' if source.sheet else ""
            raise ModelError(f"no header row was found{where}; the table needs {layout.needs}")
    sheet = Sheet(source, layout, found)
    if (opened := _opened.get()) is not None:
        opened.append(sheet)
    at_end = takewhile(lambda row: row.only_words and not is_data(row), reversed(sheet.rows))
    sheet.drop_remarks(
        [row for row in at_end if _FOOTNOTE.fullmatch(row.only_words) or has_label(row.cells)]
    )
    sheet.drop_totals(is_data)
    return sheet


@contextmanager
def recording_sheets() -> Iterator[list[Sheet]]:
    """Collect the sheets that are read inside the block, since a model file can name several."""
    token = _opened.set(opened := list[Sheet]())
    try:
        yield opened
    finally:
        _opened.reset(token)
