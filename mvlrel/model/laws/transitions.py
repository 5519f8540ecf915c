"""The transitions of a continuous-time Markov chain, and where it starts."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mvlrel.errors import ModelError, unknown
from mvlrel.exact import Floats
from mvlrel.model.checks import TOLERANCE, probability
from mvlrel.model.laws.formula import Formula, formula, is_random

Indices: TypeAlias = NDArray[np.int64]
# One state's position, or a probability for every state.
Start: TypeAlias = int | Sequence[float] | Floats


class Transitions:
    """The states and the transitions of a chain, as parallel arrays.

    With `share`, equal rates have one formula, so a large chain parses and evaluates few.

    Attributes
    ----------
    states
        The states' names.
    sources, targets
        The positions of the states that each transition leaves and enters.
    rates
        The position of each transition's rate in `formulas`.
    formulas
        The distinct rates.
    first_uses
        For each formula, the names of the two states of its first transition.
    """

    def __init__(
        self,
        transitions: Iterable[object],
        states: Sequence[Hashable] | None = None,
        share: bool = True,
    ) -> None:
        self._indices: dict[Hashable, int] = {}
        for state in states or ():
            if not is_hashable(state) or state in self._indices:
                raise ModelError(f"each state must be named once, and {state!r} is not")
            self._indices[state] = len(self._indices)
        self.formulas: list[Formula] = []
        self.first_uses: list[tuple[Hashable, Hashable]] = []
        shared: dict[Hashable, int] = {}
        rows = []
        for transition in transitions:
            source, target, rate = _parts(transition)
            if states is None:
                self._indices.setdefault(source, len(self._indices))
                self._indices.setdefault(target, len(self._indices))
            if source == target:
                raise ModelError(f'a transition leads from "{source}" to itself; remove it')
            if (index := shared.get(rate)) is None:
                index = len(self.formulas)
                parsed = formula(rate, f'the rate from "{source}" to "{target}"')
                if parsed.op == "number" and parsed.data < 0:
                    raise ModelError(f'the rate from "{source}" to "{target}" is negative')
                self.formulas.append(parsed)
                self.first_uses.append((source, target))
                # Deviates that are only spelt alike are sampled apart.
                if share and (parsed.op == "number" or not is_random(parsed)):
                    shared[rate] = index
            rows.append((self.index(source), self.index(target), index))
        self.states = tuple(self._indices)
        self.sources, self.targets, self.rates = np.array(rows, np.int64).reshape(-1, 3).T

    def index(self, state: object) -> int:
        """Return the position of a state, or raise an error that offers the nearest name."""
        try:
            return self._indices[state]
        except (KeyError, TypeError):
            raise unknown("state", state, map(str, self._indices)) from None

    def start(self, initial: object) -> int | tuple[float, ...]:
        """Read an `initial` argument: a state, or a table of states and their probabilities."""
        if is_hashable(initial) or not hasattr(initial, "items"):
            return self.index(initial)
        start = [0.0] * len(self.states)
        for state, share in initial.items():
            start[self.index(state)] += probability(share, f'the initial probability of "{state}"')
        if abs(sum(start) - 1) > TOLERANCE:
            raise ModelError(f"the initial probabilities add up to {sum(start):.12g}, not 1")
        return tuple(start)

    def initial(self, start: Start) -> str | dict[str, float]:
        """Return a start as a model file writes it, which undoes `start`."""
        if isinstance(start, int):
            return str(self.states[start])
        table = {str(state): float(p) for state, p in zip(self.states, start, strict=True) if p}
        return table if len(table) > 1 else next(iter(table))

    def distribution(self, start: Start) -> Floats:
        """Return the probability of starting in each state."""
        if isinstance(start, int):
            return np.asarray(np.arange(len(self.states)) == start, float)
        total = math.fsum(start)
        return np.asarray(np.divide(start, total if abs(total - 1) > 1e-15 else 1), float)

    def __iter__(self) -> Iterator[tuple[Hashable, Hashable, Formula]]:
        for source, target, rate in zip(self.sources, self.targets, self.rates, strict=True):
            yield self.states[source], self.states[target], self.formulas[rate]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transitions) and list(self) == list(other)


def is_hashable(value: object) -> bool:
    """Return whether the value can name a state. A tuple that holds a list cannot."""
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _parts(transition: object) -> tuple[Hashable, Hashable, Hashable]:
    if isinstance(transition, Mapping):
        for key in transition.keys() - {"from", "to", "rate"}:
            raise unknown("key", key, ("from", "to", "rate"))
        transition = [transition[key] for key in ("from", "to", "rate") if key in transition]
    if (
        not isinstance(transition, tuple | list)
        or len(transition) != 3
        or not is_hashable(tuple(transition))
    ):
        raise ModelError(f"a transition needs from, to and rate, which {transition!r} lacks")
    return transition[0], transition[1], transition[2]
