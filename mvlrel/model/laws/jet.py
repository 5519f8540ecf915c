"""A number that carries its first and second derivatives by named parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from mvlrel.errors import ModelError

# A function's first and second derivative, from its argument and its value.
_SLOPES: dict[str, Callable[[Any, Any], tuple[Any, Any]]] = {
    "negative": lambda x, y: (-1.0, 0.0),
    "absolute": lambda x, y: (np.sign(x), 0.0),
    "exp": lambda x, y: (y, y),
    "expm1": lambda x, y: (np.exp(x), np.exp(x)),
    "log": lambda x, y: (1 / x, -1 / x**2),
    "log10": lambda x, y: (1 / (x * np.log(10)), -1 / (x**2 * np.log(10))),
    "sqrt": lambda x, y: (0.5 / y, -0.25 / (x * y)),
    "reciprocal": lambda x, y: (-(y**2), 2 * y**3),
}
_COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")


class Jet(NDArrayOperatorsMixin):
    """numpy's functions dispatch here, so a formula needs no second version for derivatives."""

    def __init__(
        self, value: Any, first: dict[str, Any], second: dict[tuple[str, str], Any]
    ) -> None:
        # `second` has both orders of each pair.
        self.value, self.first, self.second = np.float64(value), first, second

    @staticmethod
    def of(value: Any) -> "Jet":
        return value if isinstance(value, Jet) else Jet(value, {}, {})

    def __array_ufunc__(self, function: Any, method: str, *args: Any, **_: Any) -> Any:
        name, (a, *rest) = function.__name__, map(Jet.of, args)
        value = function(a.value, *(b.value for b in rest))
        if name in _COMPARISONS:
            return value
        if name in _SLOPES:
            return a.through(value, *_SLOPES[name](a.value, value))
        b = rest[0] if rest else a
        match name:
            case "add" | "subtract":
                return _combined(value, a, 1, b, 1 if name == "add" else -1)
            case "multiply":
                return _combined(value, a, b.value, b, a.value, 1)
            case "divide":
                return a * np.reciprocal(b)
            case "minimum" | "maximum":
                return a if value == a.value else b
            case "power" if not b.first:
                slopes = (
                    c * a.value ** (b.value - k) if c else 0.0
                    for k, c in ((1, b.value), (2, b.value * (b.value - 1)))
                )
                return a.through(value, *slopes)
            case "power":
                return np.exp(b * np.log(a)) if a.value else Jet.of(value)
        raise ModelError(f"the derivative of {name} by a parameter is not available")

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise ModelError("this law has no derivative by its parameters")

    def through(self, value: Any, slope: Any, curvature: Any) -> "Jet":
        """The chain rule, for a function with this value and these derivatives here."""
        return _combined(value, self, slope, self, 0, curvature / 2)


def _combined(value: Any, a: Jet, by_a: Any, b: Jet, by_b: Any, by_both: Any = 0) -> Jet:
    first: dict[str, Any] = {}
    second: dict[tuple[str, str], Any] = {}
    for jet, factor in ((a, by_a), (b, by_b)):
        for name, slope in jet.first.items():
            first[name] = first.get(name, 0) + factor * slope
        for pair, curvature in jet.second.items():
            second[pair] = second.get(pair, 0) + factor * curvature
    for p, slope in a.first.items() if by_both else ():
        for q, other in b.first.items():
            for pair in ((p, q), (q, p)):
                second[pair] = second.get(pair, 0) + by_both * slope * other
    return Jet(value, first, second)
