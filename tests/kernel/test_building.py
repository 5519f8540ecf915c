"""Models large enough to race, pause, collect and sift, against their whole truth tables."""

import math
import operator
import random
from functools import reduce

import numpy as np
import pytest

import mvlrel as mv
from tests.close import close

AND_OR = [
    (mv.series, lambda x, y, z: x & y & z),
    (mv.parallel, lambda x, y, z: x | y | z),
    (lambda a, b, c: a & b | c, lambda x, y, z: x & y | z),
    (lambda a, b, c: (a | b) & c, lambda x, y, z: (x | y) & z),
]
ALL = [
    *AND_OR,
    (lambda a, b, c: a ^ b ^ c, lambda x, y, z: x ^ y ^ z),
    (mv.if_else, np.where),
    (lambda *votes: mv.k_out_of_n(2, votes), lambda x, y, z: x & y | z & (x | y)),
]


def tangle(seed, sizes, gates, kinds=ALL):
    """Random logic in which everything is shared, with its truth table."""
    rng = random.Random(seed)
    parts = [mv.Component(f"x{i}", [1 / size] * size) for i, size in enumerate(sizes)]
    states = np.indices(sizes, np.int8)
    leaves = [
        (part >= s, column >= s)
        for part, column in zip(parts, states, strict=True)
        for s in range(1, len(part.values))
    ]
    signals = list(leaves)
    for _ in range(gates):
        picked = [rng.choice(signals[-12:] if rng.random() < 0.4 else signals) for _ in range(3)]
        nodes, tables = zip(
            *((~e, ~t) if rng.random() < 0.3 else (e, t) for e, t in picked), strict=True
        )
        ours, plain = rng.choice(kinds)
        signals.append((ours(*nodes), plain(*tables)))
    nodes, tables = zip(*signals[-1 - gates // 8 :], strict=True)
    return mv.Model(reduce(operator.xor, nodes), parts), reduce(operator.xor, tables)


@pytest.mark.parametrize("kinds", [AND_OR, ALL], ids=["and-or", "all"])
def test_simplifying_keeps_the_function(kinds):
    for seed in range(400):
        model, table = tangle(seed, [2, 2, 3, 2, 2, 2], 4 + seed % 20, kinds)
        assert (mv.compile(model).works().to_table() == table).all(), seed


@pytest.mark.parametrize("sizes", [[2] * 19, [2, 3, 4] * 4 + [5, 2]], ids=["binary", "mixed"])
@pytest.mark.parametrize("seed", range(3))
def test_a_race_ends_in_the_reduced_diagram(seed, sizes):
    model, table = tangle(seed, sizes, 120)
    diagrams = []
    for threads in (1, 3):
        with mv.limits(threads=threads):
            diagrams.append(mv.compile(model).works())
    assert diagrams[0].order == diagrams[1].order
    assert (diagrams[0].to_table() == table).all()
    axes = [int(name[1:]) for name in diagrams[0].order]
    assert diagrams[0].nodes == diagrams[1].nodes == distinct_cofactors(table.transpose(axes))


def distinct_cofactors(table):
    """The size of the reduced diagram, from its definition."""
    ids, count = table.ravel().astype(np.int64), 2
    for size in reversed(table.shape):
        rows = ids.reshape(-1, size)
        differs = (rows != rows[:, :1]).any(axis=1)
        distinct, places = np.unique(rows[differs], axis=0, return_inverse=True)
        ids = rows[:, 0].copy()
        ids[differs], count = count + places.ravel(), count + len(distinct)
    return count


@pytest.mark.parametrize("sizes", [[2] * 18, [3] * 11], ids=["binary", "ternary"])
def test_garbage_is_collected_along_the_way(sizes):
    model, table = tangle(1, sizes, 400)
    system = mv.compile(model, order=model.components)
    assert (system.works().to_table() == table).all()


def test_a_gate_that_is_constant_in_disguise():
    a, b = mv.Component("a", reliability=0.9), mv.Component("b", [0.2, 0.3, 0.5])
    always = mv.k_out_of_n(2, 1, 1, a)
    assert mv.expected_performance(mv.compile(always + b)) == close(2.3)
    certain = mv.Component("certain", [[1], [1]], given=[a])
    assert mv.importance(mv.compile(a | certain))["birnbaum"].tolist() == [1, 0]


def test_bounds_refuse_a_sum_of_many_states():
    parts = [mv.Component(name, [0.2, 0.3, 0.5]) for name in "abc"]
    with pytest.raises(mv.ModelError, match="not sums"):
        mv.diagram_bounds(mv.Model(sum(parts), demand=3))


def test_a_parity_of_equal_parts_is_never_built():
    left, right = ([mv.Component(f"{side}{i}", [0.5, 0.5]) for i in range(40)] for side in "ab")
    first, second = (mv.parallel(map(operator.and_, left, right)) for _ in range(2))
    assert mv.availability(mv.compile(first ^ second, order=left + right, max_memory="4MB")) == 0


def test_digits_that_stay_lost_are_reported():
    parts = [mv.Component(f"x{i}", unavailability=1e-12) for i in range(200)]
    common = mv.Component("common", unavailability=0.1)
    system = mv.compile(mv.k_out_of_n(190, parts) & common, order=[*parts, common])
    # Exactly ten of the other 199 have failed.
    expected = 0.9 * math.comb(199, 10) * 1e-120 * (1 - 1e-12) ** 189
    assert mv.importance(system)["birnbaum"][:-1] == close([expected] * 200, floor=0)
    with mv.limits("300kB"), pytest.warns(mv.Notice, match="fewer than nine correct digits"):
        mv.importance(system)
