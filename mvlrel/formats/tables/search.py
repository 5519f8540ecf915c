"""Finds a table in a file: its sheet or its delimiter, and its header among the titles."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from mvlrel.errors import ModelError, listed, unknown
from mvlrel.formats.tables.cells import Line, split_cell
from mvlrel.formats.tables.columns import Column, columns_of
from mvlrel.formats.tables.delimited import delimited
from mvlrel.formats.tables.headers import Layout, Match
from mvlrel.formats.tables.source import WORKBOOK_ENDINGS, TableSource

_MAX_TITLES = 50


class Found(NamedTuple):
    """A header and the lines below it. `other_sheets` have such a header too."""

    line: int
    columns: list[Column]
    below: Iterator[Line]
    delimiter: str = ""
    sheet: str = ""
    other_sheets: tuple[str, ...] = ()


def find_table(source: TableSource, layout: Layout) -> Found | None:
    """Return the table of this layout that the file holds, if it holds one."""
    if (ending := source.path.suffix.lower()) in (".xlsb", ".numbers"):
        raise ModelError(f"{ending} files are not read; save it as xlsx or CSV")
    if ending in WORKBOOK_ENDINGS:
        return _in_workbook(source, layout)
    if source.sheet is not None:
        raise ModelError(f'only a workbook has sheets; leave out "{source.sheet}"')
    tables, errors = [], []
    for delimiter, lines in delimited(source.path):
        try:
            if table := _under_titles(lines, source, layout):
                tables.append(table._replace(delimiter=delimiter))
        except ModelError as error:
            # Quotes that are broken under one delimiter may be sound under the right one.
            errors.append(error)
    if errors and not tables:
        raise errors[0]
    return max(tables, key=lambda table: _fit(table.columns), default=None)


def _in_workbook(source: TableSource, layout: Layout) -> Found | None:
    from mvlrel.formats.tables.workbooks import read_workbook

    sheets = read_workbook(source.path)
    names = list(sheets)
    if source.sheet is not None:
        wanted = source.sheet.strip().casefold()
        if not (names := [name for name in sheets if name.strip().casefold() == wanted]):
            raise ModelError(f"{unknown('sheet', source.sheet, sheets)} (it has {listed(sheets)})")
    tables = {
        name: table
        for name in names
        if (table := _under_titles(iter(sheets[name]), source, layout))
    }
    if not tables:
        return None
    name = max(tables, key=lambda name: _is_exact(tables[name].columns, layout))
    return tables[name]._replace(
        sheet=name if len(sheets) > 1 else "",
        other_sheets=tuple(other for other in tables if other != name),
    )


def _under_titles(lines: Iterator[Line], source: TableSource, layout: Layout) -> Found | None:
    """A title can pass for a header, so the best one before the first numbers is taken."""
    seen: list[Line] = []
    headers: list[tuple[int, list[Column]]] = []
    for line, cells in islice(lines, _MAX_TITLES):
        seen.append((line, cells))
        columns = columns_of(cells, layout, source.columns)
        if layout.is_complete({column.header.name for column in columns if column.header}):
            headers.append((len(seen), columns))
        elif headers and any(map(split_cell, cells)):
            break
    if not headers:
        return None
    count, columns = max(
        headers,
        key=lambda h: (
            _fit(h[1]),
            sum(bool(c.written) and not split_cell(c.written) for c in h[1]),
        ),
    )
    return Found(seen[count - 1][0], columns, chain(seen[count:], lines))


def _fit(columns: list[Column]) -> tuple[int, int]:
    """More meanings are better, and then plainer headers."""
    headers = sorted((c.header for c in columns if c.header), key=lambda h: h.rank, reverse=True)
    matches = {header.name: header.rank[0] for header in headers}
    return len(matches), -sum(matches.values())


def _is_exact(columns: list[Column], layout: Layout) -> bool:
    headers = (column.header for column in columns if column.header)
    return layout.is_complete({h.name for h in headers if h.rank[0] == Match.EXACT})
