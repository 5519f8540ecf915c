"""Forcing and upgrades where components follow laws. Values are worked by hand."""

from math import exp

import pytest

import mvlrel as mv
from tests.close import close

MISSION = """
phases = [
  { name = "climb", duration = 1, structure = "a & b" },
  { name = "cruise", duration = 2, structure = "a | b" },
]
[components]
a = { failure_rate = 0.1 }
b = { failure_rate = 0.2 }
"""
A, B = (exp(-0.1), exp(-0.3)), (exp(-0.2), exp(-0.6))


def fails(a, b):
    """Each argument has the chances of surviving the climb, and of surviving both phases."""
    return 1 - (a[0] * b[0] - (a[0] - a[1]) * (b[0] - b[1]))


@pytest.mark.parametrize(
    ("state", "survival"),
    [("1", (1, 1)), ("survives", (1, 1)), ("fails in cruise", (1, 0)), ("occurs", (0, 0))],
)
def test_a_forced_state_lasts_the_whole_mission(state, survival, write, run):
    summary = run.json("analyze", write("m.toml", MISSION), "--force", f"a={state}")["summary"]
    assert summary["unavailability"] == close(fails(survival, B))


@pytest.mark.parametrize(
    ("change", "survival"),
    [
        ({"failure_rate": 0.01}, (exp(-0.01), exp(-0.03))),
        ({"reliability": 0.99}, (0.99, 0.99)),
        ({"copies": 2}, [1 - (1 - chance) ** 2 for chance in A]),
    ],
)
def test_an_upgrade_in_a_mission(change, survival, write):
    system = mv.compile(mv.load(write("m.toml", MISSION)))
    offers = [mv.Upgrade("u", "a", 1, **change), mv.Upgrade("v", "b", 1, failure_rate=0.19)]
    summary = mv.improve(system, offers, budget=1).summary
    assert summary["unavailability"] == close(fails(survival, B))


PUMP = 'structure = "p"\n[components]\np = { mttf = 90, mttr = 10 }\n[upgrades]\nu = { component = "p", cost = 1, %s }'


def test_a_faster_repair_keeps_the_failure_rate(write, run):
    path = write("m.toml", PUMP % "mttr = 2")
    for settings, mttf in (((), 90), (("--set", "p.mttf=48"), 48)):
        summary = run.json("improve", path, "--budget", 1, *settings)["summary"]
        assert summary["unavailability"] == close(2 / (mttf + 2))


def test_an_upgrade_that_drops_the_repair_has_a_notice(write):
    with pytest.warns(mv.Notice, match="never repaired"):
        mv.load(write("m.toml", PUMP % "mttf = 200"))


@pytest.mark.parametrize("headers", ["Old MTTF,New MTTF", "MTTF,MTTF after"])
def test_a_table_of_upgrades_with_old_and_new_values(headers, write, run):
    table = write("u.csv", f"Upgrade,Component,Cost,{headers},MTTR\nseal,p,1,90,190,10")
    model = write("m.toml", PUMP % "copies = 2")
    summary = run.json("improve", model, "--budget", 1, "--upgrades", table)["summary"]
    assert summary["unavailability"] == close(10 / 200)
