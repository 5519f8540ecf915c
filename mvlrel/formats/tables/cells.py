"""A table's cells, and the numbers in them as different countries write them."""

import re
from collections.abc import Iterable
from functools import cached_property

from mvlrel.errors import ModelError, notify
from mvlrel.exact import Exact, exact

Line = tuple[int, list[str]]
MAX_CELLS = 20_000_000
# One mark with three digits after it could be a decimal mark or a thousands separator.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+]?(?:\d*|\d{1,3}(?:[.,]\d{3})+)([.,])\d+(?:[eE][-+]?\d+)?\s*%?")


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal mark."""


class Unusable(str):
    """What is wrong with a cell, which is an error only if its column is read."""


def tidy(text: str) -> str:
    """With plain spaces for the kinds that look like them, and without invisible characters."""
    return re.sub(r"[^\S ]", " ", re.sub("[\u200b\ufeff]", "", text)).strip()


class Numbers:
    """Reads the numbers of one table. `delimiter` is empty for a workbook."""

    def __init__(self, cells: Iterable[str], delimiter: str, file: object) -> None:
        self._cells, self._delimiter, self._file = cells, delimiter, file

    def read(self, text: str, column: str) -> Exact:
        digits = text if isinstance(text, Stored) else self._plain(text, column)
        try:
            value = exact(digits.removesuffix("%"), f'the column "{column}"')
        except ModelError as error:
            raise ModelError(error.message.replace(repr(digits), repr(text))) from None
        return exact(value * exact("0.01")) if digits.endswith("%") else value

    def _plain(self, text: str, column: str) -> str:
        """With a decimal point, and no separators."""
        digits = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}\b)|\s+(?=%)", "", text).replace("\u2212", "-")
        if _EITHER.fullmatch(digits):
            mark = self._decimal_mark(digits, column)
        else:
            mark = max(".,", key=lambda m: digits.rfind(m) if digits.count(m) < 2 else -2)
        whole, _, fraction = digits.partition(mark)
        other = "," if mark == "." else "."
        if other in whole and re.fullmatch(rf"[-+]?\d{{1,3}}(\{other}\d{{3}})+%?", whole):
            whole = whole.replace(other, "")
        return f"{whole}.{fraction}" if fraction else whole

    @cached_property
    def _marks(self) -> set[str]:
        typed = (cell for cell in self._cells if type(cell) is str and not _EITHER.fullmatch(cell))
        return {match[1] for cell in typed if (match := _DECIMAL.fullmatch(cell))}

    def _decimal_mark(self, text: str, column: str) -> str:
        """The mark that the table's other numbers use, for one that could be read two ways."""
        # Spreadsheets write commas between cells only where the point is the decimal mark, and
        # semicolons where it separates thousands.
        has_points = self._delimiter == "," or (self._delimiter != ";" and "." in self._marks)
        if "." in text and "," not in self._marks and has_points:
            return "."
        if len(self._marks) != 1:
            raise ModelError(
                f'"{text}" in the column "{column}" is ambiguous: its mark may be a decimal mark or '
                "a thousands separator; write it without the separator, or with a fourth decimal"
            )
        [mark] = self._marks
        reading = "decimals" if mark in text else "thousands"
        notify(
            f'{self._file}: numbers like "1{text[-4]}000" were read as {reading}, since other cells '
            f'have "{mark}" for decimals'
        )
        return mark
