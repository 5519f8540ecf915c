"""The random systems are large and varied enough to test something."""

from statistics import median

import numpy as np

from tests.twin import CASES, cases_where, random_system
from tests.twin.enumeration import count_nodes


@cases_where(lambda case: not case.restriction)
def test_each_system_is_large_and_mixed(case):
    system, twin = case.system, case.twin
    # In a given order a reduced diagram is unique, so the twin knows its size.
    assert system.works().reorder(case.names).nodes == count_nodes(twin.works()) >= 40
    assert system.diagram.reorder(case.names).nodes == count_nodes(twin.number) >= 100
    assert system.works().nodes >= 20
    assert set(twin.sizes) == {2, 3, 4}
    assert 0.001 < twin.r() < 0.999
    inputs = [name for gate in case.structure.values() for name in gate.inputs]
    assert sum(inputs.count(name) > 1 for name in case.names) >= 5
    assert {"a", "r"} <= set(system.works().support)
    assert (min(twin.steps(i).min() for i in range(9)) >= 0) == case.monotone


def test_the_medians_in_the_order_that_mvlrel_chooses():
    assert len(CASES) >= 44
    for systems in ([case.system for case in CASES], [random_system(n)[0] for n in range(6)]):
        assert median(system.works().nodes for system in systems) >= 50
        assert median(system.diagram.nodes for system in systems) >= 200


def test_every_kind_of_restriction_meets_every_kind_of_system():
    met = {(case.is_dependent, case.restriction, case.monotone) for case in CASES}
    assert len(met) == 10


@cases_where(lambda case: not case.restriction)
def test_the_dependence_is_real(case):
    chances = (case.twin.weights / case.twin.weights.sum()).astype(float)
    product = 1
    for i in range(chances.ndim):
        product = product * chances.sum(tuple(set(range(chances.ndim)) - {i}), keepdims=True)
    assert (np.abs(chances - product).sum() > 0.01) == case.is_dependent
