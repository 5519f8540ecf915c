"""Tables for people to read, in a terminal and in a notebook."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mvlrel.exact import numeral


class Shown(NamedTuple):
    """A table whose every cell is text."""

    title: str
    summary: list[tuple[str, str]]
    headers: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    notes: list[str]


def number(value: float) -> str:
    """Six digits, and more near 1, where the distance from 1 is what matters.

    >>> number(0.9999999997), number(1 / 3)
    ('0.9999999997', '0.333333')
    """
    gap = abs(1 - abs(value))
    if 0 < gap < 0.01:
        return f"{value:.{min(16, 3 - math.floor(math.log10(gap)))}f}".rstrip("0").rstrip(".")
    return "undefined" if math.isnan(value) else f"{value + 0.0:.6g}"


def cell(value: object) -> str:
    if isinstance(value, float):
        return number(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={cell(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value))
    text = "" if value is None else numeral(value) if isinstance(value, int) else str(value)
    # Control characters in a name must not reach the terminal.
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def cells(record: Mapping[str, object]) -> list[str]:
    """A row as text. An availability too near 1 for a double is shown by its complement."""
    rest = record.get("unavailability")
    hidden = isinstance(rest, float) and 0 < rest < 1e-13
    return [
        f"1 - {rest:.6g}" if hidden and key == "availability" else cell(value)
        for key, value in record.items()
    ]


def show(
    title: str,
    summary: Mapping[str, object],
    headers: list[str],
    rows: Sequence[Mapping[str, object]],
    notes: list[str],
) -> Shown:
    numeric = [any(type(row[name]) in (int, float) for row in rows) for name in headers]
    pairs = [(key, text or "none") for key, text in zip(summary, cells(summary), strict=True)]
    return Shown(
        cell(title), pairs, list(map(cell, headers)), numeric, list(map(cells, rows)), notes
    )


def to_text(shown: Shown) -> str:
    import textwrap

    width = max((len(key) for key, _ in shown.summary), default=0)

    def entry(key: str, value: str) -> str:
        """A long list wraps and is cut short, but a long number keeps every digit."""
        return textwrap.fill(
            value, 100, initial_indent=f"{key:<{width}}  ", subsequent_indent=" " * (width + 2),
            break_long_words=False, max_lines=6 if " " in value else None, placeholder=" ... (JSON has all)",
        )  # fmt: skip

    parts = [
        shown.title,
        "\n".join(entry(key, value) for key, value in shown.summary),
        _grid(shown) if shown.rows else "",
        "\n".join(textwrap.fill(cell(note), 100) for note in shown.notes),
    ]
    return "\n\n".join(part for part in parts if part)


def _width(text: str) -> int:
    """The columns that a terminal gives it. Most tables are ASCII, and need not wait for rich."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _grid(shown: Shown) -> str:
    lines = [shown.headers, *shown.rows]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    out = io.StringIO()
    for line in lines:
        padded = (
            " " * (width - _width(text)) + text if right else text + " " * (width - _width(text))
            for text, width, right in zip(line, widths, shown.numeric, strict=True)
        )
        print("  ".join(padded).rstrip(), file=out)
    return out.getvalue().rstrip("\n")


def to_html(shown: Shown) -> str:
    from html import escape

    def row(tag: str, texts: Sequence[str], numeric: Sequence[bool]) -> str:
        return "<tr>{}</tr>".format(
            "".join(
                f'<{tag} style="text-align:{"right" if right else "left"}">{escape(text)}</{tag}>'
                for text, right in zip(texts, numeric, strict=True)
            )
        )

    parts = [f"<p><b>{escape(shown.title)}</b></p>"] if shown.title else []
    if shown.summary:
        parts += [
            "<table>",
            *(row("td", pair, (False, True)) for pair in shown.summary),
            "</table>",
        ]
    if shown.rows:
        parts += ["<table><thead>", row("th", shown.headers, shown.numeric), "</thead><tbody>"]
        parts += [*(row("td", texts, shown.numeric) for texts in shown.rows), "</tbody></table>"]
    return "".join(parts + [f"<p>{escape(note)}</p>" for note in shown.notes])
