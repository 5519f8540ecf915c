"""Where a command's result goes."""

import os
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import mvlrel as mv
from mvlrel.cli.request import Request
from mvlrel.errors import Error, notify
from mvlrel.table import Table
from mvlrel.table.files import write_whole


def protect(inputs: Iterable[str | Path], outputs: Iterable[str | None]) -> None:
    for output in filter(None, outputs):
        if not Path(output).parent.is_dir():
            raise Error(f"cannot write {output}: its folder does not exist")
        if os.path.isfile(output) and any(
            os.path.exists(one) and os.path.samefile(one, output) for one in inputs
        ):
            raise Error(f"{output} is an input, and is never replaced; choose another name")


def deliver(result: Any, request: Request) -> None:
    path = request.output
    if isinstance(result, Table):
        kind = request.format or Path(path or "").suffix.lower()[1:]
        if kind == "csv":
            # CSV has no place for them.
            for note in result.notes:
                notify(note)
        if kind in ("csv", "json"):
            _write(result.to_csv() if kind == "csv" else result.to_json(), path)
        else:
            _write(result.to_text(None if path else request.rows) + "\n", path, for_people=True)
    elif hasattr(result, "render") and path:
        result.render(path)
    elif result is not None:
        _write(getattr(result, "source", result), path)


def _write(text: str, path: str | None, for_people: bool = False) -> None:
    if path:
        write_whole(path, text.encode())
        return
    # A terminal gets what it can show, and a program always gets UTF-8.
    encoding = sys.stdout.encoding if for_people else "utf-8"
    sys.stdout.buffer.write(text.encode(encoding or "utf-8", "backslashreplace"))
    sys.stdout.buffer.flush()


def plot(table: Table, name: str, request: Request) -> None:
    from mvlrel.views.plots import plot_file

    function = partial(
        getattr(mv, "plot_curve" if getattr(request.options, "times", None) else name), table
    )
    if name == "plot_distribution" and not isinstance(
        demand := request.system.demand, mv.DemandProfile
    ):
        function = partial(function, demand)
    plot_file(function, request.plot)
