import runpy

import pytest

import mvlrel as mv
from tests.close import close
from tests.places import EXAMPLES


def test_the_worked_study(capsys):
    rows = runpy.run_path(str(EXAMPLES / "three_trains_study.py"))["rows"]
    a, b, c = (1 - 0.97 * (1 - p) for p in (0.12, 0.26, 0.17))
    hardware_alone = 3 * 0.03**2 - 2 * 0.03**3
    assert rows[0][1] == close(a * b + a * c + b * c - 2 * a * b * c)
    assert [row[2] for row in rows] == close([1 - hardware_alone / row[1] for row in rows])
    assert [row[1] for row in rows] == sorted(row[1] for row in rows)


@pytest.mark.parametrize(
    ("task", "factors", "expected"),
    [
        ("action", {}, 0.001),
        ("action", {"stress": "extreme", "experience": "low"}, 0.015),
        ("diagnosis", {"procedures": "none", "ergonomics": "poor"}, 1),
        ("diagnosis", {"fitness": "unfit", "available_time": "expansive"}, 1),
        ("action", {"work_processes": 2, "nominal": 0.002}, 0.004),
    ],
)
def test_spar_h(task, factors, expected):
    assert mv.spar_h(task, **factors) == close(expected)


def test_a_tree_with_states_recovery_and_spar_h(write, run):
    path = write("tree.toml", """
        top = 'pump <= "slow" & (valve | operator)'
        [components]
        pump = { probabilities = [0.1, 0.2, 0.7], states = ["failed", "slow", "full"] }
        [events]
        valve = 0.01
        operator = { spar_h = { task = "diagnosis", stress = "high" }, recovery = 0.5, tags = ["human"] }
    """)  # fmt: skip
    assert run.json("analyze", path)["summary"]["top_probability"] == close(0.3 * (1 - 0.99 * 0.99))
    assert run.json("importance", path, "--by-tag")["rows"][0]["risk_reduction_worth"] == close(
        1.99
    )
    assert run.json("cuts", path)["rows"][0] == {
        "components": ["pump", "valve"],
        "order": 2,
        "probability": close(0.003),
        "states": [1, 0],
    }


def test_a_cycle_of_dependence_is_printed():
    a, b = mv.event("a", 0.1), mv.event("b", 0.1)
    with pytest.raises(mv.ModelError, match=r"cycle: . -> . -> ."):
        mv.fault_tree(a & b, dependencies=[mv.Therp([a, b], "low"), mv.Therp([b, a], "low")])


def test_phi_factors_add_up_to_one_however_they_are_given():
    a, b = mv.event("a", 0.1), mv.event("b", 0.1)

    def pair(*factors):
        group = mv.CommonCause("pair", [a, b], "phi", factors)
        return mv.compile(mv.fault_tree(a & b, dependencies=[group], parameters={"p": 0.2}))

    both = [0.1 * p + (1 - 0.1 * p) * (0.1 * (1 - p)) ** 2 for p in (0.2, 0.5)]
    assert mv.curve(pair("1 - p", "p"), [0.2, 0.5], "p")["unavailability"] == close(both)
    assert mv.unavailability(pair(0.8, "uniform(0.1, 0.3)")) == close(both[0])
    spread = mv.uncertainty(pair(0.8, "uniform(0.1, 0.3)"), 50).summary
    least, most = (0.1 * p + (1 - 0.1 * p) * 0.08**2 for p in (0.1, 0.3))
    assert least < spread["unavailability_p5"] < spread["unavailability_p95"] < most
    for refused in (
        lambda: pair(0.8, 0.5),
        lambda: mv.unavailability(pair(0.8, "p + 0.3")),
        lambda: mv.unavailability(pair(0.8, "p").at(parameters={"p": 0.5})),
        lambda: mv.curve(pair(0.8, "p"), [0.2, 0.5], "p"),
        lambda: mv.uncertainty(pair(0.8, "uniform(0.4, 0.6)"), 50),
        lambda: mv.simulate(pair(0.8, "p + 0.3"), 50),
    ):
        with pytest.raises(mv.ModelError, match=r'"pair" add up to 1\.3, not 1'):
            refused()
