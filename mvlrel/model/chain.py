"""A whole system as a continuous-time Markov chain."""

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import ModelError, too_many
from mvlrel.exact import exact, whole
from mvlrel.model.checks import as_list
from mvlrel.model.laws.formula import (
    Formula,
    call,
    formula,
    is_random,
    parameter_table,
    replaced,
    require_parameters,
)
from mvlrel.model.laws.transitions import Transitions, is_hashable
from mvlrel.table.notebook import Displayed

MAX_STATES = 2_000_000


class StateSpace(NamedTuple):
    """The value behind a `MarkovChain`: its transitions, which states work, and where it starts."""

    transitions: Transitions
    up: NDArray[np.bool_]
    initial: int


class MarkovChain(Displayed):
    """States joined by rates, of which those in `up` count as working.

    `transitions` are (from, to, rate), or a networkx graph with a `rate` on each edge. A rate is a
    number or a formula in the `parameters`. The chain starts in `initial`, by default the first
    state named.

    >>> MarkovChain([("up", "down", "lam"), ("down", "up", 2)], ["up"], {"lam": 0.001})
    <MarkovChain of 2 states and 2 transitions>
    """

    def __init__(
        self,
        transitions: Any,
        up: Iterable[Hashable] | Callable[[Any], bool],
        parameters: Mapping[str, Any] | None = None,
        *,
        initial: Hashable | None = None,
        states: Sequence[Hashable] | None = None,
        name: str = "",
    ) -> None:
        states = None if states is None else as_list(states, "the states")
        if hasattr(transitions, "is_directed"):
            states = states or list(transitions)
            graph = transitions if transitions.is_directed() else transitions.to_directed()
            transitions = graph.edges(data="rate")
        self.name, self.parameters = name, parameter_table(parameters)
        self._arrows = Transitions(as_list(transitions, "the transitions"), states)
        self.states = self._arrows.states
        if not self.states:
            raise ModelError("a chain needs at least one transition")
        for rate in self._arrows.formulas:
            require_parameters(rate, self.parameters)
            if any(part.op == "time" for part in rate.parts()):
                raise ModelError("a chain's rates cannot depend on time")
        working = filter(up, self.states) if callable(up) else as_list(up, "the up states")
        self._up = np.zeros(len(self.states), bool)
        self._up[[self._arrows.index(state) for state in working]] = True
        self._initial = 0 if initial is None else self._arrows.index(initial)

    @staticmethod
    def from_rules(
        initial: Hashable,
        moves: Callable[[Any], Iterable[tuple[Hashable, Any]]],
        up: Callable[[Any], bool],
        parameters: Mapping[str, Any] | None = None,
        *,
        name: str = "",
    ) -> "MarkovChain":
        """The chain of every state that `moves`, which gives (next state, rate), can reach."""
        if not callable(moves) or not is_hashable(initial):
            raise ModelError(
                "the rules need a hashable state to start in, and a function of states"
            )
        states, seen, arrows = [initial], {initial}, []
        for state in states:
            for move in as_list(moves(state), "the moves from a state"):
                if not isinstance(move, tuple | list) or len(move) != 2 or not is_hashable(move[0]):
                    raise ModelError(f"a move is a hashable state and a rate, not {move!r}")
                arrows.append((state, *move))
                if move[0] not in seen:
                    seen.add(move[0])
                    states.append(move[0])
            if len(states) > MAX_STATES:
                raise too_many("states in a chain", MAX_STATES, "check that the rules end")
        return MarkovChain(arrows, up, parameters, states=states, name=name)

    @staticmethod
    def from_units(
        units: int,
        needed: int,
        failure_rate: float | str,
        repair_rate: float | str,
        parameters: Mapping[str, Any] | None = None,
        *,
        cold_spares: int = 0,
        crews: int | None = None,
        load_exponent: float = 0,
        name: str = "",
    ) -> "MarkovChain":
        """Like units of which `needed` must run. A state is the number that have failed.

        `cold_spares` more cannot fail until they replace one, and `crews` limits the repairs
        under way. Under shared load, each of r running units fails (units / r) ** load_exponent
        times as fast.
        """
        running = whole(units, "units", 1, MAX_STATES)
        total = running + whole(cold_spares, "cold_spares", 0, MAX_STATES)
        least = whole(needed, "needed", 1, running)
        most = total if crews is None else whole(crews, "crews")
        if not 0 <= (exponent := float(exact(load_exponent, "load_exponent"))) <= 10:
            raise ModelError("load_exponent must be from 0 to 10")
        table = parameter_table(parameters)

        def shared(given: float | str, key: str) -> Formula:
            """An uncertain rate becomes a parameter, so that a saved chain still samples it once."""
            if not is_random(rate := formula(given, key)):
                return rate
            while key in table:
                key += "_"
            table[key] = rate
            return formula(key)

        failure, repair = shared(failure_rate, "failure_rate"), shared(repair_rate, "repair_rate")

        def times(count: float, rate: Formula) -> Formula:
            return rate if count == 1 else call("mul", [formula(count), rate])

        def moves(failed: int) -> Iterable[tuple[int, Formula]]:
            if active := min(running, total - failed):
                yield failed + 1, times(active * (running / active) ** exponent, failure)
            if min(failed, most):
                yield failed - 1, times(min(failed, most), repair)

        return MarkovChain.from_rules(
            0, moves, lambda failed: total - failed >= least, table, name=name
        )

    @property
    def up(self) -> list[Hashable]:
        return [state for state, works in zip(self.states, self._up, strict=True) if works]

    def with_parameters(self, parameters: Mapping[str, Any]) -> "MarkovChain":
        """The same chain with other values for some parameters."""
        other = copy.copy(self)
        other.parameters = replaced(self.parameters, parameters)
        return other

    def to_networkx(self) -> Any:
        """A MultiDiGraph whose nodes carry `up` and whose edges carry `rate`."""
        import networkx

        graph = networkx.MultiDiGraph()
        graph.add_nodes_from(
            (state, {"up": bool(up)}) for state, up in zip(self.states, self._up, strict=True)
        )
        graph.add_edges_from(
            (source, target, {"rate": str(rate)}) for source, target, rate in self._arrows
        )
        return graph

    def __repr__(self) -> str:
        return f"<MarkovChain of {len(self.states):,} states and {len(self._arrows.rates):,} transitions>"


def state_space_of(chain: MarkovChain) -> StateSpace:
    """Return the arrays that solvers and pictures work on."""
    return StateSpace(chain._arrows, chain._up, chain._initial)
