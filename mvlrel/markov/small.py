"""Every state's probability in a small chain, such as a component's, in any scenario."""

import itertools
from typing import Any

import numpy as np

from mvlrel.errors import too_many
from mvlrel.exact import Floats
from mvlrel.markov.rates import Rates, dense, generator, rates_of
from mvlrel.markov.steady import Steady, steady_batch
from mvlrel.markov.transient import DENSE_STATES, dense_transient
from mvlrel.model.jet import Jet
from mvlrel.model.scenario import Scenario
from mvlrel.model.transitions import Transitions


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
    rates = rates_of(arrows, scenario, owner)
    steady = None
    if scenario.time is not None:
        chances = dense_transient(
            dense(arrows, rates.values), initial, np.atleast_1d(scenario.time), scenario.known
        )
    else:
        first_case = np.atleast_2d(rates.values)[0]
        steady = Steady(
            arrows.states, arrows.sources, arrows.targets, first_case[arrows.rates], initial
        )
        if owner and len(steady.recurrent) == 1 < len(arrows.states):
            # It only wears out, and its end state is not what anyone asks for.
            scenario.now()
        with np.errstate(all="ignore"):
            chances = (
                steady.probabilities[None]
                if rates.values.ndim == 1
                else steady_batch(dense(arrows, rates.values), steady.likeliest)
            )
    if not scenario.differentiate:
        return list(chances.T)
    first, second = (
        _steady_slopes(arrows, rates, steady)
        if steady
        else _transient_slopes(arrows, rates, initial, scenario.time)
    )
    return [
        Jet(
            chance,
            {a: slope[state] for a, slope in first.items()},
            {pair: bend[state] for pair, bend in second.items()},
        )
        for state, chance in enumerate(chances[0])
    ]


Slopes = tuple[dict[str, Floats], dict[tuple[str, str], Floats]]


def _steady_slopes(arrows: Transitions, rates: Rates, steady: Steady) -> Slopes:
    by = {name: generator(arrows, slope) for name, slope in rates.first.items()}
    first = {name: steady.shift(steady.probabilities @ matrix) for name, matrix in by.items()}
    second = {}
    for a, b in itertools.combinations_with_replacement(by, 2):
        by_both = generator(arrows, rates.second.get((a, b), 0 * rates.values))
        second[a, b] = second[b, a] = steady.shift(
            first[a] @ by[b] + first[b] @ by[a] + steady.probabilities @ by_both
        )
    return first, second


def _transient_slopes(arrows: Transitions, rates: Rates, initial: int, time: float) -> Slopes:
    """The exponential of a block-triangular matrix holds the derivatives (Van Loan, 1978)."""
    from scipy.linalg import expm

    q = generator(arrows, rates.values)
    zero, first, second = 0 * q, {}, {}
    for a, b in itertools.combinations_with_replacement(rates.first, 2):
        qa, qb = generator(arrows, rates.first[a]), generator(arrows, rates.first[b])
        qab = generator(arrows, rates.second.get((a, b), 0 * rates.values))
        blocks = np.block(
            [[q, qa, qb, qab], [zero, q, zero, qb], [zero, zero, q, qa], [zero, zero, zero, q]]
        )
        _, first[a], _, second[a, b] = expm(blocks * time)[initial].reshape(4, -1)
        second[b, a] = second[a, b]
    return first, second
