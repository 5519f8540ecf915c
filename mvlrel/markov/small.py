"""Every state's probability in a small chain, such as a component's, in any scenario."""

import numpy as np

from mvlrel.errors import too_many
from mvlrel.exact import Floats
from mvlrel.kernel.limits import reserve
from mvlrel.markov.long_run import LongRun
from mvlrel.markov.rates import Rates, dense_rates, generator, rates_of
from mvlrel.markov.steady import steady_batch
from mvlrel.markov.transient import DENSE_STATES, dense_transient, transient_stack
from mvlrel.model.laws.jet import Jet
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.laws.transitions import Indices, Start, Transitions

# Derivatives times the cost of each: the square of the states, or at a time their cube.
MAX_WORK = 10**9


def state_probabilities(
    transitions: Transitions, initial: Start, scenario: Scenario, owner: str = ""
) -> list[Floats] | list[Jet]:
    """Return an entry for each state: an array over the scenario's cases, or a jet.

    `owner` is the name of the component whose chain this is, if it is a component's.
    """
    if len(transitions.states) > DENSE_STATES:
        raise too_many(
            "states in a chain that is solved densely",
            DENSE_STATES,
            "merge states, or ask for the steady state of the chain alone",
        )
    rates, start = rates_of(transitions, scenario, owner), transitions.distribution(initial)
    if scenario.time is not None:
        if not scenario.order:
            matrix, times = dense_rates(transitions, rates.values), np.atleast_1d(scenario.time)
            return list(dense_transient(matrix, start, times, scenario.known).T)
        pairs = _pairs(rates, len(start), scenario)
        generators = generator(transitions, rates.stack(pairs))
        return _jets(transient_stack(generators, pairs, start, scenario.time), rates, pairs)
    first_case = _long_run(transitions, np.atleast_2d(rates.values)[0], start)
    if owner and any(p and state < len(start) - 1 for state, p in first_case.absorption().items()):
        # It wears out for good, and its end state is not what anyone asks for.
        scenario.now()
    if scenario.order:
        pairs = _pairs(rates, len(start), scenario)
        stack = first_case.stack(rates.stack(pairs)[:, transitions.rates], pairs)
        return _jets(stack, rates, pairs)
    if rates.values.ndim == 1:
        return list(first_case.probabilities[:, None])
    with np.errstate(all="ignore"):
        likeliest = int(first_case.probabilities.argmax())
        cases = steady_batch(dense_rates(transitions, rates.values), likeliest)
    # Some state cannot reach the likeliest: a rate is 0, or there are several closed classes.
    for case in np.flatnonzero(~np.isfinite(cases).all(axis=1)):
        cases[case] = _long_run(transitions, rates.values[case], start).probabilities
    return list(cases.T)


def _long_run(transitions: Transitions, by_formula: Floats, start: Floats) -> LongRun:
    return LongRun(transitions.sources, transitions.targets, by_formula[transitions.rates], start)


def _pairs(rates: Rates, states: int, scenario: Scenario) -> Indices:
    """The pairs of parameters that the scenario asks for, if the work is within the limits."""
    parameters = len(rates.first)
    count = parameters * (parameters + 1) // 2 if scenario.order == 2 else 0
    most = MAX_WORK // states ** (2 if scenario.time is None else 3)
    if parameters + count > most:
        raise too_many(
            f"derivatives of a chain of {states} states", most, "let its rates share parameters"
        )
    reserve(300 * count * states)
    return rates.pairs(scenario.order)


def _jets(stack: Floats, rates: Rates, pairs: Indices) -> list[Jet]:
    names = list(rates.first)
    keys = [(names[a], names[b]) for a, b in pairs]
    keys += [(b, a) for a, b in keys]
    return [
        Jet(
            value,
            dict(zip(names, derivatives[: len(names)], strict=True)),
            dict(zip(keys, 2 * derivatives[len(names) :], strict=True)),
        )
        for value, *derivatives in stack.T.tolist()
    ]
