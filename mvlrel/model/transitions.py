"""The arrows of a continuous-time Markov chain."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mvlrel.errors import ModelError, unknown
from mvlrel.model.formula import Formula, formula


class Transitions:
    """Parallel arrays. Equal rates share a formula, so a large chain parses and evaluates few."""

    def __init__(
        self,
        arrows: Iterable[Any],
        states: Sequence[Hashable] | None = None,
        share_numbers: bool = True,
    ) -> None:
        self._indices = {state: index for index, state in enumerate(states or ())}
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
            if rate not in rates or not (share_numbers or isinstance(rate, str | Formula)):
                own = formula(rate, f'the rate from "{source}" to "{target}"')
                if own.op == "number" and own.data < 0:
                    raise ModelError(f'the rate from "{source}" to "{target}" is negative')
                rates[rate] = len(self.formulas)
                self.formulas.append(own)
                self.first_uses.append((source, target))
            rows.append((self.index(source), self.index(target), rates[rate]))
        self.states = tuple(self._indices)
        self.sources, self.targets, self.rates = np.array(rows, np.int64).reshape(-1, 3).T

    def index(self, state: Any) -> int:
        if not isinstance(state, Hashable) or state not in self._indices:
            raise unknown("state", state, map(str, self._indices))
        return self._indices[state]

    def __iter__(self) -> Iterator[tuple[Any, Any, Formula]]:
        for source, target, rate in zip(self.sources, self.targets, self.rates, strict=True):
            yield self.states[source], self.states[target], self.formulas[rate]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Transitions) and list(self) == list(other)


def _parts(arrow: Any) -> tuple[Any, Any, Any]:
    if isinstance(arrow, Mapping):
        for key in arrow.keys() - {"from", "to", "rate"}:
            raise unknown("key", key, ("from", "to", "rate"))
        arrow = [arrow[key] for key in ("from", "to", "rate") if key in arrow]
    if (
        not isinstance(arrow, tuple | list)
        or len(arrow) != 3
        or not all(isinstance(p, Hashable) for p in arrow)
    ):
        raise ModelError(f"a transition needs from, to and rate, which {arrow!r} lacks")
    return arrow[0], arrow[1], arrow[2]
