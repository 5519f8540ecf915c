"""Every state's probability in a small chain, such as a component's, in any scenario."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from mvlrel.errors import too_many
from mvlrel.exact import Floats
from mvlrel.kernel.limits import reserve
from mvlrel.markov.rates import dense, generator, rates_of
from mvlrel.markov.steady import Steady, steady_batch
from mvlrel.markov.transient import DENSE_STATES, dense_transient, transient_slopes
from mvlrel.model.laws.jet import Jet
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.laws.transitions import Transitions

# Derivatives times the cost of each: the square of the states, or at a time their cube.
MAX_WORK = 10**9
Pairs = Sequence[tuple[int, int]]


def state_probabilities(
    arrows: Transitions, initial: int, scenario: Scenario, owner: str = ""
) -> list[Any]:
    """An entry for each state: an array over the scenario's cases, or a jet."""
    if len(arrows.states) > DENSE_STATES:
        raise too_many(
            "states in a chain that is solved densely",
            DENSE_STATES,
            "merge states, or ask for the steady state of the chain alone",
        )
    rates, steady = rates_of(arrows, scenario, owner), None
    if scenario.time is not None:
        chances = dense_transient(
            dense(arrows, rates.values), initial, np.atleast_1d(scenario.time), scenario.known
        )
    else:
        steady = _steady(arrows, np.atleast_2d(rates.values)[0], initial)
        if owner and len(steady.recurrent) == 1 and steady.recurrent[0] < len(arrows.states) - 1:
            # It only wears out, and its end state is not what anyone asks for.
            scenario.now()
        chances = _long_run(arrows, rates.values, steady)
    if not scenario.order:
        return list(chances.T)
    names = list(rates.first)
    pairs = _pairs(len(names), len(arrows.states), scenario)
    by_one = [rates.first[name] for name in names]
    by_two = [rates.second.get((names[a], names[b]), 0 * rates.values) for a, b in pairs]
    if steady:
        first, second = _steady_slopes(arrows, steady, by_one, by_two, pairs)
    else:
        q = generator(arrows, np.array([rates.values, *by_one, *by_two]))
        first, second = transient_slopes(q, pairs, initial, scenario.time)
    keys = [(names[a], names[b]) for a, b in pairs]
    keys += [key[::-1] for key in keys]
    return [
        Jet(chance, dict(zip(names, slopes, strict=True)), dict(zip(keys, 2 * bends, strict=True)))
        for chance, slopes, bends in zip(chances[0], first.T, second.T.tolist(), strict=True)
    ]


def _steady(arrows: Transitions, values: Floats, likely: int) -> Steady:
    return Steady(arrows.states, arrows.sources, arrows.targets, values[arrows.rates], likely)


def _long_run(arrows: Transitions, values: Floats, first_case: Steady) -> Floats:
    if values.ndim == 1:
        return np.asarray(first_case.probabilities[None])
    with np.errstate(all="ignore"):
        chances = steady_batch(dense(arrows, values), first_case.likeliest)
    # A rate of 0 can cut other cases off from the state that is likeliest in the first.
    for case in np.flatnonzero(~np.isfinite(chances).all(axis=1)):
        chances[case] = _steady(arrows, values[case], first_case.likeliest).probabilities
    return chances


def _pairs(parameters: int, states: int, scenario: Scenario) -> Pairs:
    """The pairs of parameters that the scenario asks for, if the work is within the limits."""
    count = parameters * (parameters + 1) // 2 if scenario.order == 2 else 0
    most = MAX_WORK // states ** (2 if scenario.time is None else 3)
    if parameters + count > most:
        raise too_many(
            f"derivatives of a chain of {states} states", most, "let its rates share parameters"
        )
    reserve(300 * count * states)
    return list(itertools.combinations_with_replacement(range(parameters), 2)) if count else []


def _steady_slopes(
    arrows: Transitions, steady: Steady, by_one: list[Floats], by_two: list[Floats], pairs: Pairs
) -> tuple[Floats, Floats]:
    size = len(arrows.states)

    def inflow(chances: Floats, by_formula: Floats) -> Floats:
        flows = chances[arrows.sources] * by_formula[arrows.rates]
        gained, lost = (np.bincount(ends, flows, size) for ends in (arrows.targets, arrows.sources))
        return np.asarray(gained - lost, float)

    first = [steady.shift(inflow(steady.probabilities, slope)) for slope in by_one]
    second = [
        steady.shift(
            inflow(first[a], by_one[b])
            + inflow(first[b], by_one[a])
            + inflow(steady.probabilities, bend)
        )
        for (a, b), bend in zip(pairs, by_two, strict=True)
    ]
    return np.reshape(first, (-1, size)), np.reshape(second, (-1, size))
