"""Sets of probabilities are read a vector at a time, whatever the numbers of states and of sets."""

import numpy as np
import pytest

import mvlrel as mv

SIZES = [[2], [3, 2], [2, 5, 3, 4], [9, 2, 17, 5], [5, 4, 3, 2, 8, 3]]


def random_case(sizes, count):
    rng = np.random.default_rng(sum(sizes) + count)
    parts = [mv.Component(f"x{i}", [1 / size] * size) for i, size in enumerate(sizes)]
    order = [parts[i] for i in rng.permutation(len(parts))]
    demand = max(1, sum(size - 1 for size in sizes) // 2)
    system = mv.compile(mv.Model(sum(parts), components=parts), demand=demand, order=order)
    return system, demand, [rng.dirichlet(np.ones(size), count) for size in sizes]


@pytest.mark.parametrize("sizes", SIZES, ids=str)
@pytest.mark.parametrize("count", [1, 3, 8, 9, 21])
def test_each_set_gives_what_its_convolution_does(sizes, count):
    system, demand, sets = random_case(sizes, count)
    expected = []
    for row in range(count):
        total = [1.0]
        for chances in sets:
            total = np.convolve(total, chances[row])
        expected.append(total[demand:].sum())
    found = mv.availability(system, probabilities=np.hstack(sets))
    assert found == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("sizes", SIZES, ids=str)
@pytest.mark.parametrize("wrong", [-1e-300, 1.5, np.nan, np.inf])
def test_a_wrong_entry_is_found_wherever_it_stands(sizes, wrong):
    system, _, sets = random_case(sizes, 11)
    for column in range(sum(sizes)):
        rows, row = np.hstack(sets), (10 - column) % 11
        rows[row, column] = wrong
        with pytest.raises(mv.ModelError, match=f"in set {row},"):
            mv.availability(system, probabilities=rows)
