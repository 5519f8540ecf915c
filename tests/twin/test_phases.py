"""Random phased missions, against every way in which their causes can pass through the phases."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.linalg import expm

import mvlrel as mv
from tests.close import close

pytestmark = pytest.mark.filterwarnings("ignore::mvlrel.Notice")
RATES = {(2, 1): 0.2, (2, 0): 0.03, (1, 0): 0.3}
LEVELS = [0, 1, 3]
BETA = 0.25


def two_states(failed_by, ends):
    """Each history of a part that fails once, with its probability."""
    marks = [0, *map(failed_by, ends), 1]
    return [
        ([int(k < j) for k in range(len(ends))], marks[j + 1] - marks[j])
        for j in range(len(ends) + 1)
    ]


def worn(durations):
    generator = np.zeros((3, 3))
    for (source, target), rate in RATES.items():
        generator[source, [target, source]] += rate, -rate
    steps = [expm(generator * duration) for duration in durations]
    return [
        (
            [LEVELS[s] for s in way],
            math.prod(p[i, j] for p, i, j in zip(steps, (2, *way), way, strict=False)),
        )
        for way in itertools.product(range(3), repeat=len(durations))
        if list(way) == sorted(way, reverse=True)
    ]


def every_history(durations):
    """The components' values at the end of each phase, with their probability."""
    ends = list(itertools.accumulate(durations))
    causes = [
        two_states(lambda t: 1 - math.exp(-((t / 6) ** 2)), ends),
        *(
            two_states(lambda t, s=s: s * (1 - math.exp(-0.1 * t)), ends)
            for s in (1 - BETA, 1 - BETA, BETA)
        ),
        worn(durations),
        # Two actions, of which the second depends highly on the first.
        [((0, 0), 0.2 * 0.55), ((0, 1), 0.2 * 0.45), ((1, 0), 0.8 * 0.1), ((1, 1), 0.8 * 0.9)],
    ]
    for picks in itertools.product(*causes):
        a, b, c, both, d, (e, f) = (history for history, _ in picks)
        values = [
            {"a": a[k], "b": b[k] & both[k], "c": c[k] & both[k], "d": d[k], "e": e, "f": f}
            for k in range(len(ends))
        ]
        yield values, math.prod(chance for _, chance in picks)


def mission(seed):
    rng, states = random.Random(seed), ["broken", "worn", "new"]
    moves = [(states[i], states[j], rate) for (i, j), rate in RATES.items()]
    parts = {
        "a": mv.Component("a", lifetime={"law": "weibull", "shape": 2, "scale": 6}),
        "b": mv.Component("b", failure_rate=0.1),
        "c": mv.Component("c", failure_rate=0.1),
        "d": mv.Component("d", states=states, values=LEVELS, transitions=moves),
        "e": mv.Component("e", unavailability=0.2),
        "f": mv.Component("f", unavailability=0.1),
    }
    durations = [rng.choice([0, 0.5, 1, 2.5]) for _ in range(3)]
    needs = [
        (rng.sample("abcdef", 2), rng.sample("abcdef", 4), rng.randint(2, 3)) for _ in durations
    ]
    phases = [
        mv.Phase(
            f"phase_{k}",
            durations[k],
            (mv.parallel(parts[n] for n in either) >= 1) & (sum(parts[n] for n in summed) >= least),
        )
        for k, (either, summed, least) in enumerate(needs)
    ]
    links = [mv.CommonCause("pair", ["b", "c"], "beta", BETA), mv.Therp(["e", "f"], "high")]
    return mv.phased_mission(phases, parts.values(), dependencies=links), durations, needs


def first_failure(values, needs):
    for k, (own, (either, summed, least)) in enumerate(zip(values, needs, strict=True)):
        if not (any(own[n] for n in either) and sum(own[n] for n in summed) >= least):
            return k
    return len(needs)


@pytest.mark.parametrize("seed", range(8))
def test_missions(seed, tmp_path):
    model, durations, needs = mission(seed)
    expected, survived = np.zeros(4), np.zeros(4)
    for values, chance in every_history(durations):
        expected[k := first_failure(values, needs)] += chance
        survived[k] += chance * values[-1]["b"]
    system = mv.compile(model)
    assert mv.outcomes(system)["probability"] == close(expected)
    assert mv.availability(system) == close(expected[-1])
    assert mv.unavailability(mv.compile(model, outcome="phase_1")) == close(expected[1])
    observed = mv.restrict(system, 'b == "survives"')
    assert mv.outcomes(observed)["probability"] == close(survived / survived.sum())
    mv.save(model, tmp_path / "mission.toml")
    assert mv.outcomes(mv.load(tmp_path / "mission.toml"))["probability"] == close(expected)
