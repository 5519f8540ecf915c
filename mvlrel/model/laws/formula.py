"""Formulas for rates and probabilities, in named parameters, time and random deviates."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mvlrel.errors import ModelError, too_many, unknown
from mvlrel.exact import Number
from mvlrel.model.checks import as_mapping
from mvlrel.model.laws.functions import DEVIATES, FUNCTIONS
from mvlrel.model.ordering import resolving_order
from mvlrel.model.syntax import TOKENS, Language, parse, quoted

MAX_DEPTH = 100
_SYMBOLS = {"add": ("+", 1), "sub": ("-", 1), "mul": ("*", 2), "div": ("/", 2), "pow": ("^", 4)}
_ARGUMENTS = {
    **{name: function.arguments for name, function in FUNCTIONS.items()},
    **{name: deviate.arguments for name, deviate in DEVIATES.items()},
    "interval": (2, 2),
}
_SIGN, _ATOM = 3, 9  # how tightly a leading sign binds, and a name or a call
# Only the bare word is the time. In backticks it is a parameter like any other.
_TOKENS = re.compile(r"(?P<time>time(?![\w.]|\s*\())|" + TOKENS.pattern, TOKENS.flags)


@dataclass(frozen=True)
class Formula:
    """`op` is "number", "parameter", "time", "interval", or a function's or deviate's name."""

    op: str
    args: tuple["Formula", ...] = ()
    data: Any = None
    depth: int = field(default=0, compare=False)

    def parts(self) -> Iterator["Formula"]:
        yield self
        for arg in self.args:
            yield from arg.parts()

    def __str__(self) -> str:
        if self.op == "number":
            return repr(self.data).removesuffix(".0")
        if self.op == "time":
            return "time"
        if self.op == "parameter":
            return "`time`" if self.data == "time" else quoted(self.data)
        if self.precedence() == _ATOM:
            return f"{self.op}({', '.join(map(str, self.args))})"
        return f" {_SYMBOLS[self.op][0]} ".join(
            f"({arg})" if arg.precedence() <= self.precedence() else str(arg) for arg in self.args
        )

    def precedence(self) -> int:
        if self.op in _SYMBOLS and len(self.args) > 1:
            return _SYMBOLS[self.op][1]
        return _SIGN if self.op == "number" and math.copysign(1, self.data) < 0 else _ATOM


def call(name: str, args: list[Any]) -> Formula:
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


def _operator(name: str) -> Any:
    return lambda *args: call(name, list(args))


def _negated(arg: Any) -> Formula:
    return (
        Formula("number", (), -arg.data)
        if getattr(arg, "op", "") == "number"
        else call("neg", [arg])
    )


def formula(source: Any, what: str = "a formula") -> Formula:
    """From a number, or from text such as "2 * lam" or "lognormal(1e-3, 3)"."""
    if isinstance(source, Formula):
        return source
    if isinstance(source, Number | np.number) and not isinstance(source, bool):
        if source != source or not abs(source) < 1e308:  # type: ignore[operator]
            raise ModelError(f"{what} must be a finite number, not {source}")
        return Formula("number", (), float(source))
    if not isinstance(source, str):
        raise ModelError(f"{what} must be a number or a formula, not {source!r}")

    def atom(kind: str, text: str) -> Formula:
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
    return [part.data for part in one.parts() if part.op == "parameter"]


def is_random(one: Formula) -> bool:
    """Whether it has a deviate of its own, rather than through a parameter."""
    return any(part.op in DEVIATES for part in one.parts())


def parameter_table(parameters: Mapping[str, Any] | None) -> dict[str, Formula]:
    """Checked, and with each parameter after those that it uses."""
    table = {
        name: formula(value, f'the parameter "{name}"')
        for name, value in as_mapping(parameters, "the parameters").items()
    }
    if not all(isinstance(name, str) and name for name in table):
        raise ModelError("a parameter's name must be text that is not empty")
    uses = {name: parameter_names(one) for name, one in table.items()}
    for one in table.values():
        require_parameters(one, table)
    return {name: table[name] for name in resolving_order(uses, "the parameters")}


def replaced(table: Mapping[str, Formula], changes: Mapping[str, Any]) -> dict[str, Formula]:
    for name in as_mapping(changes, "the parameters").keys() - table.keys():
        raise unknown("parameter", name, table)
    return parameter_table({**table, **(changes or {})})


def require_parameters(one: Formula, table: Mapping[str, Formula]) -> None:
    for name in parameter_names(one):
        if name not in table:
            raise unknown("parameter", name, table)
