"""The one way in for tables, as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from mvlrel.errors import ModelError, listed, notify, too_many
from mvlrel.exact import Exact
from mvlrel.formats.tables.cells import MAX_CELLS, Line, Numbers, Unusable, tidy
from mvlrel.formats.text import located, read_text

MAX_LINES = 2_000_000
IsHeader = Callable[[set[str]], bool]


def heading(text: str) -> str:
    """A header without its case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", text.casefold())


class Row:
    def __init__(self, sheet: "Sheet", line: int, cells: list[str]) -> None:
        self.sheet, self.line, self.cells = sheet, line, cells

    @property
    def place(self) -> located:
        return self.sheet.at(self.line)

    def text(self, column: str) -> str:
        """The cell, which is empty if the row or the table lacks it."""
        place = self.sheet.place_of(column)
        text = self.cells[place] if place is not None and place < len(self.cells) else ""
        if isinstance(text, Unusable):
            with self.place:
                raise ModelError(f'the column "{column}" holds {text}')
        return text

    def number(self, column: str) -> Exact:
        with self.place:
            if not (text := self.text(column)):
                raise ModelError(f'the column "{column}" is empty here; fill it in')
            is_percent = "%" in self.sheet.header(column) and "%" not in text
            return self.sheet.numbers.read(text + "%" if is_percent else text, column)


class Sheet:
    """The rows below a header. `name` is that of a workbook's sheet, where there are several."""

    def __init__(
        self, path: Path, headers: list[str], lines: Iterable[Line], delimiter: str, name: str = ""
    ) -> None:
        self.path, self._headers, self._name = path, headers, name
        self._used: set[int] = set()
        self.columns: dict[str, list[int]] = {}
        for place, header in enumerate(headers):
            self.columns.setdefault(heading(header), []).append(place)
        self.rows = [Row(self, line, cells) for line, cells in lines if cells != headers]
        self.numbers = Numbers((cell for row in self.rows for cell in row.cells), delimiter, path)
        with self.at():
            if not self.rows:
                raise ModelError("the table has no rows")
            last = self.rows[-1]
            if len(self.rows) > 1 and next(filter(None, last.cells)).casefold() in ("total", "sum"):
                raise ModelError("this looks like a row of totals; remove it", line=last.line)
            # In a workbook, such a cell is a remark beside the table.
            for row in self.rows if delimiter else ():
                if any(row.cells[len(headers) :]):
                    raise ModelError(
                        "this row has more cells than the header; put cells that hold commas in quotes",
                        line=row.line,
                    )

    def at(self, line: int | None = None) -> located:
        return located(self.path, line, f'the sheet "{self._name}"' if self._name else "")

    def place_of(self, column: str) -> int | None:
        places = self.columns.get(column, [])
        if len(places) > 1:
            with self.at():
                raise ModelError(f'two columns are headed "{column}"; remove one')
        self._used.update(places)
        return places[0] if places else None

    def header(self, column: str) -> str:
        """As it was written, with its unit."""
        return self._headers[self.columns[column][0]]

    def note_unused(self) -> None:
        """A misspelt header must not pass for an extra column, so those with numbers are named."""
        unused = {
            place: None
            for row in self.rows
            for place, cell in enumerate(row.cells)
            if place not in self._used and re.fullmatch(r"[-+.,]?\d[-+.,\deE %]*", cell)
        }
        headers = dict(enumerate(self._headers))
        if names := [headers.get(place) or f"column {place + 1}" for place in unused]:
            notify(f"{self.path}: these columns of numbers are not used: {listed(names)}")


def read_sheet(path: Path, is_header: IsHeader, expected: str) -> Sheet:
    """The table under the first line whose headers `is_header` accepts."""
    if (ending := path.suffix.lower()) in (".xls", ".xlsb", ".ods", ".numbers"):
        raise ModelError(f"{ending} files are not read; save it as xlsx or CSV", str(path))
    if ending in (".xlsx", ".xlsm"):
        from mvlrel.formats.tables.workbook import read_workbook

        sheets = {name: iter(lines) for name, lines in read_workbook(path).items()}
        found = {name: own for name, lines in sheets.items() if (own := _header(lines, is_header))}
        for name, headers in found.items():
            if others := [f'"{other}"' for other in found if other != name]:
                notify(
                    f'{path}: the sheet "{name}" was read, and not {listed(others)}; to use another, move it to the front'
                )
            return Sheet(path, headers, sheets[name], "", name * (len(sheets) > 1))
    else:
        for delimiter, lines in _delimited(path):
            if headers := _header(lines, is_header):
                return Sheet(path, headers, lines, delimiter)
    raise ModelError(f"no header row was found; the table needs {expected}", str(path))


def _header(lines: Iterator[Line], is_header: IsHeader) -> list[str]:
    for _, cells in islice(lines, 50):
        if is_header({heading(cell) for cell in cells if cell}):
            return cells
    return []


def _delimited(path: Path) -> Iterator[tuple[str, Iterator[Line]]]:
    """The rows that are not empty, for each delimiter that the file may have."""
    text, skipped = read_text(path), 0
    delimiters = "\t;,|"
    if declared := re.match(r'"?sep=([^"\n])"?[^\n\w]*\n', text, re.IGNORECASE):
        delimiters, text, skipped = declared[1], text[declared.end() :], 1
    if text.count("\n") > MAX_LINES:
        raise too_many(f"lines in {path}", MAX_LINES, "merge like rows")
    if max(map(text.count, delimiters)) > MAX_CELLS:
        raise too_many(f"cells in {path}", MAX_CELLS, "remove the columns that are not needed")

    def lines(delimiter: str) -> Iterator[Line]:
        # A quote that is never closed swallows the rows below it, and then this last line too.
        source = io.StringIO(text + "\n\x1a")
        reader = csv.reader(source, delimiter=delimiter, skipinitialspace=delimiter != " ")
        line = 1 + skipped
        try:
            for row in reader:
                if row and row[-1].endswith("\n\x1a"):
                    raise csv.Error("a quote opens here and is never closed")
                if any(cells := list(map(tidy, row))) and row != ["\x1a"]:
                    yield line, cells
                line = reader.line_num + 1 + skipped
        except csv.Error as error:
            raise ModelError(f"it is not a table: {error}", str(path), line) from None

    # A delimiter that does not occur would make every line one cell, so those go last.
    for delimiter in sorted(delimiters, key=lambda d: d not in text[:5000]):
        yield delimiter, lines(delimiter)
