"""The commands about time and rates."""

import argparse

import mvlrel as mv
from mvlrel.cli import options as o
from mvlrel.cli.command import command
from mvlrel.cli.request import Request
from mvlrel.errors import ModelError
from mvlrel.table import Table


@command(
    "the derivatives of availability by rates, for a chain or a system with laws", "three_state_chain.toml --order 2",
    o.order(1, "parameters in a derivative, 1 or 2"),
    o.option("--states", None, "list the probability of each state instead"),
    plot="plot_importance",
)  # fmt: skip
def markov(request: Request) -> Table:
    if not request.states:
        return mv.availability_importance(
            request.source.with_laws, request.order, time=request.time
        )
    return mv.state_probabilities(request.source.chain, request.time)


@command(
    "availability and importance over time or over a parameter", "ageing_plant.toml --times 0:20000:11",
    o.TIMES,
    o.option("--over", "NAME=POINTS", "a parameter and its values, in place of times", o.setting),
    o.measure(""), o.GROUP,
    o.option("--mttf", None, "also give the mean time to failure"),
    plot="plot_curve",
)  # fmt: skip
def curve(request: Request) -> Table:
    if (request.times and request.over) or not (request.times or request.over or request.mttf):
        raise ModelError("give the points with either --times 0:1000 or --over NAME=0:1")
    table = Table()
    if request.times or request.over:
        try:
            over, points = (
                (request.over[0], o.points(request.over[1]))
                if request.over
                else ("time", request.times)
            )
        except (ValueError, argparse.ArgumentTypeError) as error:
            raise ModelError(
                f"--over needs a list of numbers, or START:STOP[:COUNT]: {error}"
            ) from None
        table = mv.curve(
            request.source.with_laws,
            points,
            over,
            measures=request.measure,
            groups=request.group,
            time=request.time,
        )
    if request.mttf:
        table.summary["mttf"] = mv.mean_time_to_failure(request.source.with_laws)
    return table
