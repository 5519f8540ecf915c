"""A whole system's chain in one scenario, solved as far as it is asked."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mvlrel.exact import Floats
from mvlrel.markov.rates import Rates, dense, rates_of
from mvlrel.markov.sensitivity import derivatives
from mvlrel.markov.small import state_probabilities
from mvlrel.markov.steady import Steady, adjacency, mean_time_to_failure
from mvlrel.markov.transient import DENSE_STATES, dense_transient, sparse_transient
from mvlrel.model.chain import MarkovChain, state_space_of
from mvlrel.model.laws.jet import Jet
from mvlrel.model.laws.scenario import Scenario

MAX_TRANSIENT_DERIVATIVES = 100


class SolvedChain:
    def __init__(self, chain: MarkovChain, scenario: Scenario, rates: Rates | None = None) -> None:
        self.chain, self.arrows, self.scenario = chain, state_space_of(chain).transitions, scenario
        self.rates = rates or rates_of(self.arrows, scenario)
        self.by_arrow = self.rates.values[self.arrows.rates]

    @cached_property
    def matrix(self) -> Any:
        return adjacency(
            len(self.chain.states), self.arrows.sources, self.arrows.targets, self.by_arrow
        )

    @cached_property
    def steady(self) -> Steady:
        return Steady(
            self.chain.states,
            self.arrows.sources,
            self.arrows.targets,
            self.by_arrow,
            state_space_of(self.chain).initial,
        )

    @cached_property
    def probabilities(self) -> Floats:
        from scipy.sparse import identity

        if self.scenario.time is None:
            return np.asarray(self.steady.probabilities)
        return np.asarray(
            self.observed(
                np.array([self.scenario.time]), identity(len(self.chain.states), format="csr")
            )[0]
        )

    def observed(self, times: Floats, observe: Any) -> Floats:
        """`observe @ probabilities`, with a row for each time."""
        if len(self.chain.states) > DENSE_STATES:
            return sparse_transient(self.matrix, state_space_of(self.chain).initial, times, observe)
        rates = dense(self.arrows, self.rates.values)
        runs = np.array_split(times, 1 + len(times) * rates.size // 2**22)
        return np.concatenate(
            [
                (observe @ dense_transient(rates, state_space_of(self.chain).initial, run, {}).T).T
                for run in runs
            ]
        )

    def sides(self) -> dict[str, Any]:
        up = state_space_of(self.chain).up
        return {
            "availability": min(self.probabilities[up].sum(), 1.0),
            "unavailability": min(self.probabilities[~up].sum(), 1.0),
        }

    def mean_time_to_failure(self) -> float:
        return mean_time_to_failure(
            state_space_of(self.chain).up, state_space_of(self.chain).initial, self.matrix
        )

    def summary(self) -> dict[str, Any]:
        up, arrows, summary = state_space_of(self.chain).up, self.arrows, self.sides()
        failing = up[arrows.sources] & ~up[arrows.targets]
        frequency = self.probabilities[arrows.sources[failing]] @ self.by_arrow[failing]
        summary |= {"mttf": self.mean_time_to_failure(), "failure_frequency": frequency}
        if self.scenario.time is not None:
            return summary | {"time": self.scenario.time, "states": len(up)}
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return summary | {
                "mtbf": 1 / frequency,
                "mttr": summary["unavailability"] / frequency,
                "states": len(up),
            }

    def derivatives(self, notes: list[str]) -> tuple[list[str], Floats]:
        """The parameters, and the availability's gradient or Hessian."""
        names = [name for name in self.chain.parameters if name in self.rates.first]
        up, order = state_space_of(self.chain).up, self.scenario.order
        if self.scenario.time is None:
            return names, derivatives(self.arrows, up, self.rates, self.steady, names, order)
        if len(up) > MAX_TRANSIENT_DERIVATIVES:
            notes.append(
                f"Derivatives at a time are computed for up to {MAX_TRANSIENT_DERIVATIVES} states, so none are listed."
            )
            return [], np.empty((0,) * order)
        jets = state_probabilities(self.arrows, state_space_of(self.chain).initial, self.scenario)
        # The smaller side keeps its digits.
        is_up = self.probabilities[up].sum() < 0.5
        side = sum((jets[state] for state in np.flatnonzero(up == is_up)), Jet.of(0))
        total = side if is_up else -side
        if order == 1:
            return names, np.array([total.first.get(name, 0.0) for name in names])
        bends = [total.second.get((a, b), 0.0) for a in names for b in names]
        return names, np.reshape(bends, (len(names), len(names)))


def sides_over(chain: MarkovChain, scenario: Scenario) -> Floats:
    """The availability and the unavailability in each of the scenario's cases."""
    masks = np.array([state_space_of(chain).up, ~state_space_of(chain).up], float)
    if scenario.rng is None and not scenario.overrides and scenario.time is not None:
        return SolvedChain(chain, replace(scenario, size=1)).observed(
            np.atleast_1d(scenario.time), masks
        )
    if len(chain.states) <= 30:
        chances = np.array(
            state_probabilities(
                state_space_of(chain).transitions, state_space_of(chain).initial, scenario
            )
        )
        return np.broadcast_to((masks @ chances).T, (scenario.size, 2))
    values = np.broadcast_to(
        rates_of(state_space_of(chain).transitions, scenario).values,
        (scenario.size, len(state_space_of(chain).transitions.formulas)),
    )
    return np.array(
        [
            list(SolvedChain(chain, scenario, Rates(case, {}, {})).sides().values())
            for case in values
        ]
    )
