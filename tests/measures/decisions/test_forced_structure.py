"""Measures of the structure are about what forcing leaves of it. Values are worked by hand."""

import pytest

import mvlrel as mv
from tests.close import close

PUMPS = """top = "(pump_1 & pump_2) | power"
[events]
pump_1 = 0.01
pump_2 = 0.01
power = 1e-4
[common_causes]
pumps = { members = ["pump_1", "pump_2"], model = "beta", factors = [0.1] }"""


@pytest.fixture
def pumps(write):
    return mv.compile(mv.load(write("pumps.toml", PUMPS)))


def names(vectors):
    return sorted(sorted(vector.states) for vector in vectors)


@pytest.mark.parametrize("limits", [{}, {"max_order": 1}, {"cutoff": 1e-5}, {"prime": True}])
def test_the_other_pump_becomes_a_single_point_of_failure(limits, pumps):
    found = mv.cuts(mv.force(pumps, {"pump_1": "occurs"}), **limits)
    chances = {name: vector.probability for vector in found for name in vector.states}
    assert list(chances) == ["pump_2", "power"]
    assert list(chances.values()) == close([1 - 0.991 * 0.999, 1e-4])


def test_causes_as_events(pumps):
    found = mv.cuts(mv.force(pumps, {"pump_1": 0, "power": 1}), events=True)
    assert [vector.probability for vector in found] == close([0.009, 0.001])


def test_a_failure_that_is_certain_or_impossible(pumps):
    assert names(mv.cuts(mv.force(pumps, {"power": 0}))) == [[]]
    everything = mv.force(pumps, dict.fromkeys(["pump_1", "pump_2", "power"], 1))
    assert (names(mv.cuts(everything)), names(mv.paths(everything))) == ([], [[]])
    assert list(mv.signature(everything)["count"]) == [1]
    assert mv.coherence(everything).summary["monotone"]


def test_a_table_and_a_sum_with_a_forced_argument():
    a, b, c = (mv.Component(name, [0.2, 0.3, 0.5], values=[0, 5, 10]) for name in "abc")
    table = mv.truth_table([[0, 0, 0], [0, 0, 5], [0, 5, 10]], a, b)
    system = mv.force(mv.compile(table + c), {"a": 1})
    assert sorted(tuple(v.states.items()) for v in mv.paths(system, 10)) == [
        (("b", 2), ("c", 1)),
        (("c", 2),),
    ]


def test_signature_and_coherence(pumps):
    assert list(mv.signature(mv.force(pumps, {"power": 1}))["count"]) == [0, 2, 1]
    assert mv.coherence(mv.force(pumps, {"pump_1": 1})).summary["irrelevant"] == ["pump_2"]
