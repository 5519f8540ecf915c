"""Results over time, or over a parameter."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from mvlrel.diagram.sweeps import batches
from mvlrel.errors import ModelError, refuse_given, too_many
from mvlrel.exact import Floats, Number
from mvlrel.measures.groups import Members
from mvlrel.measures.time.cases import Wanted, cases_of
from mvlrel.model.chain import MarkovChain
from mvlrel.model.demand import DemandLike
from mvlrel.model.model import as_time
from mvlrel.system.system import System
from mvlrel.table import Table

MAX_POINTS = 100_000
_NOT_RELIABILITY = (
    "With repair this is availability, the probability of working at a time. It is not "
    "reliability, the probability of no failure up to that time."
)


def curve(
    source: System | MarkovChain,
    points: ArrayLike,
    over: str = "time",
    *,
    measures: str | Iterable[str] = (),
    groups: Iterable[Members] = (),
    demand: DemandLike = None,
    time: Number | str | None = None,
) -> Table:
    """Return the availability at each of many times, or at each value of a parameter.

    Parameters
    ----------
    source
        A system whose components have laws, or a Markov chain.
    points
        The times, or the parameter's values.
    over
        "time", or the name of a parameter or of a law's number such as "pump.mttf".
    measures
        Importance measures to follow. Each adds a column for every component, named like
        "birnbaum:pump".
    groups
        Groups whose joint Birnbaum importance to follow, in columns like "joint:pump,valve".
    demand
        A level or a `DemandProfile`, in place of the system's own demand.
    time
        When the laws are read, on a curve over a parameter.

    Returns
    -------
    Table
        A row for each point, with the `availability` and the `unavailability`.

    Examples
    --------
    >>> import mvlrel as mv
    >>> system = mv.compile(mv.Component("pump", failure_rate=0.001))
    >>> mv.curve(system, [0, 1000])["availability"].round(3)
    array([1.   , 0.368])
    """
    if not isinstance(over, str):
        raise ModelError(f'a curve runs over "time" or over a parameter\'s name, not {over!r}')
    if over_time := over == "time":
        refuse_given("a curve over time", time=time)
    cases = cases_of(source, Wanted(demand, time, measures, groups))
    values = times_in(points, cases.time_unit) if over_time else _points(points)
    parts = []
    for run in batches(len(values), cases.width):
        varied = {"time": values[run]} if over_time else {"overrides": {over: values[run]}}
        parts.append(cases.results(cases.scenario(size=len(values[run]), **varied)))
    columns = {f"parameter:{over}" if over in cases.headers else over: values}
    columns |= zip(cases.headers, np.concatenate(parts).T, strict=True)
    notes = cases.notes(timed=not over_time, conditions=True)
    if over_time and cases.is_repaired():
        notes.insert(0, _NOT_RELIABILITY)
    summary = {"time_unit": cases.time_unit} if cases.time_unit else {}
    return Table(columns, summary, title=cases.title, notes=notes)


def times_in(points: ArrayLike, time_unit: str | None) -> Floats:
    """Return the user's times in the model's unit. One that is text may have a unit of its own."""
    if isinstance(points, str):
        points = [points]
    if isinstance(points, list | tuple) and any(isinstance(point, str) for point in points):
        points = np.array([as_time(point, time_unit) for point in points], float)
    if (times := _points(points)).min() < 0:
        raise ModelError("a time cannot be negative")
    return times


def _points(points: ArrayLike) -> Floats:
    try:
        values = np.array(points, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise ModelError("the points of a curve must be numbers") from None
    if values.ndim != 1 or not len(values) or not np.isfinite(values).all():
        raise ModelError("a curve needs a list of finite points")
    if len(values) > MAX_POINTS:
        raise too_many("points on a curve", MAX_POINTS, "use fewer")
    return values
