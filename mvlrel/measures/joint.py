"""How components matter together: Chacko and Manoharan's measures, and Chang and Jan's JRI."""

import itertools
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvlrel.compiler.system import System
from mvlrel.diagram.sweeps import batches
from mvlrel.errors import ModelError
from mvlrel.exact import Floats, whole
from mvlrel.kernel import _native
from mvlrel.measures.dependent import Dependent, given_for
from mvlrel.measures.given import Given, uniform
from mvlrel.measures.groups import Groups, by_prefix, checked_order, groups_of, pairs_of, places_of
from mvlrel.measures.importance import chosen
from mvlrel.measures.sides import Sides, Thresholds, between, ratio
from mvlrel.measures.wording import notes_on
from mvlrel.model.demand import DemandLike
from mvlrel.table import Table


def mixed_difference(given: Given, sides: Sides, groups: Groups) -> Floats:
    """The alternating sum over each group's sides.

    One call of the kernel serves all pairs, so only the members before the last two are held.
    """
    layout, order = given.layout, groups.shape[1]
    if isinstance(given, Dependent):
        return np.array([_alternating(_conditioned(given, sides, group)) for group in groups])
    undefined = np.isnan(layout.sum(sides.gain[0]))
    high, low, gain = (np.nan_to_num(side[0]) for side in sides)
    if order == 1:
        return np.asarray(given.mean(sides.gain, given.step)[0, groups[:, 0]])
    # For a few groups it is cheaper to hold one more member than to find all pairs.
    few = len(groups) * 16 < len(layout.sizes) ** (order - 1)
    result, size = np.zeros(len(groups)), np.zeros(len(groups))
    runs = by_prefix(groups, order - 1 if few else order - 2)
    for done, (held, run) in enumerate(runs):
        for is_high in itertools.product((True, False), repeat=len(held)):
            row = given.rows[0].copy()
            for index, side in zip(held, is_high, strict=True):
                row[layout.span(index)] = (high if side else low)[layout.span(index)]
            if few:
                term = layout.sum(gain * given.question.condition(row[None], False).steps[0])[
                    groups[run, -1]
                ]
            else:
                places = places_of(groups[run, -2:], len(layout.sizes))
                term = given.question.mixed_differences(row, gain)[places]
            if not held:
                result = term
                continue
            result[run] += -term if is_high.count(False) % 2 else term
            size[run] += abs(term)
        _native.report_progress(done, len(runs))
    if runs[0][0]:
        result = _settled(result, size)
    if undefined.any():
        result[undefined[groups].any(axis=1)] = np.nan
    return result


def _all_pairs(given: Given, sides: Sides) -> Floats:
    """The same for every pair, without listing their members."""
    gain, reported = sides.gain[0], given.system._reported
    values = given.question.mixed_differences(given.rows[0], np.where(np.isnan(gain), 0, gain))
    undefined = np.isnan(given.layout.sum(gain))
    if undefined.any():
        values[pairs_of(undefined).any(axis=1)] = np.nan
    if len(reported) < len(undefined):
        return values[places_of(pairs_of(reported), len(undefined))]
    return values


def _conditioned(given: Dependent, sides: Sides, group: Groups) -> Floats:
    """Working and failing, given each combination of the members' sides, high first."""
    members = [given.system.components[index] for index in group]
    chances = given.system._independent._outcomes(members, given.rows)[0]
    cells = np.concatenate([given.joint(members)[0], chances[..., None]], axis=-1)
    for index in group:
        masks = np.array([side[0, given.layout.span(index)] > 0 for side in sides[:2]], float)
        cells = np.tensordot(cells, masks, (0, 1))
    return ratio(cells[:2], cells[2])


def _alternating(outcomes: Floats) -> float:
    works, fails = outcomes
    terms = works if works.sum() < fails.sum() else -fails
    total = terms
    while total.ndim:
        total = total[0] - total[1]
    return float(_settled(total, abs(terms).sum()))


class Corners(NamedTuple):
    """A probability with the pair's sides held, and its sum with each member held alone."""

    hh: Floats
    hl: Floats
    lh: Floats
    ll: Floats
    h: Floats
    l: Floats  # noqa: E741

    @property
    def net(self) -> Floats:
        return _settled(self.hh - self.hl - self.lh, self.hh + self.hl + self.lh)


def _settled(total: Any, size: Any) -> Floats:
    """A sum within rounding of its terms is 0, or it would have a false sign and a finite inverse."""
    return np.where(abs(total) < 1e-15 * size, 0, total)


class Joint:
    def __init__(self, given: Given, order: int, chosen: Iterable[Iterable[Any]] | None) -> None:
        self.given = given
        if chosen is None:
            self.order = checked_order(given.system, order)
        else:
            self.groups = groups_of(given.system, order, chosen)
            self.order = self.groups.shape[1]
        self.is_all_pairs = chosen is None and self.order == 2

    @cached_property
    def groups(self) -> Groups:
        return groups_of(self.given.system, self.order)

    def members(self, rows: Groups | None) -> NDArray[np.object_]:
        names = self.given.layout.names
        if rows is None and self.is_all_pairs:
            return pairs_of(names[self.given.system._reported])
        return names.take(self.groups if rows is None else self.groups[rows])

    def _difference(self, given: Given, sides: Sides) -> Floats:
        if self.is_all_pairs and not isinstance(given, Dependent):
            return _all_pairs(given, sides)
        return mixed_difference(given, sides, self.groups)

    @cached_property
    def birnbaum(self) -> Floats:
        return self._difference(self.given, self.given.sides)

    def structural(self) -> Floats:
        given = Given(uniform(self.given.system), self.given.demand, self.given.thresholds)
        return self._difference(given, given.sides)

    def performance(self, upper: Groups, lower: Groups) -> Floats:
        layout = self.given.layout
        high, low = (
            (layout.state == states[layout.owner])[None] * 1.0 for states in (upper, lower)
        )
        return self._difference(self.given.of_performance(), between(layout, high, low))

    @property
    def r(self) -> Corners:
        return self._corners[0]

    @property
    def f(self) -> Corners:
        return self._corners[1]

    @cached_property
    def _corners(self) -> list[Corners]:
        if self.order != 2:
            raise ModelError("the joint worths are defined for pairs only; use `order=2`")
        given, sides = self.given, self.given.sides
        if isinstance(given, Dependent):
            pairs = np.stack([_conditioned(given, sides, group) for group in self.groups], axis=-1)
        else:
            pairs = self._held_pairs()
        return [
            Corners(
                *pairs[outcome].reshape(4, -1),
                *(given.mean(s, alone)[0, self.groups].sum(axis=1) for s in sides[:2]),
            )
            for outcome, alone in enumerate((given.works, given.fails))
        ]

    def _held_pairs(self) -> Floats:
        """By outcome, the first member's side, the second's side, and the pair."""
        given, (first, second) = self.given, self.groups.T
        layout, sides = given.layout, given.sides[:2]
        members, place = np.unique(first, return_inverse=True)
        pairs = np.empty((2, 2, 2, len(first)))
        for run in batches(len(members), layout.total):
            mine = (run.start <= place) & (place < run.stop)
            for a, side in enumerate(sides):
                rows = np.where(layout.owner == members[run, None], side, given.rows)
                held = Given(given.system, given.demand, given.thresholds, rows)
                undefined = np.where(np.isnan(rows).any(axis=1, keepdims=True), np.nan, 0)
                for outcome, b in itertools.product((0, 1), repeat=2):
                    means = given.mean(sides[b], held.fails if outcome else held.works) + undefined
                    pairs[outcome, a, b, mine] = means[place[mine] - run.start, second[mine]]
        return pairs


JOINT: dict[str, Callable[[Joint], Floats]] = {
    "birnbaum": lambda j: j.birnbaum,
    "structural": Joint.structural,
    "expected_performance": lambda j: j.performance(
        j.given.threshold, np.maximum(j.given.threshold - 1, 0)
    ),
    # The sum over every member's steps telescopes to the difference between best and worst.
    "expected_performance_total": lambda j: j.performance(
        j.given.layout.sizes - 1, j.given.layout.sizes * 0
    ),
    "reliability_achievement_worth": lambda j: ratio(j.r.net, j.r.h),
    "reliability_reduction_worth": lambda j: ratio(j.r.l, j.r.ll),
    "reliability_fussell_vesely": lambda j: ratio(j.r.l - j.r.ll, j.r.l),
    "performance_reduction_worth": lambda j: ratio(j.r.h, j.r.ll),
    "performance_fussell_vesely": lambda j: ratio(j.r.h - j.r.ll, j.r.h),
    "risk_birnbaum": lambda j: 0 - j.birnbaum,
    "risk_achievement_worth": lambda j: ratio(j.f.ll, j.f.l),
    "risk_reduction_worth": lambda j: ratio(j.f.h, j.f.hh),
    "risk_reduction_worth_net": lambda j: ratio(j.f.h, j.f.net),
    "risk_fussell_vesely": lambda j: ratio(j.f.h - j.f.hh, j.f.h),
}
_ANY_ORDER = [
    "birnbaum",
    "structural",
    "expected_performance",
    "expected_performance_total",
    "risk_birnbaum",
]


def joint_importance(
    system: System,
    order: int = 2,
    measures: str | Iterable[str] = "birnbaum",
    *,
    demand: DemandLike = None,
    thresholds: Thresholds = None,
    groups: Iterable[Iterable[Any]] | None = None,
    strongest: int | None = None,
) -> Table:
    """A row for each group of `order` components, or for the chosen `groups`.

    `strongest` keeps that many, by the size of the first measure. With `birnbaum`, a pair's
    `relation` is "complements" if each matters more when the other is high, and "substitutes"
    if less.

    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", reliability=0.9), mv.Component("b", reliability=0.8)
    >>> joint_importance(mv.compile(a | b)).rows
    [{'components': ['a', 'b'], 'birnbaum': -1.0, 'relation': 'substitutes'}]
    """
    given = given_for(system, demand, thresholds)
    joint = Joint(given, order, groups)
    names = chosen(measures, JOINT, None if joint.order == 2 else _ANY_ORDER)
    keep = None if strongest is None else whole(strongest, "strongest", 1)
    columns: dict[str, Any] = {name: JOINT[name](joint) for name in names}
    rows = None if keep is None else np.argsort(-abs(columns[names[0]]), kind="stable")[:keep]
    if rows is not None:
        columns = {name: column[rows] for name, column in columns.items()}
    if "birnbaum" in columns and joint.order == 2:
        columns["relation"] = _relations(columns["birnbaum"])
    return Table(
        {"components": joint.members(rows), **columns},
        title=system.model.name,
        notes=notes_on(system),
    )


def _relations(values: Floats) -> NDArray[np.object_]:
    words = np.empty(len(values), object)
    words[values > 0], words[values < 0] = "complements", "substitutes"
    words[values == 0], words[np.isnan(values)] = "independent", "undefined"
    return words
