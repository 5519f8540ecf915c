import math

import pytest

import mvlrel as mv
from mvlrel.model.laws.formula import formula
from mvlrel.model.model import scenario_of, with_settings
from tests.close import close

pytestmark = pytest.mark.filterwarnings("error::mvlrel.errors.Notice", "ignore:the members of")
PUMP = mv.Component("pump", mttf=900, mttr=100)


def down(model, **settings):
    return mv.unavailability(mv.compile(model, **settings))


@pytest.mark.parametrize(
    ("text", "in_hours"),
    [
        ("876 / year", 0.1),
        ("876 per year", 0.1),
        ("876 1/a", 0.1),
        ("5 / 10^6 h", 5e-6),
        ("5 / 1e6 h", 5e-6),
        ("2 * 100 FIT + 1e-7/hr", 3e-7),
        ("lognormal(8.76 per year, 3)", 1e-3),
        ("lognormal(2e-3 h^-1, 3)", 2e-3),
        ("lognormal(2e-3 h-1, 3)", 2e-3),
        ("1 / 2 days", 1 / 48),
        ("-3 days", -72),
        ("3 days - 12h", 60),
        ("50 % * 2 days", 24),
        ("exponential(1 per day, 48 h)", 1 - math.exp(-2)),
        ("periodic_test(1 per day, 1 week, 1 week, 8 days)", 1 - math.exp(-1)),
    ],
)
def test_formulas_with_units(text, in_hours):
    for written in (text, str(formula(text))):
        model = mv.Model(PUMP, parameters={"x": written}, time_unit="h")
        assert scenario_of(model).value(model.parameters["x"]) == close(in_hours)


@pytest.mark.parametrize(("text", "value"), [("2 / a", 0.5), ("2 * a", 8), ("8 / 2 / a^2", 0.25)])
def test_a_parameter_comes_before_a_unit(text, value):
    model = mv.Model(PUMP, parameters={"a": 4, "x": text})
    assert (scenario_of(model).value(model.parameters["x"]), model.time_unit) == (value, None)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"A": 4, "x": "2 / a"}, 'did you mean "A"'),
        ({"hours": 4, "x": "2 / hour"}, 'did you mean "hours"'),
        ({"x": "2 * year"}, 'unknown parameter "year"'),
        ({"d": 4, "x": "2 d"}, "both a parameter and a unit"),
        ({"lam": 4, "x": "2 lam"}, "not understood"),
        ({"x": "3 days + 1 per day"}, "mixes"),
        ({"x": "exponential(3 days, 1)"}, "argument 1 of exponential must be a rate"),
    ],
)
def test_doubtful_formulas_are_refused(parameters, message):
    with pytest.raises(mv.ModelError, match=message):
        mv.Model(PUMP, parameters=parameters)


def test_a_letter_becomes_a_unit_only_with_a_notice():
    with (
        pytest.warns(mv.Notice, match="counted in days"),
        pytest.warns(mv.Notice, match='"/ d" was read as "per day"'),
    ):
        assert mv.Model(PUMP, parameters={"x": "2 / d"}).time_unit == "days"


@pytest.mark.parametrize(
    "law",
    [
        {"failure_rate": "3 days"},
        {"failure_rate": "2 %"},
        {"failure_rate": "2 * life"},
        {"mttf": "1 / life"},
        {"mttf": "0 days"},
        {"unavailability": "2 / day"},
        {"probabilities": [0.5, "0.5 days"]},
        {"lifetime": {"law": "weibull", "shape": "2 days", "scale": 3}},
        {"states": ["down", "up"], "transitions": [("up", "down", "life")]},
    ],
)
def test_the_wrong_kind_of_unit(law):
    with pytest.raises(mv.ModelError, match=r"must be|is a probability"):
        mv.Model(mv.Component("part", **law), parameters={"life": "9 days"})


def test_units_that_agree_are_the_models():
    model = mv.Model(mv.Component("part", failure_rate="0.5 / year"))
    for time in (2, "24 months"):
        assert down(model, time=time) == close(1 - math.exp(-1))
    assert with_settings(model, time="730 days").time_unit == "years"


def test_units_that_differ_become_hours():
    with pytest.warns(mv.Notice, match="without a unit is in hours"):
        model = mv.Model(mv.Component("part", failure_rate="0.5 / year", mttr="3 days"))
    assert (model.time_unit, down(model)) == ("hours", close(72 / (17520 + 72)))


def test_a_later_unit_on_a_model_with_none():
    with pytest.warns(mv.Notice, match="taken to be in hours"):
        assert with_settings(mv.Model(PUMP), time="5 h").time == 5
    for settings in ({"time": "2 days"}, {"parameters": {"pump.mttr": "2 days"}}):
        with pytest.raises(mv.ModelError, match=r"in days, or in hours.*time_unit"):
            with_settings(mv.Model(PUMP), **settings)


def test_shares_are_plain_probabilities():
    assert mv.Component("a", ["2 %", "980 ‰"]).probabilities == (0.02, 0.98)
    assert mv.Component("a", unavailability="5 ppm").probabilities == (5e-6, 0.999995)


def test_a_demand_with_a_unit():
    assert mv.Model(PUMP, demand="1.5 MW", performance_unit="kW").demand == 1500
    assert mv.Model(PUMP, demand=["1 MW", 5], performance_unit="kW").demand.levels == (5, 1000)
    with pytest.raises(mv.ModelError, match="performance_unit"):
        mv.Model(PUMP, demand="1.5 MW")


WORN = mv.Component("gear", lifetime={"law": "weibull", "shape": 2, "scale": 10})
CHAIN = mv.Component("fan", states=["off", "on"], transitions=[("on", "off", 1), ("off", "on", 9)])
PAIR = [mv.Component(name, mttf=100, mttr=100) for name in "ab"]
GROUP = mv.Model(PAIR[0] | PAIR[1], dependencies=[mv.CommonCause("both", PAIR, "beta", 0.5)])
THERP = mv.Model(PAIR[0] | PAIR[1], dependencies=[mv.Therp(PAIR, "high")])


@pytest.mark.parametrize(
    ("model", "name", "value", "expected"),
    [
        (mv.Model(PUMP), "pump.mttf", 300, 0.25),
        (mv.Model(WORN, time=5), "gear.scale", 5, 1 - math.exp(-1)),
        (mv.Model(CHAIN), "fan.on>off", 3, 0.25),
        (GROUP, "both.mttf", 400, 0.1 + 0.9 * 0.1**2),
        (THERP, "b.mttf", 400, 0.5 * (0.5 + 0.5 * 0.2)),
    ],
)
def test_a_laws_own_number_is_set_by_name(model, name, value, expected, tmp_path):
    system = mv.compile(model)
    changed = system.at(parameters={name: value})
    mv.save(changed, tmp_path / "m.toml")
    assert mv.unavailability(changed) == close(expected)
    assert down(model, parameters={name: value}) == close(expected)
    assert down(mv.load(tmp_path / "m.toml")) == close(expected)
    assert mv.curve(system, [value], over=name)["unavailability"][0] == close(expected)
    assert mv.unavailability(system) != close(expected)


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        (mv.Model(PUMP), {"pump.mtf": 1}, 'did you mean "pump.mttf"'),
        (mv.Model(PUMP), {"pump.mttf": 0}, "above 0"),
        (mv.Model(PUMP, time_unit="h"), {"pump.mttf": "1 per day"}, "must be a time"),
        (GROUP, {"a.mttf": 1}, 'set "both.mttf"'),
    ],
)
def test_bad_settings(model, changes, message):
    with pytest.raises(mv.ModelError, match=message):
        with_settings(model, parameters=changes)


def test_a_series_is_matched_by_its_index():
    series = pytest.importorskip("pandas").Series
    states, chances = ["off", "on"], series({"on": 0.9, "off": 0.1})
    part = mv.Component("a", chances, states=states, values=series({"on": 5, "off": 0}))
    assert (part.probabilities, part.values) == ((0.1, 0.9), (0, 5))
    for same in (series([0.1, 0.9]), series({1: 0.9, 0: 0.1}), {5: 0.9, 0: 0.1}):
        assert mv.Component("a", same, values=[0, 5]).probabilities == (0.1, 0.9)
    child = mv.Component("b", unavailability=series({"on": 0.0, "off": 0.5}), given=[part])
    assert down(mv.Model(child)) == close(0.05)
    profile = mv.DemandProfile(series({"day": 9, "night": 4}), series({"night": 8, "day": 16}))
    assert profile.durations == (8, 16)
    twice = series([3, 4], ["02:00", "02:00"])
    assert mv.DemandProfile(twice).levels == mv.DemandProfile(twice, twice).durations == (3, 4)
    with pytest.raises(mv.ModelError, match="must be a list"):
        mv.DemandProfile({100: 16, 80: 8})
    assert down(mv.Model(PUMP), parameters=series({"pump.mttf": 300})) == close(0.25)
    for wrong in (series({"on": 0.9, "of": 0.1}), series([0.9, 0.1], ["on", "on"])):
        with pytest.raises(mv.ModelError, match=r"labelled|twice"):
            mv.Component("a", wrong, states=states)
    with pytest.raises(mv.ModelError, match="give `states=`"):
        mv.Component("a", chances)


def test_one_recovery_after_another():
    error = mv.event("slip", 0.5)
    for chance in (0.4, 0.3, 0.2):
        error = mv.with_recovery(error, chance)
    assert down(mv.fault_tree(error)) == close(0.5 * 0.4 * 0.3 * 0.2)


def test_a_fault_tree_has_no_demand():
    top = mv.event("leak", 0.25)
    assert down(mv.fault_tree(top, demand=1), demand=1) == 0.25
    with pytest.raises(mv.ModelError, match="no demand"):
        mv.fault_tree(top, demand=0)
    with pytest.raises(mv.ModelError, match="no demand"):
        with_settings(mv.fault_tree(top), demand=[1, 2])
