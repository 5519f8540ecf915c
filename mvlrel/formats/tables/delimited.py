"""The cells of a table that is saved as text."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from mvlrel.errors import ModelError, too_many
from mvlrel.formats.tables.cells import MAX_CELLS, Line, tidy
from mvlrel.formats.text import read_text

MAX_LINES = 2_000_000
# The end mark below, and the fence around a table that was copied from Markdown.
_NO_ROW = re.compile(r"\x1a|```\w*")


def delimited(path: Path) -> Iterator[tuple[str, Iterator[Line]]]:
    """Yield the rows that are not empty, for each delimiter that the file may have."""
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
                if any(cells := list(map(tidy, row))) and not _NO_ROW.fullmatch("".join(row)):
                    yield line, cells
                line = reader.line_num + 1 + skipped
        except csv.Error as error:
            raise ModelError(f"it is not a table: {error}", str(path), line) from None

    # A delimiter that does not occur would make every line one cell, so those go last.
    for delimiter in sorted(delimiters, key=lambda d: d not in text[:5000]):
        yield delimiter, lines(delimiter)
