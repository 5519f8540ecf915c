"""How much each component matters."""

from collections.abc import Callable, Iterable, Mapping, Sized
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvlrel.compiler.system import System
from mvlrel.errors import ModelError, unknown
from mvlrel.exact import Floats
from mvlrel.measures.composite import COMPOSITE, failure_index, shifts
from mvlrel.measures.dependent import given_for
from mvlrel.measures.given import Given, uniform
from mvlrel.measures.sides import Thresholds, ratio
from mvlrel.measures.wording import labels, notes_on
from mvlrel.model.checks import texts
from mvlrel.model.demand import DemandLike, DemandProfile, as_demand
from mvlrel.table import Table


class Measure(NamedTuple):
    compute: Callable[[Given], NDArray[Any]]
    meaning: str


def _structural(given: Given) -> Floats:
    value = Given(uniform(given.system), given.demand, given.thresholds).birnbaum
    return np.broadcast_to(value, (len(given.rows), value.shape[1]))


def _griffith(given: Given) -> NDArray[Any]:
    steps = given.of_performance().step
    spans = list(pairwise([*given.layout.starts.tolist(), given.layout.total]))
    lists = (row[start + 1 : end] for row in steps.tolist() for start, end in spans)
    return np.fromiter(lists, object).reshape(len(steps), len(spans))


def _share(given: Given, high: bool, whole: Floats) -> Floats:
    """F - F_H and R - L are both Birnbaum times one side's probability, with nothing to cancel."""
    chance = given.chance(high)
    # Birnbaum is undefined where that side cannot occur, but the difference is then plainly 0.
    return ratio(np.where(chance == 0, 0, given.birnbaum * chance), whole)


def _diagnostic(given: Given) -> Floats:
    is_low = given.layout.state < given.threshold[given.layout.owner]
    return ratio(given.mean(given.probability * is_low, given.fails), given.unavailability)


def _composite(name: str, meaning: str) -> Measure:
    return Measure(lambda given: COMPOSITE[name](shifts(given)), meaning)


_COMPOSITE_MEANINGS = {
    "sad": "How far the component's states move the availability, for each step.",
    "mraw": "The achievement worth over all states.",
    "mfv": "The Fussell-Vesely importance over all states.",
    "mrrw": "The reduction worth over all states.",
    "mad": "The expected shift in availability once the component's state is known.",
    "mmaw": "The achievement worth, with states weighed by their probability.",
    "mmfv": "The Fussell-Vesely importance, with states weighed by their probability.",
}
MEASURES: dict[str, Measure] = {
    "birnbaum": Measure(
        lambda g: g.birnbaum, "The availability with the component high, less that with it low."
    ),
    "structural": Measure(_structural, "Birnbaum importance with all states equally likely."),
    "griffith": Measure(_griffith, "The gain in mean performance from each step up a state."),
    "criticality": Measure(
        lambda g: ratio(g.birnbaum * g.chance(False), g.unavailability),
        "The share of system failures in which the component is low and decisive.",
    ),
    "diagnostic": Measure(
        _diagnostic, "The probability that the component is low, given a system failure."
    ),
    "risk_achievement_worth": Measure(
        lambda g: ratio(g.mean(g.sides.low, g.fails), g.unavailability),
        "How many times the risk grows with the component low (RAW).",
    ),
    "risk_reduction_worth": Measure(
        lambda g: ratio(g.unavailability, g.mean(g.sides.high, g.fails)),
        "How many times the risk shrinks with the component high (RRW).",
    ),
    "risk_fussell_vesely": Measure(
        lambda g: _share(g, False, g.unavailability),
        "The share of the risk that goes with the component high (FV).",
    ),
    "reliability_achievement_worth": Measure(
        lambda g: ratio(g.mean(g.sides.high, g.works), g.availability),
        "How many times the availability grows with the component high.",
    ),
    "reliability_reduction_worth": Measure(
        lambda g: ratio(g.availability, g.mean(g.sides.low, g.works)),
        "How many times the availability shrinks with the component low.",
    ),
    "reliability_fussell_vesely": Measure(
        lambda g: _share(g, True, g.availability),
        "The share of the availability that goes with the component low.",
    ),
    **{name: _composite(name, meaning) for name, meaning in _COMPOSITE_MEANINGS.items()},
    "failure_index": Measure(
        failure_index, "The share of failures that the component's state alone makes certain."
    ),
}
_ABBREVIATIONS = {"raw": "achievement_worth", "rrw": "reduction_worth", "fv": "fussell_vesely"}


def is_given(measures: object) -> bool:
    return measures is not None and not (isinstance(measures, Sized) and len(measures) == 0)


def chosen(
    measures: str | Iterable[str], known: Mapping[str, Any], every: Iterable[str] | None = None
) -> list[str]:
    """Names from a list or from text with commas. "all" is `every` one, by default those known."""
    given = measures.split(",") if isinstance(measures, str) else texts(measures, "the measures")
    names = [
        name
        for word in (text.strip().lower() for text in given)
        for name in ([word] if word != "all" else known if every is None else every)
    ]
    for name in names:
        if full := _ABBREVIATIONS.get(name):
            raise ModelError(
                f'"{name}" is ambiguous: use risk_{full}, as fault-tree tools mean it, '
                f"or reliability_{full}, as the multi-state literature does"
            )
        if name not in known:
            raise unknown("measure", name, [*known, "all"])
    if not names:
        raise ModelError("name at least one measure")
    return list(dict.fromkeys(names))


def rank(values: Floats) -> NDArray[Any]:
    """1 for the largest. Values equal to nine digits share a rank, and undefined ones have none.

    >>> rank(np.array([0.3, 0.5, 0.1 + 0.2, 0.1]))
    array([2, 1, 2, 4])
    """
    order = np.argsort(-values, kind="stable")
    ranked = values[order]
    starts = np.ones(len(values), bool)
    starts[1:] = ~np.isclose(ranked[1:], ranked[:-1], rtol=1e-9, atol=0)
    ranks = np.empty(len(values), np.int64)
    ranks[order] = np.maximum.accumulate(np.where(starts, np.arange(len(values)), 0)) + 1
    undefined = np.isnan(values)
    return np.where(undefined, np.array(None), ranks) if undefined.any() else ranks


def importance(
    system: System,
    measures: str | Iterable[str] = "birnbaum",
    *,
    demand: DemandLike = None,
    thresholds: Thresholds = None,
    ranks: bool = False,
) -> Table:
    """A row for each component and a column for each measure; "all" gives every measure.

    A component is high at or above its threshold value, by default that of its state 1. With
    `ranks`, each measure is followed by its rank, which equal values share.

    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", reliability=0.9), mv.Component("b", reliability=0.8)
    >>> importance(mv.compile(a & b), ["birnbaum", "sad"])["birnbaum"]
    array([0.8, 0.9])
    """
    given = given_for(system, demand, thresholds)
    rows = system._reported
    columns: dict[str, Any] = {"component": given.layout.names[rows]}
    for name in chosen(measures, MEASURES, applicable(system, demand)):
        values = columns[name] = (
            MEASURES[name].compute(given)[0, rows] if len(rows) else np.empty(0)
        )
        if ranks and values.dtype == float:
            columns[f"{name}_rank"] = rank(values)
    columns |= {key: [own[row] for row in rows] for key, own in labels(system).items()}
    return Table(columns, title=system.model.name, notes=notes_on(system))


def applicable(system: System, demand: DemandLike) -> list[str]:
    """The measures that have a meaning under this demand."""
    level = system.model.demand if demand is None else as_demand(demand)
    varies = isinstance(level, DemandProfile) and len(level.levels) > 1
    return [name for name in MEASURES if not (varies and name == "failure_index")]
