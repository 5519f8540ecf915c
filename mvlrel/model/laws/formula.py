"""Formulas for rates and probabilities, in named parameters, time and random deviates."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mvlrel.errors import ModelError, notify, too_many, unknown
from mvlrel.exact import Number, exact
from mvlrel.model.checks import as_mapping
from mvlrel.model.laws.functions import DEVIATES, FUNCTIONS
from mvlrel.model.ordering import resolving_order
from mvlrel.model.syntax import TOKENS, Language, parse, quoted
from mvlrel.units import HOURS_IN, NUMBER, Quantity, parse_share, parse_unit, split_quantity

MAX_DEPTH = 100
_SYMBOLS = {"add": ("+", 1), "sub": ("-", 1), "mul": ("*", 2), "div": ("/", 2), "pow": ("^", 4)}
_ARGUMENTS = {
    **{name: function.arguments for name, function in FUNCTIONS.items()},
    **{name: deviate.arguments for name, deviate in DEVIATES.items()},
    "interval": (2, 2),
}
_SIGN, _ATOM = 3, 9  # how tightly a leading sign binds, and a name or a call
_WORD = r"[^\W\d]+"
# A power belongs to the unit, so that 2 h^-1 is never read as the reciprocal of 2 hours.
_POWER = r"\s*(?:\^|\*\*)\s*(?:\(-?\d+\)|-?\d+)|-1(?![\d.])|⁻¹"
_UNIT = rf"(?:[%‰]|{_WORD})(?:\s+(?:{_WORD}|{NUMBER}(?:\^\d+)?))*(?:{_POWER})?"
# Only the bare word is the time. In backticks it is a parameter like any other.
_TOKENS = re.compile(
    rf"(?P<quantity>(?>{NUMBER})\s*{_UNIT})|(?P<time>time(?![\w.]|\s*\())|{TOKENS.pattern}",
    TOKENS.flags,
)
# After a slash, these are units beyond doubt.
_PLAIN_UNITS = {*HOURS_IN, *(name[:-1] for name in HOURS_IN), "hr", "yr"}


@dataclass(frozen=True)
class Formula:
    """A tree of operations.

    `op` is "number", "quantity", "parameter", "time", "interval", or a function's or a deviate's
    name. `data` is the number, the `Quantity` or the parameter's name. The "year" of "2 / year" is
    a "parameter" too, since only the model knows whether it has one: see `quantity_of`.
    """

    op: str
    args: tuple["Formula", ...] = ()
    data: Any = None
    depth: int = field(default=0, compare=False)
    spelling: str = field(default="", compare=False)  # a quantity's unit, as it was written

    def parts(self) -> Iterator["Formula"]:
        """Yield itself and everything within it."""
        yield self
        for arg in self.args:
            yield from arg.parts()

    def __str__(self) -> str:
        if self.op == "number":
            return repr(self.data).removesuffix(".0")
        if self.op == "quantity":
            return str(self.data)
        if self.op in ("time", "unset"):
            return self.op
        if self.op == "parameter":
            return "`time`" if self.data == "time" else quoted(self.data)
        if self.precedence() == _ATOM:
            return f"{self.op}({', '.join(map(str, self.args))})"
        return f" {_SYMBOLS[self.op][0]} ".join(
            f"({arg})" if arg.precedence() <= self.precedence() else str(arg) for arg in self.args
        )

    def precedence(self) -> int:
        """Return how tightly its text binds."""
        if self.op == "quantity":
            return _SIGN
        if self.op in _SYMBOLS and len(self.args) > 1:
            return _SYMBOLS[self.op][1]
        return _SIGN if self.op == "number" and math.copysign(1, self.data) < 0 else _ATOM


# A parameter that must be given a value before it is used. In a file it is the word "unset".
UNSET = Formula("unset")


def call(name: str, args: list[Any]) -> Formula:
    """Return a function or a deviate, applied to these arguments."""
    if name not in _ARGUMENTS:
        raise unknown("function", name, _ARGUMENTS)
    fewest, most = _ARGUMENTS[name]
    if not fewest <= len(args) <= most:
        upper = "" if most == fewest else " or more" if most == math.inf else f" to {most}"
        raise ModelError(f"{name} takes {fewest}{upper} arguments, not {len(args)}")
    if not all(isinstance(arg, Formula) for arg in args):
        raise ModelError(f"the arguments of {name} must be numbers or formulas")
    depth = 1 + max((arg.depth for arg in args), default=0)
    if depth > MAX_DEPTH:
        raise too_many("levels of nesting in a formula", MAX_DEPTH, "name a part as a parameter")
    return Formula(name, tuple(args), None, depth)


def _operator(name: str) -> Callable[..., Formula]:
    return lambda *args: call(name, list(args))


def _negated(arg: Formula) -> Formula:
    op = getattr(arg, "op", "")  # the parser may hand over a list, which `call` refuses
    if op == "quantity":
        return formula(Quantity(-arg.data.value, arg.data.unit))
    return Formula("number", (), -arg.data) if op == "number" else call("neg", [arg])


def _with_unit(text: str) -> Formula | None:
    """A number with a unit of time, of a rate or of a probability."""
    parts = split_quantity(re.sub(r"(?<=[\d.])\s+1\s*/", " per ", text))
    if not parts or not (unit := parse_unit(parts[1])):
        return None
    if unit.kind == "share":
        return formula(parse_share(text))
    return Formula("quantity", (), Quantity(parts[0], unit), spelling=parts[1])


def formula(source: object, what: str = "a formula") -> Formula:
    """Return the formula for a number, a `Quantity`, or text.

    >>> str(formula("lognormal(100 FIT, 3) * lam")), str(formula("2 %"))
    ('lognormal(0.0000001 per hour, 3) * lam', '0.02')
    """
    if isinstance(source, Formula):
        return source
    if isinstance(source, Quantity):
        if source.unit.kind == "share":
            return formula(exact(source.value) * source.unit.scale, what)
        return Formula("quantity", (), Quantity(exact(source.value, what), source.unit))
    if isinstance(source, Number | np.number) and not isinstance(source, bool):
        if source != source or not abs(source) < 1e308:  # type: ignore[operator]
            raise ModelError(f"{what} must be a finite number, not {source}")
        return Formula("number", (), float(source))
    if not isinstance(source, str):
        raise ModelError(f"{what} must be a number or a formula, not {source!r}")
    # None of these beginnings is arithmetic, whereas "2 * a" and "2 / a" are.
    if re.match(rf"\s*(?>{NUMBER})(\s*[^\W\d]|\s*[%‰]|\s+1\s*/|\s*/\s*10\S*\s+\w)", source) and (
        whole := _with_unit(source)
    ):
        return whole

    def atom(kind: str, text: str) -> Formula:
        if kind == "quantity":
            if quantity := _with_unit(text):
                return quantity
            raise ModelError(
                f'in {what}, the unit of "{text}" is not understood; write a time as "3 days", '
                'a rate as "2 per year" or "100 FIT", and a product with *'
            )
        if kind == "text":
            raise ModelError(f"{what} cannot hold text in quotes")
        if kind == "number":
            return formula(float(text), what)
        return Formula("time") if kind == "time" else Formula("parameter", (), text)

    infix = {
        symbol: (precedence, _operator(name)) for name, (symbol, precedence) in _SYMBOLS.items()
    }
    language = Language(
        infix | {"**": infix["^"]},
        {"-": (_SIGN, _negated), "+": (_SIGN, lambda x: x)},
        atom,
        call,
        _TOKENS,
        unchained=4,
    )
    result = parse(source, language)
    if not isinstance(result, Formula):
        raise ModelError(f"{what} must be a number or a formula, not a list")
    return result


def parameter_names(one: Formula) -> list[str]:
    """Return the names in a formula, which include any unit of time after a slash."""
    return [part.data for part in one.parts() if part.op == "parameter"]


def is_random(one: Formula) -> bool:
    """Whether it has a deviate of its own, rather than through a parameter."""
    return any(part.op in DEVIATES for part in one.parts())


def parameter_table(parameters: Mapping[str, object] | None) -> dict[str, Formula]:
    """Checked, and with each parameter after those that it uses."""
    table = {
        name: formula(value, f'the parameter "{name}"')
        for name, value in as_mapping(parameters, "the parameters").items()
    }
    if "unset" not in table:
        table |= {name: UNSET for name, one in table.items() if one.data == "unset"}
    if not all(isinstance(name, str) and name for name in table):
        raise ModelError("a parameter's name must be text that is not empty")
    uses = {name: parameter_names(one) for name, one in table.items()}
    for one in table.values():
        require_parameters(one, table)
    return {name: table[name] for name in resolving_order(uses, "the parameters")}


def replaced(table: Mapping[str, Formula], changes: Mapping[str, object]) -> dict[str, Formula]:
    """Return the parameters with new values for some of them."""
    changes = as_mapping(changes, "the parameters")
    for name in changes.keys() - table.keys():
        raise unknown("parameter", name, table)
    return parameter_table({**table, **changes})


def quantity_of(part: Formula, table: Mapping[str, Formula]) -> Quantity | None:
    """Return the time or the rate that this part of a formula is, if it is one.

    A unit of time that is not among the parameters stands for one of that unit.
    """
    if part.op == "quantity":
        quantity: Quantity = part.data
        return quantity
    if part.op == "parameter" and part.data not in table and part.data.isalpha():
        unit = parse_unit(part.data)
        return Quantity(1, unit) if unit and unit.kind == "time" else None
    return None


def require_parameters(one: Formula, table: Mapping[str, Formula]) -> None:
    """Refuse a name that is neither a parameter nor a unit of time after a slash."""
    divisors = {id(arg) for part in one.parts() if part.op == "div" for arg in part.args[1:]}
    for part in one.parts():
        if part.spelling in table and part.spelling not in HOURS_IN:
            raise ModelError(
                f'"{part.spelling}" is both a parameter and a unit; write * before the parameter, '
                f'or the unit as in "{part}"'
            )
        if part.op == "parameter" and part.data not in table:
            quantity = quantity_of(part, table)
            if quantity is None or id(part) not in divisors:
                raise unknown("parameter", part.data, table)
            _check_divisor(part.data, quantity.unit.time_unit[:-1], table)


def _check_divisor(word: str, unit: str, table: Mapping[str, Formula]) -> None:
    """A word after a slash may be a unit, or a parameter that is misspelt or was forgotten."""
    if not table and (word in _PLAIN_UNITS or word == "h"):
        return
    from difflib import get_close_matches

    names = {name.casefold(): name for name in table}
    if near := get_close_matches(word.casefold(), names, n=1, cutoff=0.8):
        raise ModelError(
            f'unknown parameter "{word}"; did you mean "{names[near[0]]}"? '
            f'For the unit, write "per {unit}"'
        )
    if word not in _PLAIN_UNITS:
        notify(f'there is no parameter "{word}", so "/ {word}" was read as "per {unit}"')
