"""The cells of a workbook, as the text that its user sees.

A reader must tell 98% from 0.98 and an error from a blank, so each needs the cells' formats.
"""

import warnings
from importlib import import_module
from pathlib import Path

from mvlrel.errors import Error, ModelError
from mvlrel.formats.tables.cells import Line
from mvlrel.formats.tables.workbooks.grid import Budget, Grid
from mvlrel.formats.text import read_bytes


def read_workbook(path: Path) -> dict[str, list[Line]]:
    """Return each sheet's rows that are not empty. Hidden sheets come last."""
    content = read_bytes(path)
    reader = import_module(f"{__name__}.{_format(content)}")
    try:
        # openpyxl warns of the features that it would lose on saving.
        with warnings.catch_warnings(action="ignore"):
            grids: list[Grid] = list(reader.sheets(content, Budget(path)))
    except (Error, MemoryError):
        raise
    except Exception as error:  # the libraries let whatever their parts raise pass through
        raise ModelError(
            f"it is not a readable workbook ({error}); save it as xlsx with no password, or as CSV",
            str(path),
        ) from None
    grids.sort(key=lambda grid: grid.is_hidden)
    return {grid.name: list(grid.lines.items()) for grid in grids}


def _format(content: bytes) -> str:
    """Programs that export a workbook often give it the wrong ending, so its content decides."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return "xls"
    return (
        "ods" if b"META-INF/manifest.xml" in content and b"xl/workbook" not in content else "xlsx"
    )
