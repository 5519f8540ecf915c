"""Component tables and demand profiles."""

import re
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError, listed
from mvlrel.exact import exact
from mvlrel.formats.tables.sheet import Row, read_sheet
from mvlrel.model.component import SOURCES, Component
from mvlrel.model.demand import DemandProfile

# Columns that describe a two-state component, and the arguments that they fill.
NUMBER_COLUMNS = {key.replace("_", ""): key for key in SOURCES[1:7]}
_TIME_UNIT = re.compile(r"\b(h|hrs?|hours?|d|days?|weeks?|months?|y|yrs?|years?|mins?|minutes?)\b")
_SCALE = re.compile(r"\b(fits?|ppm|fpmh|million)\b|\de[-+]?\d|10\s*\^|1[ ,.]?000")


def read_components(path: Path, normalize: bool = False) -> list[Component]:
    sheet = read_sheet(
        path,
        lambda headers: (
            "component" in headers and bool(headers & {"probability", "p0", *NUMBER_COLUMNS})
        ),
        "the columns component,value,probability or component,p0,p1,... or component,reliability",
    )
    rows: dict[str, list[Row]] = {}
    name = ""
    for row in sheet.rows:
        # A name is often written only on its first state's row.
        name = row.text("component") or (name if row.text("probability") else "")
        if not name:
            with row.place:
                raise ModelError("this row has no component; name it, or remove the row")
        rows.setdefault(name, []).append(row)
    components = [component_from(name, own, normalize) for name, own in rows.items()]
    sheet.note_unused()
    return components


def two_state_fields(row: Row) -> dict[str, float]:
    """The row's reliability, rates or mean times, as arguments of a component."""
    filled = [column for column in NUMBER_COLUMNS if row.text(column)]
    headers = [row.sheet.header(column) for column in filled]
    units = {unit[0][0] for header in headers if (unit := _TIME_UNIT.search(header.casefold()))}
    if len(units) > 1 or any(_SCALE.search(header.casefold()) for header in headers):
        raise ModelError(
            f"units are not converted, and those of {listed(headers)} would need it; "
            "give plain times and rates, all in one unit of time"
        )
    return {NUMBER_COLUMNS[column]: float(row.number(column)) for column in filled}


def component_from(name: str, rows: list[Row], normalize: bool) -> Component:
    first = rows[0]
    with first.place:
        if any(row.text("probability") for row in rows):
            fields = _by_state(name, rows)
        elif len(rows) > 1:
            raise ModelError(f'"{name}" is defined twice; remove one', line=rows[1].line)
        else:
            fields = _in_one_row(first)
        fields |= two_state_fields(first)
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

    sheet = read_sheet(
        path,
        lambda headers: bool(levels(headers)),
        'a column "demand" or "load", and optionally "duration"',
    )
    with sheet.at():
        if len(columns := levels(sheet.columns)) > 1:
            raise ModelError(f"the demand could be in {' or '.join(columns)}; keep one of them")
        spans = [c for c in sheet.columns if re.fullmatch(r"durations?(h|hours)?|hours", c)]
        profile = DemandProfile(
            [row.number(columns[0]) for row in sheet.rows],
            [row.number(spans[0]) if spans else exact(1) for row in sheet.rows],
        )
    sheet.note_unused()
    return profile
