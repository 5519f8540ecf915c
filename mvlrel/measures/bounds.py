"""Guaranteed bounds: where probabilities are intervals, and where the diagram does not fit."""

import itertools
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mvlrel.compiler.compile import prepare
from mvlrel.compiler.probabilities import entries_of
from mvlrel.compiler.rules import enclose
from mvlrel.compiler.system import System, checked
from mvlrel.errors import ModelError
from mvlrel.exact import Floats, Number
from mvlrel.measures.coherence import require_monotone
from mvlrel.measures.performance import sides_of
from mvlrel.measures.wording import notes_on
from mvlrel.model.checks import TOLERANCE
from mvlrel.model.component import Component, law_of, with_source
from mvlrel.model.demand import DemandLike
from mvlrel.model.laws.formula import Formula
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.scenario import Scenario
from mvlrel.table import Table


def _table(system: System, worst: Any, best: Any, note: str) -> Table:
    summary = {
        "availability_lower_bound": worst[0],
        "availability_upper_bound": best[0],
        "unavailability_lower_bound": best[1],
        "unavailability_upper_bound": worst[1],
    }
    return Table(summary=summary, title=system.model.name, notes=[note, *notes_on(system)])


def interval_bounds(system: System, demand: DemandLike = None) -> Table:
    """The least and greatest availability of a monotone system whose inputs are intervals.

    A probability or a rate is an interval when it is written "interval(low, high)".
    """
    if checked(system)._inner or system._kept is not None:
        raise ModelError("interval bounds need independent components with no restriction")
    require_monotone(system, system._question(demand).diagram, "a bound from intervals")
    scenario = system._scenario()
    rows = np.concatenate(
        [np.empty((2, 0)), *(_extremes(part, scenario) for part in system.components)], axis=1
    )
    worst, best = sides_of(system, demand, rows)
    return _table(system, worst, best, "These bounds are reached at the ends of the intervals.")


def _ends(value: Any) -> list[Any]:
    return list(value.args) if isinstance(value, Formula) and value.op == "interval" else [value]


def _extremes(component: Component, scenario: Scenario) -> Floats:
    """The worst distribution that the intervals allow, and the best."""
    law = law_of(component)
    if not isinstance(law, Law):
        return np.array([component.probabilities] * 2)
    if "probabilities" in law.fields:
        ends = [_ends(entry) for entry in law.fields["probabilities"]]
        low, high = (np.array([scenario.value(own[end]) for own in ends]) for end in (0, -1))
        is_ordered = ((low >= 0) & (low <= high) & (high < np.inf)).all()
        if not is_ordered or low.sum() > 1 + TOLERANCE or high.sum() < 1 - TOLERANCE:
            raise ModelError(f'no distribution fits the intervals of "{component.name}"')
        return np.array([_filled(low[::-1], high[::-1])[::-1], _filled(low, high)])
    corners = [
        with_source(component, replace(law, fields=dict(zip(law.fields, corner, strict=True))))
        for corner in itertools.product(*map(_ends, law.fields.values()))
    ]
    rows = np.array([np.ravel(entries_of(corner, scenario)) for corner in corners])
    if not (rows >= 0).all():
        raise ModelError(f'the interval of "{component.name}" reaches outside 0 to 1')
    # Ranked by both states, since either can round to 1 in several corners.
    order = np.lexsort((rows[:, -1], -rows[:, 0]))
    return np.asarray(rows[order[[0, -1]]])


def _filled(low: Floats, high: Floats) -> Floats:
    """As much as can be on the last states, and the rest on the first."""
    # In the decimals that were written, so that a small remainder keeps its digits.
    chances, most = ([Fraction(repr(p)) for p in side.tolist()] for side in (low, high))
    spare = max(1 - sum(chances), Fraction(0))
    for state in reversed(range(len(chances))):
        added = min(spare, most[state] - chances[state])
        chances[state], spare = chances[state] + added, spare - added
    total = sum(chances)
    return np.array([chance / total for chance in chances], float)


def diagram_bounds(source: Any, demand: Number | None = None) -> Table:
    """Bounds on the availability of a model whose exact diagram outgrows the memory limit.

    The least likely parts of the diagram are left undecided, and counted once as working and once
    as failed. More memory gives closer bounds, and they meet if the diagram fits.
    """
    system = prepare(source)
    own = system._independent
    if own._condition is not None:
        raise ModelError("bounds cannot condition on a restriction of dependent components")
    level = own._constant_demand(demand, "a bound")
    fails, works, open_ = enclose(
        own.model.structure, own.components, level, own._definitions, own._rows[0]
    )
    note = (
        "These are guaranteed bounds, not the exact result."
        if open_
        else "The diagram fitted, so the bounds meet."
    )
    return _table(system, (works, min(fails + open_, 1)), (min(works + open_, 1), fails), note)
