"""Colours, legends and captions."""

import html
import math
from collections.abc import Mapping, Sequence

import numpy as np

from mvlrel.table.display import number
from mvlrel.views.drawings.drawing import INK, MUTED, PAPER, wrapped

# Both run steadily in lightness or between blue and orange, so they survive colour blindness.
SEQUENTIAL = ("#f5e68c", "#b0d9a0", "#55b5c0", "#2667a8", "#14255c")
LEVELS = ("#f0a35e", "#fbe6c8", "#d5e8f3", "#7db8dc")
FAILED, WORKING = LEVELS[0], LEVELS[-1]


def blend(stops: Sequence[str], share: float) -> str:
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    return (
        "#"
        + bytes(round(np.interp(share, np.linspace(0, 1, len(stops)), c)) for c in channels).hex()
    )


class Shading:
    """Each component's colours, and the class by which the report finds it in a picture."""

    def __init__(
        self, names: Sequence[str], measure: str = "", values: Mapping[str, float] = {}
    ) -> None:
        self.indices = {name: index for index, name in enumerate(names)}
        self.measure, self.values = measure, values
        finite = [value for value in values.values() if math.isfinite(value)]
        self.low, self.high = min([0.0, *finite]), max(finite, default=1.0)

    def _share(self, value: float) -> float:
        return min(max((value - self.low) / (self.high - self.low or 1), 0), 1)

    def fill(self, name: str) -> str:
        value = self.values.get(name, math.nan)
        return PAPER if math.isnan(value) else blend(SEQUENTIAL, self._share(value))

    def ink(self, name: str) -> str:
        return "white" if self._share(self.values.get(name, self.low)) > 0.62 else INK

    def tag(self, name: str) -> dict[str, str]:
        return {"class": f"c{self.indices[name]}"} if name in self.indices else {}

    def node(self, name: str) -> dict[str, str]:
        return {
            "style": "filled",
            "fillcolor": self.fill(name),
            "fontcolor": self.ink(name),
            **self.tag(name),
        }

    def legend(self) -> str:
        if not self.measure:
            return ""
        swatches = "".join(
            f'<td width="12" height="12" bgcolor="{blend(SEQUENTIAL, i / 11)}"></td>'
            for i in range(12)
        )
        high = number(float(f"{self.high:.3g}")) + " or infinite" * (
            math.inf in self.values.values()
        )
        return (
            '<table border="0" cellspacing="0" cellpadding="1"><tr>'
            f'<td align="right">{self.measure}&#160;&#160;{self.low:.3g}&#160;</td>{swatches}<td align="left">&#160;{high}</td></tr></table>'
        )


def caption(title: str, notes: Sequence[str], legend: str = "") -> tuple[str, int]:
    """An HTML-like label to stand under a picture, and its number of lines."""
    rows = [f"<b>{html.escape(line)}</b>" for line in wrapped(title, 70, 2) if line]
    rows += [legend] * bool(legend)
    rows += [
        f'<font color="{MUTED}" point-size="10">{html.escape(line)}</font>'
        for note in notes
        for line in wrapped(note, 80)
    ]
    body = "".join(f"<tr><td>{row}</td></tr>" for row in rows)
    return (
        f'<<table border="0" cellspacing="1"><tr><td height="8"></td></tr>{body}</table>>'
        if rows
        else "",
        len(rows),
    )
