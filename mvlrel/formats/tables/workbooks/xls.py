"""Excel's workbooks from before 2007."""

import io
from collections.abc import Iterator

import xlrd

from mvlrel.formats.tables.cells import tidy
from mvlrel.formats.tables.workbooks.grid import Budget, Grid, date_cell, error_cell, number_cell


def sheets(content: bytes, budget: Budget) -> Iterator[Grid]:
    """Yield the sheets."""
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    for sheet in book.sheets():
        grid = Grid(sheet.name, bool(sheet.visibility), budget)
        for index in range(sheet.nrows):
            grid.add(index + 1, [_cell(cell, book) for cell in sheet.row(index)])
        for top, bottom, place, _ in sheet.merged_cells:
            grid.merge(place, top + 1, bottom)
        yield grid


def _cell(cell: xlrd.sheet.Cell, book: xlrd.Book) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return date_cell(f"{cell.value:g} in days")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        return number_cell(cell.value, number_format or "General")
    return tidy(cell.value)
