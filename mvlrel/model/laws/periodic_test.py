"""The unavailability of a part whose failures stay hidden until a periodic test finds them.

The part works, has failed unnoticed, or is under repair. Each phase of a period moves it between
these three states, by a matrix that has a closed form.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from mvlrel.errors import ModelError
from mvlrel.model.laws.failure_laws import (
    Value,
    choose,
    decay_integral,
    exponential,
    require_not_negative,
)
from mvlrel.model.laws.jet import Jet

ARGUMENT_COUNTS = (4, 5, 11)
# Two times this close, relative to their size, differ only by the rounding of their decimals.
_ROUNDING = 1e-14
# The probabilities that the part works, has failed unnoticed, and is under repair.
_States: TypeAlias = list[Value]
# For each of those states, the probabilities of what follows it.
_Matrix: TypeAlias = list[_States]


class _Part(NamedTuple):
    rate: Value
    repair_rate: Value
    rate_in_test: Value = 0.0
    broken_by_test: Value = 0.0
    duration: Value = 0.0
    available_in_test: Value = 1.0
    detection: Value = 1.0
    bad_restart: Value = 0.0

    def in_service(self, span: Value) -> _Matrix:
        from_working = [np.exp(-self.rate * span), exponential(self.rate, span), 0.0]
        return [from_working, [0.0, 1.0, 0.0], self._from_repair(span)]

    def in_test(self, span: Value) -> _Matrix:
        """What the test finds is repaired only after it. A part under repair is not tested."""
        starts, missed = 1 - self.broken_by_test, 1 - self.detection
        lasts = starts * np.exp(-self.rate_in_test * span)
        fails = self.broken_by_test + starts * exponential(self.rate_in_test, span)
        from_working = [lasts, fails * missed, fails * self.detection]
        return [from_working, [0.0, missed, self.detection], self._from_repair(span)]

    def _from_repair(self, span: Value) -> _States:
        is_slower = np.less(self.rate, self.repair_rate)
        slow = choose(is_slower, self.rate, self.repair_rate)
        fast = choose(is_slower, self.repair_rate, self.rate)
        # The repair ends within the span, and the part then lasts for the rest of it.
        lasts = self.repair_rate * np.exp(-slow * span) * decay_integral(fast - slow, span)
        works = (1 - self.bad_restart) * lasts
        return [
            works,
            exponential(self.repair_rate, span) - works,
            np.exp(-self.repair_rate * span),
        ]


def periodic_test(*args: Value) -> Value:
    """Return the unavailability by one of Open-PSA's three forms.

    With 4 arguments (rate, period, first test, time), tests and repairs take no time. With 5, a
    repair rate follows the rate. The 11 are the rate, the rate during a test, the repair rate, the
    period, the first test, the probability that a test breaks the part, the test's duration,
    whether the part is available during it, the probability that it detects a failure, the
    probability of a bad restart after a repair, and the time.

    At the instant of a test, the value is the one just before it.
    """
    if len(args) not in ARGUMENT_COUNTS:
        raise ModelError(f"periodic_test takes 4, 5 or 11 arguments, not {len(args)}")
    require_not_negative("periodic_test", *args)
    if len(args) == 4:
        rate, period, first, time = args
        return exponential(rate, _last_test(period, first, time)[1])
    if len(args) == 5:
        rate, repair_rate, period, first, time = args
        return _unavailability(_Part(rate, repair_rate), period, first, time)
    rate, rate_in_test, repair_rate, period, first, *test, time = args
    part = _Part(rate, repair_rate, rate_in_test, *test)
    for name in ("broken_by_test", "detection", "bad_restart"):
        if np.any(np.greater(getattr(part, name), 1)):
            raise ModelError(f"the probability {name} of periodic_test cannot be above 1")
    if np.any(np.greater(part.duration, period)):
        raise ModelError("a test of periodic_test cannot last longer than its period")
    return _unavailability(part, period, first, time)


def _last_test(period: Value, first: Value, time: Value) -> tuple[Value, Value]:
    """How many tests began before the time, and how long ago the last did, or else the mission."""
    step, start, now = (x.value if isinstance(x, Jet) else x for x in (period, first, time))
    if np.any(np.equal(step, 0)):
        raise ModelError("the period of periodic_test must be above 0")
    tests = np.maximum(np.ceil((now * (1 - _ROUNDING) - start) / step), 0)
    if np.any(np.isinf(tests)):
        raise ModelError("periodic_test needs a finite time")
    return tests, choose(tests > 0, time - first - (tests - 1) * period, time)


def _unavailability(part: _Part, period: Value, first: Value, time: Value) -> Value:
    tests, since = _last_test(period, first, time)
    service = part.in_service(period - part.duration)
    whole_period = [_after(row, service) for row in part.in_test(part.duration)]
    before_test = _after_repeats(part.in_service(first)[0], whole_period, tests - 1)

    is_in_test = np.less_equal(since, part.duration + _ROUNDING * time)
    tested_for = choose(is_in_test, since, part.duration)
    test = part.in_test(tested_for)
    works, failed, in_repair = _after(
        _after(before_test, test), part.in_service(since - tested_for)
    )
    is_taken_out = is_in_test & np.equal(part.available_in_test, 0)
    taken_out = choose(is_taken_out, before_test[0] * test[0][0], 0.0)
    # Dividing by the sum, which is 1, undoes the rounding that many periods gather.
    down = (failed + in_repair + taken_out) / (works + failed + in_repair)
    down = choose(np.greater(down, 1), 1.0, down)
    return choose(tests > 0, down, exponential(part.rate, time))


def _after(states: _States, matrix: _Matrix) -> _States:
    return [sum(p * row[j] for p, row in zip(states, matrix, strict=True)) for j in range(3)]


def _after_repeats(states: _States, matrix: _Matrix, count: Value) -> _States:
    """By repeated squaring, so that a long mission costs little."""
    count = np.maximum(count, 0)
    while np.any(count >= 1):
        count, is_odd = np.divmod(count, 2)
        moved = _after(states, matrix)
        states = [choose(is_odd, new, old) for new, old in zip(moved, states, strict=True)]
        matrix = [_after(row, matrix) for row in matrix]
    return states
