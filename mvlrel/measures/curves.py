"""Results over time, or over a parameter."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mvlrel.compiler.system import System, checked
from mvlrel.diagram.sweeps import batches
from mvlrel.errors import ModelError, refuse_given, too_many
from mvlrel.exact import Floats, Number
from mvlrel.measures.cases import in_cases, numeric_measures, scenario_for
from mvlrel.measures.given import Given
from mvlrel.measures.groups import groups_of
from mvlrel.measures.importance import is_given
from mvlrel.measures.wording import notes_on
from mvlrel.model.chain import MarkovChain, state_space_of
from mvlrel.model.checks import as_list
from mvlrel.model.component import law_of
from mvlrel.model.demand import DemandLike
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.model import as_time
from mvlrel.table import Table

MAX_POINTS = 100_000
NOT_RELIABILITY = (
    "With repair this is availability, the probability of working at a time. It is not "
    "reliability, the probability of no failure up to that time."
)


def curve_points(points: ArrayLike, over: str) -> Floats:
    try:
        values = np.array(points, float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise ModelError("the points of a curve must be numbers") from None
    if (
        values.ndim != 1
        or not len(values)
        or not np.isfinite(values).all()
        or (over == "time" and values.min() < 0)
    ):
        raise ModelError("a curve needs a list of finite points, and a time cannot be negative")
    if len(values) > MAX_POINTS:
        raise too_many("points on a curve", MAX_POINTS, "use fewer")
    return values


def curve(
    source: System | MarkovChain,
    points: ArrayLike,
    over: str = "time",
    *,
    measures: str | Iterable[str] = (),
    groups: Iterable[Iterable[Any]] = (),
    demand: DemandLike = None,
    time: Number | None = None,
) -> Table:
    """The availability at each time, or at each value of the parameter named by `over`.

    `measures` adds a column for each component, named like "birnbaum:pump", and `groups` one with
    each group's joint Birnbaum importance, like "joint:pump,valve". All points share one sweep.
    """
    if not isinstance(over, str):
        raise ModelError(f'a curve runs over "time" or over a parameter\'s name, not {over!r}')
    values, over_time = curve_points(points, over), over == "time"
    if over_time:
        refuse_given("a curve over time", time=time)
    names: list[str] = []
    members: list[Any] = as_list(groups, "the groups")
    headers = ["availability", "unavailability"]
    if isinstance(source, MarkovChain):
        asked = measures if is_given(measures) else None
        refuse_given("a chain", demand=demand, measures=asked, groups=members or None)
        title, width, notes = source.name, 1, []
        arrows = state_space_of(source).transitions
        repairs = bool(
            (
                ~state_space_of(source).up[arrows.sources]
                & state_space_of(source).up[arrows.targets]
            ).any()
        )
    else:
        layout, names = checked(source)._layout, numeric_measures(source, measures, demand)
        members = [groups_of(source, 0, [group])[0].tolist() for group in members]
        headers += [f"{name}:{part}" for name in names for part in layout.names[source._reported]]
        headers += ["joint:" + ",".join(layout.names[group]) for group in members]
        title, width = source.model.name, source._independent._layout.total
        notes, repairs = notes_on(source.at(time), not over_time), any(repaired(source))
    parts = []
    for run in batches(len(values), width):
        settings = {"time": values[run]} if over_time else {"overrides": {over: values[run]}}
        moment = {} if time is None else {"time": as_time(time)}
        scenario = scenario_for(source, size=len(values[run]), **settings, **moment)
        joint = [_joint(checked(source), scenario, demand, group) for group in members]
        parts.append(np.concatenate([in_cases(source, scenario, demand, names), *joint], axis=1))
    columns = {over if over not in headers else f"parameter:{over}": values}
    columns |= zip(headers, np.concatenate(parts).T, strict=True)
    return Table(columns, title=title, notes=[NOT_RELIABILITY] * (repairs and over_time) + notes)


def laws_of(system: System) -> list[Law]:
    return [law for part in system.components if isinstance(law := law_of(part), Law)]


def repaired(system: System) -> Iterator[str]:
    scenario = system._scenario()
    return (law.name for law in laws_of(system) if law.is_repaired(scenario))


def _joint(system: System, scenario: Scenario, demand: DemandLike, group: list[int]) -> Floats:
    if system._inner:
        raise ModelError("joint importance along a curve needs independent components")
    given = Given(system, demand, None, system._rows_in(scenario))
    total = np.zeros((scenario.size, 1))
    for sides in itertools.product((0, 1), repeat=len(group) - 1):
        rows = given.rows
        for index, side in zip(group, sides, strict=False):
            rows = np.where(given.layout.owner == index, given.sides[side], rows)
        term = Given(system, demand, None, rows).birnbaum[:, group[-1:]]
        total += (-1) ** sum(sides) * np.where(
            np.isnan(rows).any(axis=1, keepdims=True), np.nan, term
        )
    return total
