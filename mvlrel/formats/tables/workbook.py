"""The cells of an xlsx workbook, as the text that its user sees."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from mvlrel.errors import Error, ModelError, too_many
from mvlrel.formats.tables.cells import MAX_CELLS, Line, Stored, Unusable, tidy
from mvlrel.formats.text import MAX_BYTES, read_bytes

_REMEDY = "save the one sheet as CSV"


def read_workbook(path: Path) -> dict[str, list[Line]]:
    """Each sheet's rows that are not empty. Hidden sheets come last."""
    content = read_bytes(path)
    try:
        # openpyxl warns of the features that it would lose on saving.
        with warnings.catch_warnings(action="ignore"):
            return dict(_sheets(content, path))
    except (Error, MemoryError):
        raise
    except Exception as error:  # openpyxl lets whatever its parts raise pass through
        raise ModelError(
            f"it is not a readable workbook ({error}); save it as xlsx with no password, or as CSV",
            str(path),
        ) from None


def _sheets(content: bytes, path: Path) -> Iterator[tuple[str, list[Line]]]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise too_many(f"bytes in {path} once unpacked", MAX_BYTES, _REMEDY)
    # Programs that cannot compute formulas store 0 for them, and ask the spreadsheet to do it.
    is_stale = any(
        re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name))
        for name in archive.namelist()
        if name.endswith("workbook.xml")
    )
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=flag).worksheets
        for flag in (True, False)
    )
    count = 0
    for sheet, twin in sorted(
        zip(values, formulas, strict=True), key=lambda pair: pair[0].sheet_state != "visible"
    ):
        # The size that a sheet states for itself is often wrong.
        sheet.reset_dimensions()
        twin.reset_dimensions()
        lines: dict[int, list[str]] = {}
        for line, (row, written) in enumerate(zip(sheet.rows, twin.rows, strict=True), 1):
            if (count := count + len(row) + 1) > MAX_CELLS:
                raise too_many(f"cells in {path}", MAX_CELLS, _REMEDY)
            cells = [_cell(*pair, is_stale) for pair in zip(row, written, strict=True)]
            if any(cells):
                lines[line] = cells
        # A read-only sheet does not give its merged cells.
        merged = re.findall(rb'mergeCell ref="([A-Z\d:]+)"', archive.read(sheet._worksheet_path))
        for span in merged:
            column, top, _, bottom = range_boundaries(span.decode())
            if (count := count + (bottom - top) * column) > MAX_CELLS:
                raise too_many(f"cells in {path}", MAX_CELLS, _REMEDY)
            _fill_down(lines, column - 1, top, bottom)
        yield sheet.title, list(lines.items())


def _fill_down(lines: dict[int, list[str]], place: int, top: int, bottom: int) -> None:
    """A cell merged over several rows belongs to each of them."""
    if place < len(lines.get(top, ())):
        for cells in filter(None, map(lines.get, range(top + 1, bottom + 1))):
            cells += [""] * (place + 1 - len(cells))
            cells[place] = lines[top][place]


def _cell(cell: Any, written: Any, is_stale: bool) -> str:
    value = cell.value
    if (
        written.data_type == "f"
        and cell.data_type == "n"
        and (value is None or (is_stale and not value))
    ):
        return Unusable(
            "a formula that was never computed; open the workbook in a spreadsheet, recalculate it and save it"
        )
    if cell.data_type == "e":
        return Unusable(f"the error {value}; correct the cell")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unusable(
            f"a date or a time, {value}; format the cell as a number or as text, and type it again"
        )
    if type(value) not in (int, float):
        return "" if value is None else tidy(str(value))
    # A percent sign in quotes is only shown, while a bare one also scales the number.
    is_scaled = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    # Spreadsheets keep 15 digits.
    return Stored(f"{value * 100 if is_scaled else value:.15g}" + "%" * ("%" in cell.number_format))
