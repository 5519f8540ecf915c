import itertools
import operator
import pickle
import random

import numpy as np
import pytest
from dd.autoref import BDD

import mvlrel as mv
from mvlrel import Diagram

SIZES = {"a": 2, "b": 3, "c": 1, "d": 4}
POINTWISE = {
    operator.and_: np.minimum, operator.or_: np.maximum, Diagram.eq: np.equal, Diagram.ne: np.not_equal,
    **{op: op for op in (operator.add, operator.sub, operator.mul, operator.lt, operator.le, operator.gt, operator.ge)},
}  # fmt: skip


def random_function(rng):
    table = rng.integers(-1, 3, list(SIZES.values()))
    return Diagram.from_table(table, list(SIZES)).reorder(
        rng.permutation(list(SIZES)).tolist()
    ), table


@pytest.mark.parametrize("seed", range(15))
def test_operations_match_numpy(seed):
    rng = np.random.default_rng(seed)
    (f, x), (g, y) = random_function(rng), random_function(rng)
    for ours, theirs in POINTWISE.items():
        assert np.array_equal(ours(f, g).to_table(), theirs(x, y))
        assert np.array_equal(ours(f, 1).to_table(), theirs(x, 1))
    assert np.array_equal(f.if_else(g, 7).to_table(), np.where(x, y, 7))
    assert np.array_equal((2 - f).to_table(), 2 - x)
    assert np.array_equal(f.map(abs).to_table(), abs(x))
    assert np.array_equal(f.map({2: 0}).to_table(), np.where(x == 2, 0, x))
    assert np.array_equal(f.cofactor({"b": 2, "a": 0}).to_table(), x[0, 2])
    assert (f.count(), f.count(2)) == (np.count_nonzero(x), (x == 2).sum())
    assert sorted(list(s.values()) for s in f.solutions(1)) == np.argwhere(x == 1).tolist()
    assert f.evaluate([1, 2, 0, 3]) == x[1, 2, 0, 3]
    assert f == pickle.loads(pickle.dumps(f)) == Diagram.from_table(x, list(SIZES))
    assert f != f + 1


@pytest.mark.parametrize("seed", range(15))
def test_boolean_operations_match_dd(seed):
    rng, names, bdd = random.Random(seed), list("abcdefg"), BDD()
    bdd.declare(*names)
    pool = [(Diagram.variable(name), bdd.var(name)) for name in names]
    for _ in range(25):
        (f, u), (g, v), (h, w) = rng.choices(pool, k=3)
        pool.append(
            rng.choice(
                [
                    (f & g, u & v),
                    (f | ~g, u | ~v),
                    (f ^ g, bdd.apply("xor", u, v)),
                    (f.if_else(g, h), bdd.ite(u, v, w)),
                ]
            )
        )
    for (f, u), (g, v) in itertools.pairwise(pool):
        assert f.count() << len(names) - len(f.variables) == bdd.count(u, len(names))
        assert set(f.support) == u.support
        assert (f == g) == (u == v)
        assert mv.to_dd(f, bdd)[1] == u


def test_it_is_reduced():
    parity = Diagram.from_table(np.indices([2] * 6).sum(axis=0) % 2, list("abcdef"))
    assert parity.nodes == 2 * 6 - 1 + 2
    assert (parity - parity).nodes == 1
    assert parity.to_networkx().number_of_edges() == 2 * (2 * 6 - 1)


def test_values_are_exact_at_any_precision():
    x = Diagram.variable("x", [0.1, 0.7])
    assert (x + Diagram.variable("y", [0.1, 0.7])).eq(0.8).count() == 2
    assert (x + 1e-30 > x) == 1


def test_solutions_are_lazy():
    parts = [mv.Component(f"x{i}", [0.5, 0.5]) for i in range(200)]
    diagram = mv.compile(mv.parallel(parts)).diagram
    assert diagram.count() == 2**200 - 1
    assert any(next(diagram.solutions()).values())


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda x: ~x, "0 and 1"),
        (lambda x: x + Diagram.variable("x", 2), "3 states in one"),
        (lambda x: x.cofactor({"x": 3}), "from 0 to 2"),
        (lambda x: x.evaluate({}), "no state"),
        (bool, "not one truth value"),
    ],
)
def test_misuse(action, message):
    with pytest.raises(mv.ModelError, match=message):
        action(Diagram.variable("x", 3))
