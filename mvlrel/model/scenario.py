"""The circumstances under which formulas become numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mvlrel.errors import ModelError, unknown
from mvlrel.model.formula import Formula, parameter_names
from mvlrel.model.functions import DEVIATES, FUNCTIONS
from mvlrel.model.jet import Jet


@dataclass
class Scenario:
    """Times and parameters may be arrays of `size` entries, and then so are the results."""

    parameters: Mapping[str, Formula]
    time: Any = None
    size: int = 1
    overrides: Mapping[str, Any] = field(default_factory=dict)
    # With a generator, each deviate is sampled once. Without one, it stands at its mean.
    rng: np.random.Generator | None = None
    # Whether results are jets, by each parameter that is not made of others.
    differentiate: bool = False
    # What has been worked out: parameters by name, and anything else under a key of its own.
    known: dict[Any, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.overrides:
            if name not in self.parameters:
                raise unknown("parameter", name, self.parameters)

    def now(self) -> Any:
        if self.time is None:
            raise ModelError(
                "it changes with time and has no steady state, so give a time with --time"
            )
        return self.time

    def value(self, formula: Formula) -> Any:
        with np.errstate(all="ignore"):
            return self._value(formula)

    def rate(self, formula: Formula, name: str) -> Any:
        """A value that cannot be negative. If it names no parameter, it is one, called `name`."""
        value = np.float64(formula.data) if formula.op == "number" else self.value(formula)
        plain = value.value if isinstance(value, Jet) else value
        if not (
            0 <= plain < np.inf
            if isinstance(plain, float)
            else np.all((plain >= 0) & (plain < np.inf))
        ):
            raise ModelError(f"{name} is {np.min(plain):g}, but must be finite and not negative")
        if self.differentiate and not parameter_names(formula):
            value = self.known[name] = Jet(plain, {name: 1.0}, {})
        return value

    def _value(self, formula: Formula) -> Any:
        op = formula.op
        if op == "number":
            return np.float64(formula.data)
        if op == "time":
            return self.now()
        if op == "parameter":
            return self._parameter(formula.data)
        if op == "interval":
            raise ModelError(
                "an interval has no single value; `uncertainty --bounds` gives the range of results"
            )
        if op == "failure":
            return formula.data.failure(self)
        if id(formula) in self.known:
            return self.known[id(formula)][0]
        args = [self._value(arg) for arg in formula.args]
        if op in FUNCTIONS:
            return FUNCTIONS[op].value(*args)
        deviate = DEVIATES[op]
        if not np.all(deviate.valid(*args)):
            raise ModelError(f"{formula} is not a distribution; check its arguments")
        value = deviate.sample(self.rng, self.size, *args) if self.rng else deviate.mean(*args)
        self.known[id(formula)] = value, formula
        return value

    def _parameter(self, name: str) -> Any:
        # A stack, since a chain of parameters can be longer than Python's.
        pending = [name]
        while pending:
            own = pending[-1]
            uses = [] if own in self.overrides else parameter_names(self.parameters[own])
            if missing := [other for other in uses if other not in self.known]:
                pending += missing
            elif pending.pop() not in self.known:
                value = (
                    self.overrides[own]
                    if own in self.overrides
                    else self._value(self.parameters[own])
                )
                self.known[own] = (
                    Jet(value, {own: 1.0}, {}) if self.differentiate and not uses else value
                )
        return self.known[name]
