"""A whole system as a continuous-time Markov chain."""

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import ModelError, too_many
from mvlrel.exact import Floats, exact, whole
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
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.laws.time_units import RATE, Dimensions, common_time_unit, require_convertible
from mvlrel.model.laws.transitions import Transitions, is_hashable
from mvlrel.table.notebook import Displayed

if TYPE_CHECKING:
    import networkx

MAX_STATES = 2_000_000
State = TypeVar("State", bound=Hashable)


class StateSpace(NamedTuple):
    """The arrays behind a `MarkovChain`.

    Attributes
    ----------
    transitions
        The states and the rates between them.
    up
        Whether the system works, in each state.
    start
        The probability of starting in each state.
    """

    transitions: Transitions
    up: NDArray[np.bool_]
    start: Floats

    @property
    def initial(self) -> int:
        """The position of the state in which the chain is likeliest to start."""
        return int(self.start.argmax())


class MarkovChain(Displayed):
    """A system as states joined by constant rates: a continuous-time Markov chain.

    Parameters
    ----------
    transitions
        Triples (from, to, rate), or a networkx graph with a `rate` on each edge. A state is any
        hashable value. A rate is a number, text such as "2 per year", or a formula in the
        `parameters`.
    up
        The states in which the system works, or a function that tells whether a state is one.
    parameters
        A number or a formula for each name in the rates.
    initial
        The state at time 0, or a mapping from states to the probabilities of starting in them. By
        default it is the first state.
    states
        All states, in the order of results. A transition that names any other is then an error.
    name
        The title of results.
    time_unit
        The unit of times and rates that are bare numbers. By default it is the unit on which the
        other rates agree, or hours where they differ, or None where none has a unit.

    Attributes
    ----------
    states, up, parameters, name, time_unit
        As above.

    Examples
    --------
    >>> import mvlrel as mv
    >>> pump = mv.MarkovChain([("up", "down", "lam"), ("down", "up", 3)], ["up"], {"lam": 1})
    >>> pump
    <MarkovChain of 2 states and 2 transitions>
    >>> mv.state_probabilities(pump)["probability"]
    array([0.75, 0.25])
    """

    def __init__(
        self,
        transitions: "Iterable[object] | networkx.Graph",
        up: Iterable[Hashable] | Callable[[Any], bool],
        parameters: Mapping[str, object] | None = None,
        *,
        initial: Hashable | Mapping[State, float] | None = None,
        states: Sequence[Hashable] | None = None,
        name: str = "",
        time_unit: str | None = None,
    ) -> None:
        states = None if states is None else as_list(states, "the states")
        if hasattr(transitions, "is_directed"):
            states, transitions = states or list(transitions), _edges_of(transitions)
        self.name, self.parameters = name, parameter_table(parameters)
        arrays = Transitions(as_list(transitions, "the transitions"), states)
        self.states: tuple[Any, ...] = arrays.states
        if not self.states:
            raise ModelError("a chain needs at least one transition")
        for rate in arrays.formulas:
            require_parameters(rate, self.parameters)
            if any(part.op == "time" for part in rate.parts()):
                raise ModelError("a chain's rates cannot depend on time")
        self.time_unit = common_time_unit(arrays.formulas, self.parameters, time_unit)
        if self.time_unit:
            require_rates(arrays, self.parameters)
        working = (
            [s for s in self.states if up(s)] if callable(up) else as_list(up, "the up states")
        )
        is_up = np.zeros(len(self.states), bool)
        is_up[[arrays.index(state) for state in working]] = True
        start = arrays.distribution(0 if initial is None else arrays.start(initial))
        self._space = StateSpace(arrays, is_up, start)

    @staticmethod
    def from_rules(
        initial: State,
        moves: Callable[[State], Iterable[tuple[State, object]]],
        up: Callable[[State], bool],
        parameters: Mapping[str, object] | None = None,
        *,
        name: str = "",
        time_unit: str | None = None,
    ) -> "MarkovChain":
        """Return the chain of every state that the rules can reach.

        Parameters
        ----------
        initial
            The state at time 0, which may be any hashable value.
        moves
            Gives the pairs (next state, rate) that lead out of a state.
        up
            Tells whether the system works in a state.
        parameters, name, time_unit
            As for `MarkovChain`.

        Returns
        -------
        MarkovChain

        Examples
        --------
        A state is the number of pumps that work, and one crew repairs them.

        >>> import mvlrel as mv
        >>> def moves(working):
        ...     if working > 0:
        ...         yield working - 1, working * 0.01
        ...     if working < 3:
        ...         yield working + 1, 0.5
        >>> mv.MarkovChain.from_rules(3, moves, lambda working: working >= 2).up
        [3, 2]
        """
        if not callable(moves) or not is_hashable(initial):
            raise ModelError(
                "the rules need a hashable state to start in, and a function of states"
            )
        states, seen, transitions = [initial], {initial}, []
        for state in states:
            for move in as_list(moves(state), "the moves from a state"):
                if not isinstance(move, tuple | list) or len(move) != 2 or not is_hashable(move[0]):
                    raise ModelError(f"a move is a hashable state and a rate, not {move!r}")
                transitions.append((state, *move))
                if move[0] not in seen:
                    seen.add(move[0])
                    states.append(move[0])
            if len(states) > MAX_STATES:
                raise too_many("states in a chain", MAX_STATES, "check that the rules end")
        return MarkovChain(
            transitions, up, parameters, states=states, name=name, time_unit=time_unit
        )

    @staticmethod
    def from_units(
        units: int,
        needed: int,
        failure_rate: float | str,
        repair_rate: float | str,
        parameters: Mapping[str, object] | None = None,
        *,
        cold_spares: int = 0,
        crews: int | None = None,
        load_exponent: float = 0,
        name: str = "",
        time_unit: str | None = None,
    ) -> "MarkovChain":
        """Return the chain of like units, in which a state is the number that have failed.

        Parameters
        ----------
        units
            How many run when none has failed.
        needed
            How many must run for the system to work.
        failure_rate, repair_rate
            The rates of one unit, as numbers or as formulas in the `parameters`.
        cold_spares
            How many more units wait. They cannot fail until they replace one.
        crews
            The most repairs that can be under way. By default there is no limit.
        load_exponent
            Under shared load, each of r running units fails (units / r) ** load_exponent times as
            fast.
        parameters, name, time_unit
            As for `MarkovChain`.

        Returns
        -------
        MarkovChain

        Examples
        --------
        >>> import mvlrel as mv
        >>> mv.MarkovChain.from_units(3, 2, 0.001, 0.5, cold_spares=1, crews=1).up
        [0, 1, 2]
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
            0, moves, lambda failed: total - failed >= least, table, name=name, time_unit=time_unit
        )

    @property
    def up(self) -> list[Hashable]:
        """The states in which the system works.

        Examples
        --------
        >>> import mvlrel as mv
        >>> mv.MarkovChain([("new", "worn", 1), ("worn", "dead", 2)], lambda s: s != "dead").up
        ['new', 'worn']
        """
        return [state for state, works in zip(self.states, self._space.up, strict=True) if works]

    def with_parameters(self, parameters: Mapping[str, object]) -> "MarkovChain":
        """Return the same chain with other values for some parameters.

        Parameters
        ----------
        parameters
            A number or a formula for each parameter that is to change.

        Returns
        -------
        MarkovChain

        Examples
        --------
        >>> import mvlrel as mv
        >>> lamp = mv.MarkovChain([("on", "off", "lam")], ["on"], {"lam": 0.5})
        >>> mv.mean_time_to_failure(lamp.with_parameters({"lam": 0.25}))
        4.0
        """
        other = copy.copy(self)
        other.parameters = replaced(self.parameters, parameters)
        require_convertible(other.parameters.values(), other.parameters, self.time_unit)
        require_rates(self._space.transitions, other.parameters)
        return other

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """Return the chain as a graph.

        Returns
        -------
        networkx.MultiDiGraph
            Each node has the attribute `up`, and each edge its `rate` as text.

        Examples
        --------
        >>> import mvlrel as mv
        >>> list(mv.MarkovChain([("on", "off", 0.5)], ["on"]).to_networkx().edges(data="rate"))
        [('on', 'off', '0.5')]
        """
        import networkx

        graph, space = networkx.MultiDiGraph(), self._space
        graph.add_nodes_from(
            (state, {"up": bool(up)}) for state, up in zip(self.states, space.up, strict=True)
        )
        graph.add_edges_from(
            (source, target, {"rate": str(rate)}) for source, target, rate in space.transitions
        )
        return graph

    def __repr__(self) -> str:
        transitions = len(self._space.transitions.rates)
        return f"<MarkovChain of {len(self.states):,} states and {transitions:,} transitions>"


def state_space_of(chain: MarkovChain) -> StateSpace:
    """Return the arrays that solvers and pictures work on."""
    return chain._space


def chain_scenario(chain: MarkovChain, **changes: Any) -> Scenario:
    """Return the circumstances in which the rates are read. `changes` are fields of `Scenario`."""
    return Scenario(chain.parameters, time_unit=chain.time_unit, **changes)


def require_rates(transitions: Transitions, parameters: Mapping[str, Formula]) -> None:
    """Refuse a rate whose unit makes it something else, such as a time."""
    dimensions = Dimensions(parameters)
    for rate, (source, target) in zip(transitions.formulas, transitions.first_uses, strict=True):
        dimensions.require(rate, RATE, f'the transition from "{source}" to "{target}"')


def _edges_of(graph: "networkx.Graph") -> list[object]:
    """An undirected edge is a transition each way."""
    return list((graph if graph.is_directed() else graph.to_directed()).edges(data="rate"))
