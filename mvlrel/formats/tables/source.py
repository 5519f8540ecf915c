"""Which table is meant, and the user's choices where it could be read in two ways."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mvlrel.errors import ModelError, unknown

TEXT_ENDINGS = (".csv", ".tsv", ".txt")
WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
_KINDS: dict[str, tuple[type, str]] = {
    "file": (str, "text"),
    "sheet": (str, "text"),
    "totals": (bool, "true or false"),
    "columns": (Mapping, 'a table such as { "Life" = "mttf (years)" }'),
}


@dataclass(frozen=True)
class TableSource:
    """A table's file, and how to read it.

    Attributes
    ----------
    path
        The file.
    sheet
        The name of a workbook's sheet. By default, the first with the right headers is read.
    totals
        Whether rows that add up the others are totals. By default, the table must show it.
    columns
        For a header as it is written, the header to read in its place, or "ignore".
    """

    path: Path
    sheet: str | None = None
    totals: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


def table_named(given: object, folder: Path = Path()) -> TableSource:
    """Return the table that a text or a model file's { file = ... } names, relative to `folder`.

    >>> table_named("plant.xlsx#Pumps") == table_named({"file": "plant.xlsx", "sheet": "Pumps"})
    True
    """
    keys = {"file": str(given)} if isinstance(given, str | Path) else given
    if not isinstance(keys, Mapping) or "file" not in keys:
        raise ModelError(
            'name a table as "plant.xlsx", or { file = "plant.xlsx", sheet = "Pumps" }'
        )
    for key, value in keys.items():
        if key not in _KINDS:
            raise unknown("key", key, _KINDS)
        if not isinstance(value, _KINDS[key][0]):
            raise ModelError(f'"{key}" must be {_KINDS[key][1]}')
    columns = keys.get("columns", {})
    if not all(isinstance(header, str) for header in columns.values()):
        raise ModelError(f'"columns" must be {_KINDS["columns"][1]}')
    file, sheet = keys["file"].replace("\\", "/"), keys.get("sheet")
    # A "#" is also legal in a file's name, so it counts only after a workbook's ending.
    named = re.fullmatch(
        rf"(?i)(.*?(?:{'|'.join(map(re.escape, WORKBOOK_ENDINGS))}))#([^/]+)", file
    )
    if named and sheet is not None:
        raise ModelError(f'two sheets are named, "{named[2]}" and "{sheet}"; keep one')
    if named:
        file, sheet = named.groups()
    return TableSource(folder / file, sheet, keys.get("totals"), dict(columns))
