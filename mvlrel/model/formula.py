"""Formulas for rates and probabilities, in named parameters, time and random deviates."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mvlrel.errors import ModelError, too_many, unknown
from mvlrel.exact import Number
from mvlrel.model.functions import DEVIATES, FUNCTIONS
from mvlrel.model.ordering import resolving_order
from mvlrel.model.syntax import Language, parse, quoted

MAX_DEPTH = 100
_SYMBOLS = {"add": ("+", 1), "sub": ("-", 1), "mul": ("*", 2), "div": ("/", 2), "pow": ("^", 4)}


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
        if self.op in ("parameter", "time"):
            return (
                "time"
                if self.op == "time"
                else "`time`"
                if self.data == "time"
                else quoted(self.data)
            )
        if self.op not in _SYMBOLS or len(self.args) < 2:
            return f"{self.op}({', '.join(map(str, self.args))})"
        symbol, precedence = _SYMBOLS[self.op]
        return f" {symbol} ".join(
            f"({arg})"
            if _SYMBOLS.get(arg.op, ("", 3 if str(arg)[0] == "-" else 9))[1] <= precedence
            else str(arg)
            for arg in self.args
        )


def call(name: str, args: list[Any]) -> Formula:
    known: dict[str, Any] = {**FUNCTIONS, **DEVIATES}
    if name not in known and name != "interval":
        raise unknown("function", name, known)
    fewest, most = (2, 2) if name == "interval" else known[name].arguments
    if not fewest <= len(args) <= most:
        count = (
            fewest
            if fewest == most
            else f"{fewest} or more"
            if most == math.inf
            else f"{fewest} to {most}"
        )
        raise ModelError(f"{name} takes {count} arguments, not {len(args)}")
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
        if not abs(source) < 1e308:  # type: ignore[operator]
            raise ModelError(f"{what} must be a finite number, not {source}")
        return Formula("number", (), float(source))
    if not isinstance(source, str):
        raise ModelError(f"{what} must be a number or a formula, not {source!r}")

    def atom(kind: str, text: str) -> Formula:
        if kind == "text":
            raise ModelError(f"{what} cannot hold text in quotes")
        if kind == "number":
            return formula(float(text), what)
        return (
            Formula("time")
            if text == "time" and "`time`" not in source
            else Formula("parameter", (), text)
        )

    infix = {
        symbol: (precedence, _operator(name)) for name, (symbol, precedence) in _SYMBOLS.items()
    }
    language = Language(
        infix | {"**": infix["^"]},
        {"-": (3, _negated), "+": (3, lambda x: x)},
        atom,
        call,
        unchained=4,
    )
    result = parse(source, language)
    if not isinstance(result, Formula):
        raise ModelError(f"{what} must be a number or a formula, not a list")
    return result


def parameter_names(one: Formula) -> list[str]:
    return [part.data for part in one.parts() if part.op == "parameter"]


def parameter_table(parameters: Mapping[str, Any] | None) -> dict[str, Formula]:
    """Checked, and with each parameter after those that it uses."""
    table = {
        name: formula(value, f'the parameter "{name}"')
        for name, value in (parameters or {}).items()
    }
    uses = {name: parameter_names(one) for name, one in table.items()}
    for one in table.values():
        require_parameters(one, table)
    return {name: table[name] for name in resolving_order(uses, "the parameters")}


def replaced(table: Mapping[str, Formula], changes: Mapping[str, Any]) -> dict[str, Formula]:
    for name in changes.keys() - table.keys():
        raise unknown("parameter", name, table)
    return parameter_table({**table, **changes})


def require_parameters(one: Formula, table: Mapping[str, Formula]) -> None:
    for name in parameter_names(one):
        if name not in table:
            raise unknown("parameter", name, table)
