"""Ordinary input that could give a wrong number with no warning."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mvlrel as mv
from tests.close import close, digits

X, Y = mv.Diagram.variable("x", 3), mv.Diagram.variable("y", 3)
TREE = mv.fault_tree(mv.event("leak", 0.1) & mv.event("spark", "uniform(0.1, 0.3)"))


@pytest.mark.parametrize("two", [2, 2.0, np.int64(2)])
def test_a_diagram_compared_with_a_number_is_a_diagram(two):
    x, y = np.indices((3, 3))
    assert ((two == X) & Y).to_table().tolist() == np.minimum(x == 2, y).tolist()
    assert ((two != X) & Y).to_table().tolist() == np.minimum(x != 2, y).tolist()


def test_such_a_comparison_still_says_whether_the_function_is_that_constant():
    assert (X - X) == 0
    assert X != 0
    assert not X == 0  # noqa: SIM201
    assert not (X - X) != 0  # noqa: SIM202


def test_a_series_gives_states_by_its_index():
    assert (X - Y).evaluate(pd.Series({"y": 0, "x": 2})) == 2
    assert (X - Y).evaluate(pd.Series([0, 2])) == -2
    assert (X - Y).cofactor(pd.Series({"y": 2})) == X - 2
    with pytest.raises(mv.ModelError, match="unknown variable"):
        (X - Y).evaluate(pd.Series([2, 0], index=[1, 0]))


def test_sets_of_probabilities_are_matched_by_their_labels():
    system = mv.compile(mv.Component("pump", [0.5, 0.5], states=["off", "on"]))
    frame = pd.DataFrame({"on": [0.9, 0.7], "off": [0.1, 0.3]})
    assert mv.availability(system, probabilities={"pump": frame}) == close([0.9, 0.7])
    assert mv.availability(system, probabilities={"pump": frame.iloc[0]}) == close([0.9])
    for sets in (frame, {"pump": frame.rename(columns={"on": "up"})}):
        with pytest.raises(mv.ModelError, match="label"):
            mv.availability(system, probabilities=sets)


@pytest.mark.parametrize(
    "measure",
    [
        mv.availability, mv.analyze, mv.adequacy, mv.conditionals, mv.birnbaum_steps, mv.importance,
        mv.joint_importance, mv.cuts, mv.paths, mv.simulate, mv.uncertainty, mv.verify, mv.draw,
        mv.diagram_bounds, mv.interval_bounds, mv.mean_time_to_failure, mv.to_dd,
        mv.availability_importance, mv.group_importance, mv.System.works,
        lambda system, demand: mv.curve(system, [1], demand=demand),
        lambda system, demand: mv.draw(system, "structure", demand=demand),
    ],
)  # fmt: skip
def test_a_fault_tree_refuses_a_demand(measure):
    with pytest.raises(mv.ModelError, match="fault tree has no demand"):
        measure(mv.compile(TREE), demand=2)


@pytest.mark.parametrize("demand", [250, [101, 250]])
def test_a_demand_that_no_level_reaches_has_a_notice(demand):
    a, b = (mv.Component(name, reliability=0.9, values=[0, 50]) for name in "ab")
    with pytest.warns(mv.Notice, match="no level of the system reaches"):
        assert mv.availability(mv.compile(a + b), demand) == 0


@pytest.mark.parametrize("shift", [0, 1e-3, 17, 9984, 1e4, 31622, 5.5e7])
@pytest.mark.parametrize("scale", [1e-4, 1, 300])
def test_the_mean_of_a_lifetime_however_sharp(shift, scale):
    life = {"law": "weibull", "shape": 2, "scale": scale, "shift": shift}
    system = mv.compile(mv.Component("fuse", lifetime=life))
    assert mv.mean_time_to_failure(system) == digits(shift + scale * math.gamma(1.5))


@pytest.mark.parametrize(
    "law", [stats.norm(5000, 0.5), stats.uniform(999, 2), stats.lognorm(3), stats.weibull_min(0.3)]
)
def test_the_mean_of_other_lifetimes(law):
    assert mv.mean_time_to_failure(mv.compile(mv.Component("a", lifetime=law))) == digits(
        law.mean()
    )


def test_a_common_cause_on_a_large_probability_has_a_notice():
    fans = [mv.event(f"fan_{i}", failure_rate=1e-3) for i in (1, 2)]
    tree = mv.fault_tree(mv.series(fans), dependencies=[mv.CommonCause("fans", fans, "beta", 0.1)])
    q = 1 - math.exp(-2)
    with pytest.warns(mv.Notice, match='"fans".*not a rate'):
        found = mv.unavailability(mv.compile(tree, time=2000))
    assert found == close(0.1 * q + (1 - 0.1 * q) * (0.9 * q) ** 2)


def test_lognormal_samples_above_one_are_set_to_one():
    sigma = math.log(10) / stats.norm.ppf(0.95)
    law = stats.lognorm(sigma, scale=0.1 * math.exp(-(sigma**2) / 2))
    system = mv.compile(mv.Component("operator", unavailability="lognormal(0.1, 10)"))
    with pytest.warns(mv.Notice, match="set to 1.*operator"):
        summary = mv.uncertainty(system, 20_000).summary
    expected = law.expect(lambda p: p, ub=1) + law.sf(1)
    assert abs(summary["unavailability_mean"] - expected) < 5 * summary["standard_error_of_mean"]


def test_a_lognormal_whose_mean_is_no_probability_is_refused():
    system = mv.compile(mv.Component("operator", unavailability="lognormal(2, 10)"))
    with pytest.raises(mv.ModelError, match="from 0 to 1"):
        mv.uncertainty(system, 100)


def test_times_with_units_on_the_command_line(run, write):
    model = write("m.toml", 'structure = "a"\n[components]\na = { mttf = "2 years" }')
    summary = run.json("analyze", model, "--time", "6 months")["summary"]
    assert (summary["availability"], summary["time_unit"]) == (close(math.exp(-0.25)), "years")
    for times in ("0:365:2 days", "0,8760 h"):
        rows = run.json("curve", model, "--times", times)["rows"]
        assert [row["time"] for row in rows] == close([0, 1])
    assert run("curve", model, "--times", "0:1 parsec").status == 2


PUMP, VALVE = mv.Component("pump", reliability=0.9), mv.Component("valve", reliability=0.8)
DUTY, STANDBY = mv.event("duty", failure_rate=1), mv.event("standby", failure_rate=1, dormancy=0)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (DUTY & STANDBY, "give their top to `fault_tree`"),
        (mv.spare(DUTY, STANDBY), "give their top to `fault_tree`"),
        (mv.fault_tree(PUMP & VALVE), "write ~component"),
    ],
    ids=["events", "spare", "components"],
)
def test_failure_logic_taken_for_success_logic_gets_a_notice(model, message):
    with pytest.warns(mv.Notice, match=message):
        mv.compile(model, time=1)


@pytest.mark.filterwarnings("error::mvlrel.errors.Notice")
def test_logic_that_is_the_right_way_up_gets_none():
    assert mv.unavailability(mv.compile(mv.fault_tree(~PUMP & ~VALVE))) == close(0.02)
    assert mv.availability(mv.compile(~PUMP & VALVE)) == close(0.08)


def test_states_that_run_from_best_to_worst_get_a_notice():
    with pytest.warns(mv.Notice, match='"Failed" counts as the best state of "fan"'):
        mv.Component("fan", [0.9, 0.08, 0.02], states=["good", "worn", "Failed"])


def test_a_bare_number_that_takes_years_gets_a_notice():
    with pytest.warns(mv.Notice, match="counted in years .*: pump.mttr;"):
        mv.Model(mv.Component("pump", mttf="2 years", mttr=8))


def test_a_part_without_values_is_named_when_it_caps_the_flow():
    with pytest.warns(mv.Notice, match="only the values 0 and 1: valve"):
        mv.compile(mv.Component("pump", reliability=0.9, values=[0, 100]) & VALVE, demand=100)


@pytest.mark.parametrize(
    ("goal", "note"), [({"target": 0.95}, "is an unavailability"), ({"budget": 1}, "No upgrade")]
)
def test_an_empty_plan_says_why(goal, note):
    spare = mv.Upgrade("spare", "pump", 2, copies=2)
    plan = mv.improve(mv.compile(PUMP & VALVE), [spare], **goal)
    assert len(plan) == 0
    assert note in plan.notes[-1]
