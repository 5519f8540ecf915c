"""Named columns with a summary."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import missing_extra, unknown
from mvlrel.table import display, export
from mvlrel.table.files import write_whole


def _column(cells: Any) -> NDArray[Any]:
    if isinstance(cells, np.ndarray):
        return cells
    cells = list(cells)
    kinds = {type(cell) for cell in cells}
    if kinds and kinds <= {bool, int, float, np.float64, np.int64}:
        numbers = np.array(cells)
        # Counts beyond 64 bits must not turn into floats.
        if kinds != {int} or numbers.dtype == np.int64:
            return numbers
    return np.fromiter(cells, object, len(cells))


class Table:
    """The result of a measure: numpy columns by name, and a `summary` of the whole system.

    >>> table = Table({"component": ["pump", "valve"], "birnbaum": [0.25, 0.5]})
    >>> table["birnbaum"]
    array([0.25, 0.5 ])
    >>> table.sort("birnbaum").rows[0]
    {'component': 'valve', 'birnbaum': 0.5}
    """

    def __init__(
        self,
        columns: Mapping[str, Any] | None = None,
        summary: Mapping[str, Any] | None = None,
        *,
        title: str = "",
        notes: Sequence[str] = (),
    ) -> None:
        self.columns = {name: _column(cells) for name, cells in (columns or {}).items()}
        self.summary = {
            key: value.item() if isinstance(value, np.generic) else value
            for key, value in (summary or {}).items()
        }
        self.title, self.notes = title, list(notes)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.columns:
            raise unknown("column", name, self.columns)
        return self.columns[name]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for cells in zip(*(column.tolist() for column in self.columns.values()), strict=True):
            yield dict(zip(self.columns, cells, strict=True))

    @property
    def rows(self) -> list[dict[str, Any]]:
        return list(self)

    def take(self, rows: Any) -> "Table":
        """The rows that a slice, a mask or a list of indices picks."""
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Table(columns, self.summary, title=self.title, notes=self.notes)

    def sort(self, column: str, *, descending: bool = True) -> "Table":
        """Sorted by one column. Equal rows keep their order, and undefined ones come last."""
        keys = self[column]
        if keys.dtype.kind in "if":
            return self.take(np.argsort(-keys if descending else keys, kind="stable"))
        return self.take(
            sorted(range(len(self)), key=keys.tolist().__getitem__, reverse=descending)
        )

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The rows as CSV, or the summary if there are no columns; also written to `path`."""
        table = self if self.columns else Table({k: [v] for k, v in self.summary.items()})
        return self._deliver(export.to_csv(table.columns), path)

    def to_json(self, path: str | PathLike[str] | None = None) -> str:
        """The summary, every row and the notes, at full precision; also written to `path`."""
        return self._deliver(export.to_json(self.summary, self.columns, self.notes), path)

    def to_pandas(self) -> Any:
        """A DataFrame, with the summary in its `attrs`."""
        try:
            import pandas
        except ImportError:
            raise missing_extra("pandas", "Table.to_pandas") from None
        frame = pandas.DataFrame(
            {
                name: column if column.ndim == 1 else list(map(tuple, column.tolist()))
                for name, column in self.columns.items()
            }
        )
        frame.attrs.update(self.summary)
        return frame

    def to_text(self, rows: int | None = 40) -> str:
        """The table as a terminal shows it, cut short after `rows` rows."""
        return display.to_text(self._shown(rows))

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return display.to_html(self._shown(40))

    def _shown(self, rows: int | None) -> display.Shown:
        head = self.take(slice(rows))
        notes = list(self.notes)
        if len(head) < len(self):
            notes.append(f"The first {len(head):,} of {len(self):,} rows; CSV and JSON have all.")
        return display.show(self.title, self.summary, list(self.columns), head.rows, notes)

    @staticmethod
    def _deliver(text: str, path: str | PathLike[str] | None) -> str:
        if path is not None:
            write_whole(path, text.encode())
        return text
