"""A chain's rates as numbers, with their derivatives."""

from typing import Any, NamedTuple

import numpy as np

from mvlrel.exact import Floats
from mvlrel.model.laws.jet import Jet
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.laws.transitions import Transitions


class Rates(NamedTuple):
    """Each array has a last axis over the chain's distinct formulas."""

    values: Floats
    first: dict[str, Floats]
    second: dict[tuple[str, str], Floats]


def rates_of(arrows: Transitions, scenario: Scenario, owner: str = "") -> Rates:
    """Within a component, which is the `owner`, a plain number is a parameter of its own."""
    results: list[Any] = []
    for formula, (source, target) in zip(arrows.formulas, arrows.first_uses, strict=True):
        name = f"{owner}.{source}>{target}" if owner else f'the rate from "{source}" to "{target}"'
        results.append(scenario.rate(formula, name, own=bool(owner)))
    plain = [rate.value if isinstance(rate, Jet) else rate for rate in results]
    is_batch = any(isinstance(rate, np.ndarray) for rate in plain)
    rates = Rates(
        np.stack(np.broadcast_arrays(*plain), axis=-1) if is_batch else np.array(plain, float),
        {},
        {},
    )
    for index, rate in enumerate(results):
        if isinstance(rate, Jet):
            _enter(rates.first, rate.first, index, len(results))
            _enter(rates.second, rate.second, index, len(results))
    return rates


def _enter(table: dict[Any, Floats], slopes: dict[Any, Any], index: int, size: int) -> None:
    for key, slope in slopes.items():
        if key not in table:
            table[key] = np.zeros(size)
        table[key][index] = slope


def dense(arrows: Transitions, by_formula: Floats) -> Floats:
    """The rates as matrices, with nothing on the diagonal."""
    size = len(arrows.states)
    matrix = np.zeros((*by_formula.shape[:-1], size, size))
    places: Any = ..., arrows.sources, arrows.targets
    np.add.at(matrix, places, by_formula[..., arrows.rates])
    return matrix


def generator(arrows: Transitions, by_formula: Floats) -> Floats:
    matrix = dense(arrows, by_formula)
    return np.asarray(matrix - np.eye(matrix.shape[-1]) * matrix.sum(axis=-1, keepdims=True))
