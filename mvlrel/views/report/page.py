"""One self-contained page about a model."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mvlrel.formats.text import read_bytes
from mvlrel.model.chain import MarkovChain
from mvlrel.model.circuits.circuit import Circuit
from mvlrel.system.compile import Compilable
from mvlrel.system.system import System
from mvlrel.table import Table
from mvlrel.table.display import cell
from mvlrel.table.files import write_whole
from mvlrel.table.table import shown
from mvlrel.views.drawings.drawing import Drawing
from mvlrel.views.report import sections

MAX_ROWS = 600
_NAMING = ("component", "components", "gate")


def report(
    source: System | Compilable | Circuit | MarkovChain,
    path: str | PathLike[str] | None = None,
    *,
    time: float | str | None = None,
    files: Iterable[str | PathLike[str]] = (),
    notices: Iterable[str] = (),
) -> str:
    """The report on a system, a circuit or a chain as HTML, also written to `path`.

    The page needs no network. It gives the hashes of the input `files`, and repeats `notices`.
    """
    import jinja2

    contents = sections.contents_of(source, time)
    indices = {name: index for index, name in enumerate(contents.names)}
    said: set[str] = set()
    for _, body in contents.sections:
        if isinstance(body, Table):
            body.notes = [note for note in body.notes if note not in said]
            said.update(body.notes)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mvlrel.views.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=cell(contents.title) or "Reliability report",
        answer=[cell(line) for line in contents.answer],
        notices=list(notices),
        sections=[
            {"heading": heading, **_section(body, indices)} for heading, body in contents.sections
        ],
        files=[
            (Path(file).name, hashlib.sha256(read_bytes(Path(file))).hexdigest()) for file in files
        ],
        version=metadata.version("mvlrel"),
    )
    if path is not None:
        write_whole(path, page.encode())
    return page


def _section(body: Drawing | Table | str, indices: Mapping[str, int]) -> dict[str, Any]:
    if isinstance(body, str):
        return {"notes": [body]}
    if not isinstance(body, Table):
        svg = body.pipe("svg", "utf-8")
        # Graphviz's ids repeat from one picture to the next, and its titles are our node numbers.
        return {
            "svg": re.sub(
                r'<title>[^<]*</title>|<!--.*?-->|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :]
            )
        }
    text_table, records = shown(body, MAX_ROWS), body.take(slice(MAX_ROWS)).rows
    floats = [name for name, column in body.columns.items() if column.dtype == float]
    barred = next((name for name in floats if name != "performance"), None)
    reach = np.nan_to_num(abs(body[barred]), posinf=0).max(initial=0) if barred else 0

    def entry(name: str, value: Any, text: str) -> dict[str, Any]:
        members = (value if isinstance(value, list) else [value]) if name in _NAMING else []
        return {
            "text": text
            if len(text) < 60 or not isinstance(value, int)
            else f"{text[0]}.{text[1:6]}e+{len(text) - 1}",
            "key": repr(value) if type(value) is float else text if type(value) is int else None,
            "parts": [(cell(member), indices[member]) for member in members if member in indices],
            "bar": round(100 * min(abs(value) / reach, 1))
            if name == barred and reach and value == value
            else None,
        }

    return {
        "summary": [(key.replace("_", " "), text) for key, text in text_table.summary],
        "headers": list(zip(text_table.headers, text_table.numeric, strict=True))
        if records
        else [],
        "rows": [
            [
                entry(name, value, text)
                for (name, value), text in zip(record.items(), texts, strict=True)
            ]
            for record, texts in zip(records, text_table.rows, strict=True)
        ],
        "notes": text_table.notes,
        "meanings": [
            (name, _meaning(name, body)) for name in text_table.headers if name in sections.MEANINGS
        ],
    }


def _meaning(name: str, table: Table) -> str:
    if name == "birnbaum" and "components" in table.columns:
        return "How much more one component matters when the other is high than when it is low."
    return sections.MEANINGS[name]
