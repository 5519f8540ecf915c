"""A chain's rates as numbers, with their derivatives by its parameters."""

import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mvlrel.exact import Floats
from mvlrel.model.laws.jet import Jet
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.laws.transitions import Indices, Transitions

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


class Rates(NamedTuple):
    """The rates and their derivatives. Each array's last axis is over the distinct formulas."""

    values: Floats
    first: dict[str, Floats]
    second: dict[tuple[str, str], Floats]

    def pairs(self, order: int) -> Indices:
        """Return a row of two parameters' positions for each second derivative of this order."""
        pairs = itertools.combinations_with_replacement(range(len(self.first)), 2)
        return np.array(list(pairs) if order == 2 else [], np.int64).reshape(-1, 2)

    def stack(self, pairs: Indices) -> Floats:
        """Return rows of the values, the first derivatives, and the second by these pairs.

        The solvers take such a stack of rates, and give a like stack of probabilities.
        """
        names, zeros = list(self.first), np.zeros_like(self.values)
        second = (self.second.get((names[a], names[b]), zeros) for a, b in pairs)
        return np.array([self.values, *self.first.values(), *second])


def rates_of(transitions: Transitions, scenario: Scenario, owner: str = "") -> Rates:
    """Evaluate the rates. In a component, the `owner`, a plain number is a parameter of its own."""
    results = []
    for formula, (source, target) in zip(transitions.formulas, transitions.first_uses, strict=True):
        name = f"{owner}.{source}>{target}" if owner else f'the rate from "{source}" to "{target}"'
        results.append(scenario.rate(formula, name, is_parameter=bool(owner)))
    plain = [rate.value if isinstance(rate, Jet) else rate for rate in results]
    is_batch = any(isinstance(rate, np.ndarray) for rate in plain)
    values = np.stack(np.broadcast_arrays(*plain), axis=-1) if is_batch else np.array(plain, float)
    rates = Rates(values, {}, {})
    for index, rate in enumerate(results):
        if isinstance(rate, Jet):
            for name, slope in rate.first.items():
                if name not in rates.first:
                    rates.first[name] = np.zeros(len(results))
                rates.first[name][index] = slope
            for pair, curvature in rate.second.items():
                if pair not in rates.second:
                    rates.second[pair] = np.zeros(len(results))
                rates.second[pair][index] = curvature
    return rates


def sparse_rates(size: int, sources: Indices, targets: Indices, rates: Floats) -> "csr_matrix":
    """Return the matrix of the positive rates, with nothing on the diagonal."""
    from scipy.sparse import csr_matrix

    used = rates > 0
    return csr_matrix((rates[used], (sources[used], targets[used])), shape=(size, size))


def dense_rates(transitions: Transitions, by_formula: Floats) -> Floats:
    """Return a matrix for each row of rates, with nothing on the diagonal."""
    size = len(transitions.states)
    matrix = np.zeros((*by_formula.shape[:-1], size * size))
    places = transitions.sources * size + transitions.targets
    np.add.at(matrix.T, places, by_formula[..., transitions.rates].T)
    return matrix.reshape(*by_formula.shape[:-1], size, size)


def generator(transitions: Transitions, by_formula: Floats) -> Floats:
    """Return the generator matrix, whose rows add up to 0, for each row of rates."""
    matrix = dense_rates(transitions, by_formula)
    return np.asarray(matrix - np.eye(matrix.shape[-1]) * matrix.sum(axis=-1, keepdims=True))
