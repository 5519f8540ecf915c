"""The command about tables."""

import mvlrel as mv
from mvlrel.cli import options as o
from mvlrel.cli.command import command
from mvlrel.cli.request import Request
from mvlrel.errors import ModelError
from mvlrel.table import Table


@command("how each column of a table is understood", "station.toml", o.SHEET, reads_model=False)
def columns(request: Request) -> Table:
    if len(request.files) > 1:
        raise ModelError("name one table, or one model file")
    return mv.columns(request.files[0], sheet=request.sheet)
