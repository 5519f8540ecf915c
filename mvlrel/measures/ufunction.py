"""Universal generating functions."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

from mvlrel.compiler.compile import prepare
from mvlrel.compiler.system import System
from mvlrel.errors import ModelError, too_many
from mvlrel.exact import Exact, Number, exact, numeral, plain
from mvlrel.measures.performance import levels_and_chances
from mvlrel.model.checks import as_mapping, distribution
from mvlrel.model.model import Model
from mvlrel.model.structure.expression import Expression
from mvlrel.table.display import number

MAX_PRODUCTS = 20_000_000


class UFunction:
    """A distribution of performance, as the polynomial whose term p z^g says g has probability p.

    Composition takes the operands to be independent, so a component may appear in it only once.

    >>> unit = UFunction({0: 0.1, 50: 0.9})
    >>> unit + unit
    0.01 z^0 + 0.18 z^50 + 0.81 z^100
    """

    def __init__(self, terms: Mapping[Any, float]) -> None:
        chances = distribution(as_mapping(terms, "the terms").values(), "the u-function")
        self._terms = _collected(zip(map(exact, terms), chances, strict=True))

    @property
    def terms(self) -> dict[int | float, float]:
        return {plain(value): chance for value, chance in self._terms.items()}

    def compose(self, function: Callable[[Any, Any], Number], *others: "UFunction") -> "UFunction":
        """Folds the others in, one by one. `function` receives exact ints and Fractions."""
        _require_function(function)

        def step(left: UFunction, right: UFunction) -> UFunction:
            if not isinstance(right, UFunction):
                raise ModelError(f"{right!r} is not a UFunction; `u_function` makes one")
            if len(left._terms) * len(right._terms) > MAX_PRODUCTS:
                raise too_many("products of terms", MAX_PRODUCTS, "round the performance values")
            return _of(
                (exact(function(a, b)), p * q)
                for a, p in left._terms.items()
                for b, q in right._terms.items()
            )

        return reduce(step, others, self)

    def series(self, *others: "UFunction") -> "UFunction":
        """The least of the performances; also `&`."""
        return self.compose(min, *others)

    def parallel(self, *others: "UFunction") -> "UFunction":
        """The greatest of the performances; also `|`. Capacities that add take `+`."""
        return self.compose(max, *others)

    __and__, __or__ = series, parallel

    def __add__(self, other: "UFunction") -> "UFunction":
        return self.compose(operator.add, other)

    def restrict(self, keep: Callable[[Any], bool]) -> "UFunction":
        """The terms whose performance `keep` accepts, rescaled."""
        _require_function(keep)
        kept = {value: chance for value, chance in self._terms.items() if keep(plain(value))}
        total = math.fsum(kept.values())
        if not total and len(kept) != 1:
            raise ModelError("the restriction leaves no probability; loosen it")
        return _of((value, chance / total if total else 1.0) for value, chance in kept.items())

    def availability(self, demand: Number) -> float:
        return math.fsum(chance for value, chance in self._terms.items() if value >= exact(demand))

    def unavailability(self, demand: Number) -> float:
        return math.fsum(chance for value, chance in self._terms.items() if value < exact(demand))

    def mean(self) -> float:
        return math.fsum(value * chance for value, chance in self._terms.items())

    def __eq__(self, other: object) -> bool:
        """Equal to twelve digits, since the order of composition decides the last ones."""
        if not isinstance(other, UFunction):
            return NotImplemented
        return all(
            math.isclose(self._terms.get(value, 0), other._terms.get(value, 0), rel_tol=1e-12)
            for value in self._terms | other._terms
        )

    def __repr__(self) -> str:
        return " + ".join(
            f"{number(chance)} z^{numeral(value)}" for value, chance in self._terms.items()
        )


def _require_function(function: object) -> None:
    if not callable(function):
        raise ModelError(f"a function of performance values is needed, not {function!r}")


def _collected(terms: Iterable[tuple[Exact, float]]) -> dict[Exact, float]:
    totals: dict[Exact, float] = {}
    for value, chance in terms:
        totals[value] = totals.get(value, 0) + chance
    return dict(sorted(totals.items()))


def _of(terms: Iterable[tuple[Exact, float]]) -> UFunction:
    result = object.__new__(UFunction)
    result._terms = _collected(terms)
    return result


def u_function(source: System | Model | Expression) -> UFunction:
    """Of a component, an expression, a model or a system; shared components are no obstacle."""
    levels, chances = levels_and_chances(prepare(source))
    return _of(zip(levels, chances.tolist(), strict=True))
