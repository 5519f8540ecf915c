"""A network as a table, with a row for each edge or for each state of an edge."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError
from mvlrel.formats.graphs.assembly import as_flag, graph_model
from mvlrel.formats.native.network_section import note_twins, resolved
from mvlrel.formats.options import Options
from mvlrel.formats.tables.components import component_from, two_state_fields
from mvlrel.formats.tables.sheet import Row, Sheet, heading, read_sheet
from mvlrel.model.model import Model
from mvlrel.model.networks.network import Builder
from mvlrel.model.structure.expression import Expression


def edge_sheet(path: Path) -> Sheet:
    return read_sheet(
        path,
        lambda headers: {"from", "to"} <= headers or {"source", "target"} <= headers,
        "the columns from and to. A table of components is not a model by itself; name it in a model file",
    )


def add_edges(
    builder: Builder, sheet: Sheet, names: Mapping[str, Expression], capacity: str = "capacity"
) -> None:
    ends = ("from", "to") if {"from", "to"} <= sheet.columns.keys() else ("source", "target")
    edges: dict[Any, list[Row]] = {}
    for row in sheet.rows:
        key = (*map(row.text, ends), row.text("component")) if row.text("probability") else row.line
        edges.setdefault(key, []).append(row)
    for first, *rest in edges.values():
        with first.place:
            source, target = map(first.text, ends)
            if not source or not target:
                raise ModelError("this row lacks one of the edge's ends")
            edge: dict[str, Any] = {"from": source, "to": target}
            edge |= {key: as_flag(first.text(key), key) for key in ("directed", "perfect")}
            edge |= {"component": first.text("component")} if first.text("component") else {}
            if first.text("probability") or first.text("p0"):
                name = edge.get("component", f"{source}-{target}")
                edge["component"] = component_from(name, [first, *rest], builder.normalize)
            else:
                edge |= two_state_fields(first)
                edge |= {"capacity": first.number(capacity)} if first.text(capacity) else {}
                if (
                    builder.is_flow
                    and capacity in sheet.columns
                    and not edge["perfect"]
                    and edge.get("component") not in names
                ):
                    # An empty cell must not pass for a capacity of 1.
                    edge["capacity"] = first.number(capacity)
                edge = dict(resolved(edge, names)) if names else edge
            builder.add_edge(edge)
    sheet.note_unused()


def read(path: Path, options: Options) -> Model:
    sheet = edge_sheet(path)
    capacity = heading(options.capacity or "capacity")
    if options.capacity is not None and capacity not in sheet.columns:
        raise ModelError(f'the table has no column "{options.capacity}"')
    builder = Builder(options.capacity is not None, options.edge_reliability, options.normalize)
    add_edges(builder, sheet, {}, capacity)
    note_twins(builder, path)
    return graph_model(builder, path, options, "capacity" in sheet.columns)
