import math
from decimal import Decimal
from fractions import Fraction

import pytest
from scipy import stats

import mvlrel as mv
from mvlrel.exact import numeral
from tests.close import close, digits


def alone(parameters=None, time=None, **law):
    return mv.compile(mv.Model(mv.Component("a", **law), parameters=parameters, time=time))


def test_a_long_formula_is_saved_promptly(tmp_path):
    system = alone({"p": 0.01, "q": 0.005}, unavailability="p" + " + p - q" * 45)
    mv.save(system, tmp_path / "saved.toml")
    assert mv.unavailability(mv.compile(mv.load(tmp_path / "saved.toml"))) == close(0.235)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("time * `time`", 0.2), ("(-0.5) ^ 2 - -timer", 0.35), ("1 / (time - (1 - 4))", 0.2)],
)
def test_a_formula_keeps_its_meaning_when_saved(text, expected, tmp_path):
    system = alone({"time": 0.1, "timer": 0.1}, 2, unavailability=text)
    mv.save(system, tmp_path / "saved.toml")
    for source in (system, mv.compile(mv.load(tmp_path / "saved.toml"))):
        assert mv.unavailability(source) == close(expected)


def test_a_reliability_keeps_its_digits_as_a_parameter():
    assert mv.unavailability(alone({"r": 0.999999999999}, reliability="r")) == digits(1e-12)


@pytest.mark.parametrize(
    "law",
    [
        {"failure_rate": "0.001 * time"},
        {"mttf": 5, "repair_rate": "rising"},
        {"lifetime": {"law": "weibull", "shape": 2, "scale": "rising"}},
        {"states": ["down", "up"], "transitions": [("up", "down", "rising")]},
    ],
)
def test_a_rate_cannot_depend_on_time(law):
    with pytest.raises(mv.ModelError, match="cannot depend on time"):
        mv.availability(alone({"rising": "2 * age", "age": "time"}, 10, **law))


def test_a_chain_cannot_depend_on_time_through_a_parameter():
    chain = mv.MarkovChain([(0, 1, "lam"), (1, 0, 1)], [0], {"lam": "time"})
    with pytest.raises(mv.ModelError, match="cannot depend on time"):
        mv.curve(chain, [1, 2])


def test_deviates_that_are_spelt_alike_are_sampled_apart():
    chain = mv.MarkovChain([(0, 1, "gamma(2, 1)"), (1, 0, "gamma(2, 1)")], [0])
    assert mv.uncertainty(chain, 20_000).summary["availability_p95"] == close(
        stats.beta(2, 2).ppf(0.95), 0.02
    )


def test_like_units_share_one_sample_of_their_rate(tmp_path):
    chain = mv.MarkovChain.from_units(2, 1, "uniform(0, 1)", 1)
    mv.save(chain, tmp_path / "saved.toml")
    for source in (chain, mv.load(tmp_path / "saved.toml")):
        # The integral of (x / (1 + x)) ** 2 from 0 to 1.
        assert mv.uncertainty(source, 20_000).summary["unavailability_mean"] == close(
            1.5 - 2 * math.log(2), 0.02
        )


def test_a_group_that_only_fails_together_keeps_the_default_demand():
    a, b = (mv.Component(name, unavailability=0.1) for name in "ab")
    group = mv.CommonCause("g", [a, b], "alpha", [0, 1])
    assert mv.availability(mv.compile(mv.Model(a - b, dependencies=[group]))) == 1


def test_a_numeral_of_any_length():
    text = "0." + "123" * 2000
    assert numeral(Fraction(Decimal(text))) == text


GATE = mv.Circuit(["i"], {"g": "~i"}, ["g"])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mv.CommonCause("g", ["a", "b"], "alpha", [0, 0]), "all 0"),
        (lambda: mv.CommonCause("g", ["a", "b"], ["beta"], 0.1), "unknown common-cause model"),
        (lambda: mv.Therp(["a", "b"], "low", "false"), "true or false"),
        (lambda: mv.MarkovChain([(0, 1, 1)], [0], states=[0, 1, 1]), "named once"),
        (lambda: mv.MarkovChain([((0, []), 1, 1)], [1]), "a transition needs"),
        (lambda: mv.MarkovChain([(0, 1, 1)], [0], ["lam"]), "mapping"),
        (lambda: mv.MarkovChain.from_rules(0, lambda s: [([1], 1)], bool), "a move is"),
        (lambda: mv.Component("a", lifetime=stats.gamma), "needs its arguments"),
        (lambda: mv.Component("a", reliability=1, tags=3), "must be a list"),
        (lambda: mv.block(3, 1), "must be text"),
        (lambda: mv.Circuit(["i"], ["~i"], ["i"]), "mapping"),
        (lambda: GATE.output(["g"]), "must be text"),
        (lambda: GATE.unreliable({"h": 0.1}, gates=["g"]), 'unknown gate "h"'),
        (
            lambda: mv.availability(
                alone(time=1, lifetime={"law": "erlang", "phases": 1.5, "rate": 1})
            ),
            "whole number",
        ),
    ],
)
def test_bad_descriptions(make, message):
    with pytest.raises(mv.ModelError, match=message):
        make()
