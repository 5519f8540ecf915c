"""The command about named outcomes."""

import mvlrel as mv
from mvlrel.cli import options as o
from mvlrel.cli.command import command
from mvlrel.cli.request import Request
from mvlrel.table import Table


@command(
    "the probability of each outcome of an event tree or a mission", "loss_of_feedwater.toml --sequences",
    o.option("--sequences", None, "give a row for each sequence of the event trees"),
)  # fmt: skip
def outcomes(request: Request) -> Table:
    return mv.outcomes(request.source.with_outcomes, sequences=request.sequences)
