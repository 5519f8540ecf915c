"""Forward differentiation: a number that carries its first and second derivatives."""

from collections.abc import Callable, Mapping, Sequence, Set
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from mvlrel.errors import ModelError

# A function's first and second derivative, from its argument x and its value y. At a corner or a
# jump there is none.
_SLOPES: dict[str, Callable[[float, float], tuple[float, float]]] = {
    "positive": lambda x, y: (1.0, 0.0),
    "negative": lambda x, y: (-1.0, 0.0),
    "absolute": lambda x, y: (np.sign(x) if x else np.nan, 0.0),
    "ceil": lambda x, y: (np.nan if x == y else 0.0, 0.0),
    "floor": lambda x, y: (np.nan if x == y else 0.0, 0.0),
    "rint": lambda x, y: (np.nan if abs(x - y) == 0.5 else 0.0, 0.0),
    "exp": lambda x, y: (y, y),
    "expm1": lambda x, y: (np.exp(x), np.exp(x)),
    "log": lambda x, y: (1 / x, -1 / x**2),
    "log1p": lambda x, y: (1 / (1 + x), -1 / (1 + x) ** 2),
    "log10": lambda x, y: (1 / (x * np.log(10)), -1 / (x**2 * np.log(10))),
    "sqrt": lambda x, y: (0.5 / y, -0.25 / (x * y)),
    "reciprocal": lambda x, y: (-(y**2), 2 * y**3),
    "sin": lambda x, y: (np.cos(x), -y),
    "cos": lambda x, y: (-np.sin(x), -y),
    "tan": lambda x, y: (1 + y**2, 2 * y * (1 + y**2)),
    "sinh": lambda x, y: (np.cosh(x), y),
    "cosh": lambda x, y: (np.sinh(x), y),
    "tanh": lambda x, y: (np.cosh(x) ** -2, -2 * y * np.cosh(x) ** -2),
    "arcsin": lambda x, y: ((1 - x**2) ** -0.5, x * (1 - x**2) ** -1.5),
    "arccos": lambda x, y: (-((1 - x**2) ** -0.5), -x * (1 - x**2) ** -1.5),
    "arctan": lambda x, y: (1 / (1 + x**2), -2 * x / (1 + x**2) ** 2),
}
# These only look at values, and their results have no derivative.
_OF_VALUES: tuple[Callable[..., object], ...] = (np.isclose, np.ndim, np.shape, np.any, np.all)


class Jet(NDArrayOperatorsMixin):
    """A value with its derivatives by named parameters.

    numpy's functions dispatch here, so a formula needs no second version for derivatives. A
    derivative that does not exist is `nan`, and leaves those by other parameters intact.

    Attributes
    ----------
    value
        The number itself.
    first
        The derivative by each parameter.
    second
        The second derivative by each pair of parameters, in both orders.
    varies_with
        The parameters that can change the value when they alone change. `c * d` at c = 0 does not
        vary with d, so even an infinitely steep function of it has the derivative 0 by d.

    Examples
    --------
    >>> x = Jet(3, {"x": 1.0}, {})
    >>> float((x**2).first["x"]), float((x**2).second["x", "x"])
    (6.0, 2.0)
    """

    def __init__(
        self,
        value: float,
        first: dict[str, float],
        second: dict[tuple[str, str], float],
        varies_with: Set[str] | None = None,
    ) -> None:
        self.value, self.first, self.second = np.float64(value), first, second
        self.varies_with = frozenset(first) if varies_with is None else varies_with

    @staticmethod
    def of(value: "float | Jet") -> "Jet":
        """Return a jet as it is, and a plain number as a constant jet."""
        return value if isinstance(value, Jet) else Jet(value, {}, {})

    def through(self, value: float, slope: float, curvature: float) -> "Jet":
        """Apply the chain rule, for a function with this value and these derivatives here."""
        return _chain_rule(value, [(self, slope)], [(self, self, curvature / 2)], self.varies_with)

    def __array_ufunc__(self, function: np.ufunc, method: str, *args: Any, **_: object) -> Any:
        name, jets = function.__name__, [Jet.of(arg) for arg in args]
        value = function(*(jet.value for jet in jets))
        if isinstance(value, np.bool_):
            return value
        with np.errstate(all="ignore"):
            if name in _SLOPES:
                return jets[0].through(value, *_SLOPES[name](jets[0].value, value))
            if name in _BINARY:
                return _BINARY[name](value, *jets)
        raise ModelError(f"the derivative of {name} by a parameter is not available")

    def __array_function__(
        self,
        function: Callable[..., object],
        types: object,
        args: Sequence[Any],
        keywords: Mapping[str, object],
    ) -> object:
        if function is np.where:
            return args[1] if args[0] else args[2]
        if function is np.round and len(args) == 1 and not keywords:
            return np.rint(self)
        if function is np.clip:
            return np.minimum(np.maximum(args[0], args[1]), args[2])
        if function in _OF_VALUES:
            return function(*(Jet.of(arg).value for arg in args), **keywords)
        return self.__array__()

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise ModelError("this law has no derivative by its parameters")

    def __bool__(self) -> bool:
        return bool(self.value)


def _chain_rule(
    value: float,
    slopes: Sequence[tuple[Jet, float]],
    curvatures: Sequence[tuple[Jet, Jet, float]],
    varies_with: Set[str],
) -> Jet:
    """Compose a function with its arguments, given the coefficients of its Taylor polynomial."""
    first: dict[str, float] = {}
    second: dict[tuple[str, str], float] = {}
    for jet, factor in slopes:
        for name, slope in jet.first.items():
            # A factor of 0 flattens a corner, as in abs(x) ** 2.
            if name in jet.varies_with and (factor or slope == slope):
                first[name] = first.get(name, 0) + factor * slope
            else:
                first.setdefault(name, 0.0)
        for (p, q), curvature in jet.second.items():
            if p != q or p in jet.varies_with:
                second[p, q] = second.get((p, q), 0) + factor * curvature
    for a, b, factor in curvatures:
        for p, slope in a.first.items() if factor else ():
            for q, other in b.first.items():
                if p in a.varies_with and q in b.varies_with:
                    for pair in ((p, q), (q, p)):
                        second[pair] = second.get(pair, 0) + factor * slope * other
    for name, slope in first.items():
        if slope != slope:
            second[name, name] = np.nan
    return Jet(value, first, second, varies_with)


def _linear(value: float, a: Jet, b: Jet, by_b: float) -> Jet:
    return _chain_rule(value, [(a, 1.0), (b, by_b)], [], a.varies_with | b.varies_with)


def _product(value: float, a: Jet, b: Jet) -> Jet:
    varies_with = a.varies_with | b.varies_with
    for factor in (a, b):
        if not factor.value:
            varies_with &= factor.varies_with
    return _chain_rule(value, [(a, b.value), (b, a.value)], [(a, b, 1.0)], varies_with)


def _power(value: float, base: Jet, exponent: Jet) -> Jet:
    x, n = base.value, exponent.value
    by_base = n * x ** (n - 1) if n else 0.0
    by_base_twice = n * (n - 1) * x ** (n - 2) if n * (n - 1) else 0.0
    if not exponent.first:
        return base.through(value, by_base, by_base_twice)
    log = np.log(x)
    # At a base of 0, any positive power of it outweighs its logarithm.
    vanishes = x == 0 and n > 0
    by_exponent, by_exponent_twice = (0.0, 0.0) if vanishes else (value * log, value * log**2)
    by_both = 0.0 if x == 0 and n > 1 else x ** (n - 1) * (1 + n * log)
    return _chain_rule(
        value,
        [(base, by_base), (exponent, by_exponent)],
        [
            (base, base, by_base_twice / 2),
            (base, exponent, by_both),
            (exponent, exponent, by_exponent_twice / 2),
        ],
        base.varies_with if vanishes else base.varies_with | exponent.varies_with,
    )


def _extreme(value: float, a: Jet, b: Jet) -> Jet:
    """The least or the greatest of two, which has a corner where they cross."""
    if a.value != b.value:
        return a if value == a.value else b

    def agreed(x: float, y: float) -> float:
        return x if x == y else np.nan

    first = {p: agreed(a.first.get(p, 0), b.first.get(p, 0)) for p in a.first | b.first}
    second = {p: agreed(a.second.get(p, 0), b.second.get(p, 0)) for p in a.second | b.second}
    second |= {(p, p): np.nan for p, slope in first.items() if slope != slope}
    return Jet(value, first, second, a.varies_with | b.varies_with)


def _quotient(value: float, a: Jet, b: Jet) -> Jet:
    inverse = 1 / b.value
    return _product(value, a, b.through(inverse, *_SLOPES["reciprocal"](b.value, inverse)))


def _remainder(value: float, a: Jet, b: Jet) -> Jet:
    rest = _linear(value, a, b, -np.rint((a.value - value) / b.value))
    return rest if value else rest.through(value, np.nan, 0.0)


_BINARY: dict[str, Callable[[float, Jet, Jet], Jet]] = {
    "add": lambda value, a, b: _linear(value, a, b, 1.0),
    "subtract": lambda value, a, b: _linear(value, a, b, -1.0),
    "multiply": _product,
    "divide": _quotient,
    "power": _power,
    "minimum": _extreme,
    "maximum": _extreme,
    "fmod": _remainder,
    "remainder": _remainder,
}
