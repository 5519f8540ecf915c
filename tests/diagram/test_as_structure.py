import itertools
import math

import numpy as np
import pytest

import mvlrel as mv

CHANCES = {"a": [0.2, 0.3, 0.5], "b": [0.1, 0.9], "c": [0.1, 0.2, 0.3, 0.4]}
PARTS = [
    mv.Component(name, row, values=[10 * (i + 1) for i in range(len(row))])
    for name, row in CHANCES.items()
]


@pytest.mark.parametrize("demand", [1, 2, 3])
def test_a_random_table_has_the_availability_of_its_rows(demand):
    table = np.random.default_rng(0).integers(4, size=(3, 2, 4))
    diagram = mv.Diagram.from_table(table, list(CHANCES)).reorder(["c", "a", "b"])
    system = mv.compile(mv.from_diagram(diagram, PARTS), demand=demand)
    rows = itertools.product(*CHANCES.values())
    right = sum(
        math.prod(row) for row, value in zip(rows, table.flat, strict=True) if value >= demand
    )
    assert mv.availability(system) == pytest.approx(right)


@pytest.mark.parametrize(("name", "message"), [("d", "depends on d"), ("a", "3 states, but 2")])
def test_components_must_match_the_variables(name, message):
    with pytest.raises(mv.ModelError, match=message):
        mv.from_diagram(mv.Diagram.variable(name), PARTS)
