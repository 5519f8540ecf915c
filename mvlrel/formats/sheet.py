"""The one way in for tables, as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from mvlrel.errors import Error, ModelError, notify, too_many
from mvlrel.exact import Exact, exact
from mvlrel.formats.text import MAX_BYTES, located, read_bytes, read_text

Line = tuple[int, list[str]]
MAX_CELLS = 20_000_000
# One mark with three digits after it could be a decimal mark or a thousands separator.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+]?(?:\d*|\d{1,3}(?:[.,]\d{3})+)([.,])\d+(?:[eE][-+]?\d+)?%?")


def heading(text: str) -> str:
    """A header without its case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text.casefold())


class Row:
    def __init__(self, sheet: "Sheet", line: int, cells: list[str]) -> None:
        self.sheet, self.line, self.cells = sheet, line, cells
        self.place = located(sheet.path, line)

    def text(self, column: str) -> str:
        """The cell, which is empty if the row or the table lacks it."""
        places = self.sheet.columns.get(column, [])
        if len(places) > 1:
            raise ModelError(f'two columns are headed "{column}"; remove one', str(self.sheet.path))
        return self.cells[places[0]] if places and places[0] < len(self.cells) else ""

    def number(self, column: str) -> Exact:
        with self.place:
            if not (text := self.text(column)):
                raise ModelError(f'the column "{column}" is empty here; fill it in')
            percent = "%" in self.sheet.headers[self.sheet.columns[column][0]]
            return self.sheet.number(text + "%" * (percent and "%" not in text), column)


class Sheet:
    """The rows below the first line whose headers `is_header` accepts."""

    def __init__(self, path: Path, is_header: Callable[[set[str]], bool], expected: str) -> None:
        self.path = path
        self._marks: set[str] | None = None
        is_workbook = path.suffix.lower() in (".xlsx", ".xlsm")
        for delimiter, lines in _workbook(path) if is_workbook else _delimited(path):
            # Spreadsheets write semicolons where a point separates thousands.
            self._continental = delimiter == ";"
            for index, (_, cells) in enumerate(lines[:50]):
                if is_header({heading(cell) for cell in cells if cell}):
                    self._take(cells, lines[index + 1 :])
                    return
        raise ModelError(f"no header row was found; the table needs {expected}", str(path))

    def _take(self, headers: list[str], lines: Sequence[Line]) -> None:
        self.headers = headers
        self.columns: dict[str, list[int]] = {}
        for place, header in enumerate(headers):
            self.columns.setdefault(heading(header), []).append(place)
        self.rows = [
            Row(self, line, cells) for line, cells in lines if any(cells) and cells != headers
        ]
        if not self.rows:
            raise ModelError("the table has no rows", str(self.path))
        last = self.rows[-1]
        if len(self.rows) > 1 and next(filter(None, last.cells)).casefold() in ("total", "sum"):
            raise ModelError(
                "this looks like a row of totals; remove it", str(self.path), last.line
            )
        for row in self.rows:
            if any(row.cells[len(headers) :]):
                message = (
                    "this row has more cells than the header; put cells that hold commas in quotes"
                )
                raise ModelError(message, str(self.path), row.line)

    def number(self, text: str, column: str) -> Exact:
        digits = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}\b)|\s+(?=%)", "", text).replace("\u2212", "-")
        if _EITHER.fullmatch(digits):
            mark = self._decimal_mark(digits, column)
        else:
            mark = max(".,", key=lambda m: digits.rfind(m) if digits.count(m) < 2 else -2)
        whole, _, fraction = digits.partition(mark)
        other = "," if mark == "." else "."
        if other in whole and re.fullmatch(rf"[-+]?\d{{1,3}}(\{other}\d{{3}})+%?", whole):
            whole = whole.replace(other, "")
        digits = f"{whole}.{fraction}" if fraction else whole
        value = exact(digits.removesuffix("%"), f'the column "{column}"')
        return exact(value * exact("0.01")) if digits.endswith("%") else value

    def _decimal_mark(self, text: str, column: str) -> str:
        """The mark that the table's other numbers use, for one that could be read two ways."""
        if self._marks is None:
            cells = (cell for row in self.rows for cell in row.cells if not _EITHER.fullmatch(cell))
            self._marks = {match[1] for cell in cells if (match := _DECIMAL.fullmatch(cell))}
        if "." in text and "," not in self._marks and not self._continental:
            return "."
        if len(self._marks) != 1:
            raise ModelError(
                f'"{text}" in the column "{column}" is ambiguous: its mark may be a decimal mark or '
                "a thousands separator; write it without the separator, or with a fourth decimal"
            )
        [mark] = self._marks
        reading = "decimals" if mark in text else "thousands"
        notify(
            f'{self.path}: numbers like "1{text[-4]}000" were read as {reading}, since other cells '
            f'have "{mark}" for decimals'
        )
        return mark


def _delimited(path: Path) -> Iterator[tuple[str, list[Line]]]:
    text, skipped = read_text(path), 0
    delimiters = "\t;,|"
    if declared := re.match(r'"?sep=([^"\n])"?[^\n\w]*\n', text, re.IGNORECASE):
        delimiters, text, skipped = declared[1], text[declared.end() :], 1
    # A delimiter that does not occur would make every line one cell, so those go last.
    for delimiter in sorted(delimiters, key=lambda d: d not in text[:5000]):
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " "
        )
        try:
            yield (
                delimiter,
                [(reader.line_num + skipped, [cell.strip() for cell in cells]) for cells in reader],
            )
        except csv.Error as error:
            raise ModelError(f"it is not a table: {error}", str(path), reader.line_num) from None


def _workbook(path: Path) -> list[tuple[str, list[Line]]]:
    import zipfile

    import openpyxl

    content = io.BytesIO(read_bytes(path))
    sheets: list[list[Line]] = []
    count = 0
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(content).infolist()) > MAX_BYTES:
            raise too_many(f"bytes in {path} once unpacked", MAX_BYTES, "save the one sheet as CSV")
        for sheet in openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            sheets.append([])
            for line, cells in enumerate(sheet.iter_rows(values_only=True), 1):
                if (count := count + len(cells) + 1) > MAX_CELLS:
                    raise too_many(f"cells in {path}", MAX_CELLS, "save the one sheet as CSV")
                sheets[-1].append((line, [_cell(cell) for cell in cells]))
    except Error:
        raise
    except Exception as error:  # openpyxl lets whatever its parts raise pass through
        raise ModelError(f"it is not a readable workbook: {error}", str(path)) from None
    return [("", lines) for lines in sheets]


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value).strip()
    # Spreadsheets keep 15 digits, and a further 0 stops 1.125 from looking like thousands.
    text = f"{value:.15g}"
    return text + "0" if _EITHER.fullmatch(text) else text
