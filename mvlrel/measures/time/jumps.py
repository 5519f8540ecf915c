"""The times at which a law's probabilities may jump."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import notify, too_many
from mvlrel.exact import Floats
from mvlrel.model.laws.formula import Formula, parameter_names
from mvlrel.model.laws.law import Law
from mvlrel.model.laws.scenario import Scenario

MAX_JUMPS = 1_000_000
# Where within a piece of time a trigger is read. The third place tells whether it is linear.
_PLACES = np.array([0.25, 0.75, 0.382])


class _Step(NamedTuple):
    """A function that jumps where one of its `triggers` passes 0, or any whole number."""

    triggers: Callable[[Sequence[Floats]], list[Floats]]
    repeats: bool


def _test_phases(args: Sequence[Floats]) -> list[Floats]:
    """The periods since the first test began, and in the full form since it ended."""
    period, first = args[3:5] if len(args) == 11 else args[-3:-1]
    starts = [first, first + args[6]] if len(args) == 11 else [first]
    return [(args[-1] - start) / period for start in starts]


_STEPS = {
    "periodic_test": _Step(_test_phases, True),
    "mod": _Step(lambda args: [args[0] / args[1]], True),
    **dict.fromkeys(("floor", "ceil"), _Step(list, True)),
    **dict.fromkeys(
        ("lt", "gt", "leq", "geq", "min", "max"),
        _Step(lambda args: [a - b for i, a in enumerate(args) for b in args[:i]], False),
    ),
}


def jumps_of(laws: Iterable[Law], scenario: Scenario, end: float) -> Floats:
    """Return the times between 0 and the end at which any of the laws may jump or bend, in order."""
    by_parameter: dict[str, Floats] = {}

    def edges_of(formula: Formula) -> Floats:
        if formula.op == "parameter" and formula.data in by_parameter:
            return by_parameter[formula.data]
        edges = _joined([np.array([0, end]), *map(edges_of, formula.args)])
        if formula.op in _STEPS and "time" in scenario.operations(formula):
            return _joined([edges, *_steps_of(formula, scenario, edges)])
        return edges

    formulas = dict.fromkeys(one for law in laws for one in law.formulas())
    timed = [one for one in formulas if "time" in scenario.operations(one)]
    used = {name for one in timed for name in parameter_names(one)}
    # A parameter comes after those that it uses.
    for name in reversed(list(scenario.parameters)):
        used.update(parameter_names(scenario.parameters[name]) if name in used else ())
    for name, formula in scenario.parameters.items():
        if name in used:
            by_parameter[name] = edges_of(formula)
    return _joined([np.array([0, end]), *map(edges_of, timed)])[1:-1]


def _joined(times: Sequence[Floats]) -> Floats:
    joined = np.unique(np.concatenate(times))
    _check_count(len(joined))
    return joined


def _check_count(jumps: float) -> None:
    if jumps > MAX_JUMPS:
        raise too_many("tests or other jumps in the period", MAX_JUMPS, "shorten it with `time=`")


def _steps_of(formula: Formula, scenario: Scenario, edges: Floats) -> list[Floats]:
    """Where the formula's own function jumps, given edges between which its arguments do not."""
    step, starts, spans = _STEPS[formula.op], edges[:-1], np.diff(edges)
    times = (starts + spans * _PLACES[:, None]).ravel()
    then = replace(scenario, time=times, size=len(times), known={})
    args = [np.broadcast_to(then.value(arg), times.shape).reshape(3, -1) for arg in formula.args]
    with np.errstate(all="ignore"):
        triggers = step.triggers(args)
    found = []
    # What is not finite is refused, by name, when the law is read.
    for early, late, between in (times for times in triggers if np.isfinite(times).all()):
        rise = (late - early) / (_PLACES[1] - _PLACES[0])
        first = early - rise * _PLACES[0]
        is_linear = abs(first + rise * _PLACES[2] - between) <= 1e-9 * (abs(first) + abs(rise) + 1)
        if not is_linear.all() and formula.op not in ("min", "max"):
            notify(
                f"the steps of {formula} are not linear in time, so they are found by halving the "
                "period; a brief pulse between two of them could be missed"
            )
        piece, level = _levels_passed(first, first + rise, step.repeats)
        found.append(starts[piece] + spans[piece] * (level - first[piece]) / rise[piece])
    return found


def _levels_passed(first: Floats, last: Floats, repeats: bool) -> tuple[NDArray[np.int64], Floats]:
    """Each piece in which a trigger passes 0, or any whole number, beside that number."""
    low, high = np.floor(np.minimum(first, last)) + 1, np.ceil(np.maximum(first, last)) - 1
    if not repeats:
        low, high = np.maximum(low, 0), np.minimum(high, 0)
    counts = np.maximum(high - low + 1, 0)
    _check_count(counts.sum())
    piece = np.repeat(np.arange(len(counts)), counts.astype(int))
    return piece, low[piece] + np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]
