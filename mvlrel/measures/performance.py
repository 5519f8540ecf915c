"""How well the system performs as a whole."""

from typing import Any, overload

import numpy as np

from mvlrel.compiler.system import System, checked
from mvlrel.diagram.sweeps import distribute
from mvlrel.errors import ModelError
from mvlrel.exact import Exact, Floats, plain
from mvlrel.measures.dependent import Dependent
from mvlrel.measures.sets import Sets, expect_sets
from mvlrel.measures.wording import assumptions
from mvlrel.model.demand import Demand, DemandLike, DemandProfile
from mvlrel.model.structure.values import Values
from mvlrel.table import Table


def _side(system: System, demand: DemandLike, sets: Sets | None, works: bool) -> Any:
    if checked(system)._inner:
        if sets is not None:
            raise ModelError(
                "sets of probabilities need independent components; vary a parameter with `curve`"
            )
        return sides_of(system, demand, system._independent._rows)[0, 1 - works].item()
    question = system._question(demand)
    side = question.up if works else question.down
    if sets is None:
        return min(question.expect(system._rows, side).item(), 1.0)
    return np.minimum(expect_sets(system, question, side, sets), 1)


def sides_of(system: System, demand: DemandLike, rows: Floats) -> Floats:
    """The availability and the unavailability, for each row of the independent variables."""
    if system._independent._condition is not None:
        return np.minimum(Dependent(system, demand, None, rows).joint([]), 1)
    question = system._independent._question(demand)
    fails = np.minimum(question.expect(rows, question.down), 1)
    works, small = 1 - fails, fails > 0.999
    # Only a small availability would lose digits by subtraction, so only that gets its own sweep.
    works[small] = question.expect(rows[small], question.up)
    return np.stack([works, fails], axis=1)


@overload
def availability(system: System, demand: DemandLike = None) -> float: ...
@overload
def availability(system: System, demand: DemandLike = None, *, probabilities: Sets) -> Floats: ...
def availability(
    system: System, demand: DemandLike = None, *, probabilities: Sets | None = None
) -> Any:
    """The probability that the performance meets the demand; under a profile, its time average.

    `probabilities` gives many sets at once, and an array comes back. It has the shape (sets,
    components, states), or maps some components to arrays of shape (sets, states).

    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", reliability=0.5), mv.Component("b", reliability=0.5)
    >>> availability(mv.compile(a | b))
    0.75
    >>> availability(mv.compile(a | b), probabilities={"a": [[1, 0], [0, 1]]})
    array([0.5, 1. ])
    """
    return _side(system, demand, probabilities, True)


@overload
def unavailability(system: System, demand: DemandLike = None) -> float: ...
@overload
def unavailability(system: System, demand: DemandLike = None, *, probabilities: Sets) -> Floats: ...
def unavailability(
    system: System, demand: DemandLike = None, *, probabilities: Sets | None = None
) -> Any:
    """The complement of `availability`, summed on its own so that it keeps its digits."""
    return _side(system, demand, probabilities, False)


def levels_and_chances(system: System) -> tuple[list[Exact], Floats]:
    own = checked(system)._independent
    values = own.diagram._values
    if own._condition is None:
        chances = distribute(own.diagram, own._rows)[0]
    else:
        every = Values().of(own.model.structure)
        chances = own._outcomes([own.model.structure], own._rows, "levels")[
            0, [every.index(v) for v in values]
        ]
    order = sorted(range(len(values)), key=values.__getitem__)
    return [values[i] for i in order], chances[order]


def distribution(system: System) -> Table:
    """The probability of each level of performance, and of reaching at least that level."""
    levels, chances = levels_and_chances(system)
    # Each is summed over the smaller tail, so that the lowest level is reached with exactly 1.
    below = np.cumsum(np.append(0, chances[:-1]))
    at_least = np.where(below < 0.5, 1 - below, np.cumsum(chances[::-1])[::-1])
    return Table(
        {
            "performance": [plain(level) for level in levels],
            "probability": chances,
            "at_least": at_least,
        },
        {"expected_performance": chances @ np.array(levels, float)},
        title=system.model.name,
        notes=assumptions(system),
    )


def expected_performance(system: System) -> float:
    """The mean of the structure function's value."""
    return float(distribution(system).summary["expected_performance"])


def described(demand: Demand) -> int | float | str:
    if not isinstance(demand, DemandProfile):
        return plain(demand)
    return f"{len(demand.levels):,} levels from {plain(demand.levels[0])} to {plain(demand.levels[-1])}"


def adequacy(system: System, demand: DemandLike = None) -> Table:
    """The loss-of-load probability, the expected hours short and the expected unserved demand.

    The last two are over the profile's whole duration; a constant demand lasts one hour.
    """
    level = checked(system)._independent._demand(demand)
    profile = level if isinstance(level, DemandProfile) else DemandProfile([level])
    values, chances = levels_and_chances(system)
    demands, hours = np.array(profile.levels, float), np.array(profile.durations)
    # The shortfall is the integral of P(performance < x) up to the demand: no term is negative.
    points = np.union1d(np.array(values, float), demands)
    below = np.concatenate([[0], np.cumsum(chances)])[
        np.searchsorted(np.array(values, float), points, "right")
    ]
    shortfall = np.concatenate([[0], np.cumsum(below[:-1] * np.diff(points))])
    loss = unavailability(system, level)
    summary = {
        "lolp": loss,
        "expected_hours_short": loss * hours.sum(),
        "expected_unserved_demand": hours @ shortfall[np.searchsorted(points, demands)],
    }
    return Table(summary=summary, title=system.model.name, notes=assumptions(system))
