"""The commands that help to choose."""

from pathlib import Path

import mvlrel as mv
from mvlrel.cli import options as o
from mvlrel.cli.command import command
from mvlrel.cli.request import Request
from mvlrel.errors import ModelError
from mvlrel.formats.text import files_read
from mvlrel.table import Table


@command(
    "designs side by side", "cooling.toml upgrades.toml --demand 100",
    plot="plot_comparison",
    reads_each_file=True,
)  # fmt: skip
def compare(request: Request) -> Table:
    files = request.files
    if len(set(files)) < len(files):
        raise ModelError("a file is named twice; each design needs its own")
    names = [Path(file).stem for file in files]
    systems = [source.system for source in request.sources]
    return mv.compare(
        dict(zip(names if len(set(names)) == len(files) else files, systems, strict=True))
    )


@command(
    "the best upgrades for a budget or a target", "upgrades.toml --budget 10",
    o.option("--budget", "COST", "find the least unavailability at this cost or less"),
    o.option("--target", "U", "find the cheapest plan with this unavailability or less"),
    o.option("--frontier", None, "list every cost at which the best plan gets better"),
    o.option("--upgrades", "TABLE", "take the upgrades from this table, in place of the model's"),
    o.option("--time-limit", "SECONDS", "stop then with the best plan found, as Ctrl-C does", float),
    plot="plot_frontier",
)  # fmt: skip
def improve(request: Request) -> Table:
    if not request.frontier:
        request.refuse(("plot",), "draws the frontier, so it needs --frontier")
    system, upgrades = request.source.system, None
    if request.upgrades:
        from mvlrel.cli.output import protect
        from mvlrel.formats.tables import table_named
        from mvlrel.formats.tables.decisions.upgrades import read_upgrades

        components = {component.name: component for component in system.components}
        upgrades = read_upgrades(table_named(request.upgrades), components, request.normalize)
        protect(files_read(), [request.output, request.plot])
    return mv.improve(
        system,
        upgrades,
        budget=request.budget,
        target=request.target,
        frontier=request.frontier,
        time_limit=request.time_limit,
    )
