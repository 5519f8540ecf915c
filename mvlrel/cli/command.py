"""What a command is made of."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias

from mvlrel.cli.options import PLOT, Option
from mvlrel.cli.request import Request

Product: TypeAlias = Literal["table", "drawing", "page", "model"]


class Command(NamedTuple):
    """One command of `mvlrel`.

    Attributes
    ----------
    purpose, example
        What the help says of it, and the arguments that it shows.
    options
        Those that it has besides the ones that all commands share.
    run
        Calls the library, and returns what is to be printed or written.
    plot
        The function of mvlrel that --plot calls, if it has that option.
    makes
        What `run` returns.
    reads_model
        Whether its files make a model, so that the options about models apply.
    reads_each_file
        Whether each of its files makes a model of its own.
    """

    purpose: str
    example: str
    options: Sequence[Option]
    run: Callable[[Request], object]
    plot: str
    makes: Product
    reads_model: bool
    reads_each_file: bool


def command(
    purpose: str,
    example: str,
    *options: Option,
    plot: str = "",
    makes: Product = "table",
    reads_model: bool = True,
    reads_each_file: bool = False,
) -> Callable[[Callable[[Request], object]], Command]:
    """Return a decorator that makes a function into the command of the same name."""
    every = [*options, PLOT] if plot else options
    return lambda run: Command(
        purpose, example, every, run, plot, makes, reads_model, reads_each_file
    )
