"""Component tables and demand profiles."""

import re
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError
from mvlrel.exact import exact
from mvlrel.formats.sheet import Row, Sheet
from mvlrel.formats.text import located
from mvlrel.model.component import SOURCES, Component
from mvlrel.model.demand import DemandProfile

# Columns that describe a two-state component, and the arguments that they fill.
NUMBER_COLUMNS = {key.replace("_", ""): key for key in SOURCES[1:7]}


def describes_states(headers: set[str]) -> bool:
    return not headers.isdisjoint({"probability", "p0", *NUMBER_COLUMNS})


def read_components(path: Path, normalize: bool = False) -> list[Component]:
    sheet = Sheet(
        path,
        lambda headers: "component" in headers and describes_states(headers),
        "the columns component,value,probability or component,p0,p1,... or component,reliability",
    )
    rows: dict[str, list[Row]] = {}
    name = ""
    for row in sheet.rows:
        # A name is often written only on its first state's row.
        name = row.text("component") or (name if row.text("probability") else "")
        if not name:
            raise ModelError(
                "this row has no component; name it, or remove the row", str(path), row.line
            )
        rows.setdefault(name, []).append(row)
    return [component_from(name, own, normalize) for name, own in rows.items()]


def component_from(name: str, rows: list[Row], normalize: bool) -> Component:
    first = rows[0]
    with first.place:
        if any(row.text("probability") for row in rows):
            fields = _by_state(name, rows)
        elif len(rows) > 1:
            raise ModelError(f'"{name}" is defined twice; remove one', line=rows[1].line)
        else:
            fields = _in_one_row(first)
        fields |= {
            key: float(first.number(column))
            for column, key in NUMBER_COLUMNS.items()
            if first.text(column)
        }
        tags = re.findall(r"[^\s,;]+", first.text("tags"))
        return Component(name, **fields, label=first.text("label"), tags=tags, normalize=normalize)


def _value_column(row: Row) -> str:
    return "value" if "value" in row.sheet.columns else "capacity"


def _by_state(name: str, rows: list[Row]) -> dict[str, Any]:
    column = _value_column(rows[0])
    if column not in rows[0].sheet.columns:
        raise ModelError(
            f'a row for each state of "{name}" needs a "value" column; for two states, head the column "reliability" or "unavailability"'
        )
    # A row carries its own value, so the order of the rows means nothing.
    rows = sorted(rows, key=lambda row: row.number(column))
    names = [row.text("state") for row in rows]
    return {
        "values": [row.number(column) for row in rows],
        "probabilities": [float(row.number("probability")) for row in rows],
        "states": [name or str(state) for state, name in enumerate(names)] if any(names) else None,
    }


def _in_one_row(row: Row) -> dict[str, Any]:
    filled = [
        int(c[1:]) for c in row.sheet.columns if re.fullmatch(r"p[0-9]{1,5}", c) and row.text(c)
    ]
    fields: dict[str, Any] = {}
    if filled:
        fields["probabilities"] = [
            float(row.number(f"p{state}")) for state in range(max(filled) + 1)
        ]
    if row.text(column := _value_column(row)):
        fields["values"] = [0, row.number(column)]
    return fields


def read_demand(path: Path) -> DemandProfile:
    """A row for each period: a column of demands, and optionally one of durations."""

    def levels(headers: Any) -> list[str]:
        return [
            header for header in headers if re.fullmatch(r"(demand|load|level)s?(.?w)?", header)
        ]

    sheet = Sheet(
        path,
        lambda headers: bool(levels(headers)),
        'a column "demand" or "load", and optionally "duration"',
    )
    with located(path):
        if len(columns := levels(sheet.columns)) > 1:
            raise ModelError(f"the demand could be in {' or '.join(columns)}; keep one of them")
        spans = [c for c in sheet.columns if re.fullmatch(r"durations?(h|hours)?|hours", c)]
        return DemandProfile(
            [row.number(columns[0]) for row in sheet.rows],
            [row.number(spans[0]) if spans else exact(1) for row in sheet.rows],
        )
