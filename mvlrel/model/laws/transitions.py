"""The arrows of a continuous-time Markov chain."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mvlrel.errors import ModelError, unknown
from mvlrel.model.laws.formula import Formula, formula, is_random


class Transitions:
    """Parallel arrays. Equal rates `share` a formula, so a large chain parses and evaluates few."""

    def __init__(
        self, arrows: Iterable[Any], states: Sequence[Hashable] | None = None, share: bool = True
    ) -> None:
        self._indices: dict[Hashable, int] = {}
        for state in states or ():
            if not is_hashable(state) or state in self._indices:
                raise ModelError(f"each state must be named once, and {state!r} is not")
            self._indices[state] = len(self._indices)
        self.formulas: list[Formula] = []
        self.first_uses: list[tuple[Any, Any]] = []
        rates: dict[Any, int] = {}
        rows = []
        for arrow in arrows:
            source, target, rate = _parts(arrow)
            if states is None:
                self._indices.setdefault(source, len(self._indices))
                self._indices.setdefault(target, len(self._indices))
            if source == target:
                raise ModelError(f'a transition leads from "{source}" to itself; remove it')
            if (index := rates.get(rate)) is None:
                index = len(self.formulas)
                own = formula(rate, f'the rate from "{source}" to "{target}"')
                if own.op == "number" and own.data < 0:
                    raise ModelError(f'the rate from "{source}" to "{target}" is negative')
                self.formulas.append(own)
                self.first_uses.append((source, target))
                # Deviates that are only spelt alike are sampled apart.
                if share and (own.op == "number" or not is_random(own)):
                    rates[rate] = index
            rows.append((self.index(source), self.index(target), index))
        self.states = tuple(self._indices)
        self.sources, self.targets, self.rates = np.array(rows, np.int64).reshape(-1, 3).T

    def index(self, state: Any) -> int:
        try:
            return self._indices[state]
        except (KeyError, TypeError):
            raise unknown("state", state, map(str, self._indices)) from None

    def __iter__(self) -> Iterator[tuple[Any, Any, Formula]]:
        for source, target, rate in zip(self.sources, self.targets, self.rates, strict=True):
            yield self.states[source], self.states[target], self.formulas[rate]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transitions) and list(self) == list(other)


def is_hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _parts(arrow: Any) -> tuple[Any, Any, Any]:
    if isinstance(arrow, Mapping):
        for key in arrow.keys() - {"from", "to", "rate"}:
            raise unknown("key", key, ("from", "to", "rate"))
        arrow = [arrow[key] for key in ("from", "to", "rate") if key in arrow]
    if not isinstance(arrow, tuple | list) or len(arrow) != 3 or not is_hashable(tuple(arrow)):
        raise ModelError(f"a transition needs from, to and rate, which {arrow!r} lacks")
    return arrow[0], arrow[1], arrow[2]
