"""The kernel's quick ways, against enumeration."""

import itertools
import operator
import random

import numpy as np
import pytest

import mvlrel as mv
from tests.close import close


def read_once(rng, leaves):
    """A random series-parallel function, from pairs of an operand and its truth table."""
    if len(leaves) == 1:
        [(function, table)] = leaves
    else:
        cut, op = rng.randrange(1, len(leaves)), rng.choice([operator.and_, operator.or_])
        function, table = map(op, read_once(rng, leaves[:cut]), read_once(rng, leaves[cut:]))
    return (~function, ~table) if rng.random() < 0.3 else (function, table)


@pytest.mark.parametrize("seed", range(20))
def test_series_parallel_functions_have_a_node_for_each_variable(seed):
    rng = random.Random(seed)
    sizes = [rng.randint(2, 4) for _ in range(rng.randint(1, 7))]
    tests = [
        (rng.randrange(1, size), grid) for size, grid in zip(sizes, np.indices(sizes), strict=True)
    ]
    names = [f"x{i}" for i in range(len(sizes))]
    for make in (lambda name, size: mv.Component(name, [1 / size] * size), mv.Diagram.variable):
        parts = list(map(make, names, sizes))
        leaves = [(part >= k, grid >= k) for part, (k, grid) in zip(parts, tests, strict=True)]
        function, table = read_once(random.Random(seed), leaves)
        if not isinstance(function, mv.Diagram):
            function = mv.compile(function).diagram
        assert np.array_equal(function.to_table(), table)
        assert (function.order, function.nodes) == (names, len(names) + 2)


def test_an_operator_puts_new_variables_below_the_left_operands():
    a, b, c, d = (mv.Diagram.variable(name) for name in "abcd")
    left, right = (a & b).reorder(["b", "a"]), (c | d).reorder(["d", "c"])
    assert ((left | right).order, list((left | right).variables)) == (list("badc"), list("abcd"))
    assert (left & (right & a & b)).order == list("badc")
    with pytest.raises(mv.ModelError, match='"a" has 2 states in one diagram and 3 in another'):
        left & mv.Diagram.variable("a", 3)


def test_conditionals_where_many_edges_skip_across_one_another():
    rng = np.random.default_rng(0)
    selector = mv.Component("selector", rng.dirichlet(np.ones(9)))
    parts = [mv.Component(f"x{i}", rng.dirichlet([1, 1])) for i in range(9)]
    chosen = rng.permutation(9)[::-1]
    branches = [(selector == state) & parts[index] for state, index in enumerate(chosen)]
    order = [selector, *parts]
    system = mv.compile(mv.Model(mv.parallel(branches), order), order=order)
    works = np.array([part.probabilities[1] for part in parts])
    expected = list(works[chosen])
    for index, state in itertools.product(range(9), (0, 1)):
        expected.append(np.where(chosen == index, state, works[chosen]) @ selector.probabilities)
    assert mv.conditionals(system)["availability"] == close(expected)
