"""Absorbing states, several closed classes, starting distributions, and stiff chains."""

import math
import random

import numpy as np
import pytest
from scipy import linalg, stats

import mvlrel as mv
from mvlrel.markov import transient
from mvlrel.markov.solved import SolvedChain
from mvlrel.model.chain import chain_scenario
from tests.close import close, digits

TWO_ENDS = [
    ("good", "worn", 0.01),
    ("good", "tripped", 0.002),
    ("worn", "good", 0.1),
    ("worn", "tripped", 0.02),
    ("worn", "burst", 0.005),
]
PAIR = [("both", "one", 0.02), ("one", "both", 0.5), ("one", "none", 0.01), ("none", "one", 0.25)]


@pytest.mark.parametrize("time", [None, 3])
def test_absorption(time):
    # By hand: b = 10/12 * (0.8 b + 0.04), so b = 0.1.
    summary = mv.availability_importance(mv.MarkovChain(TWO_ENDS, ["good"]), time=time).summary
    assert summary["absorption"] == {"tripped": close(0.9), "burst": close(0.1)}
    only = mv.availability_importance(mv.MarkovChain(PAIR[:3], ["both"]), time=time)
    assert only.summary["absorption"] == {"none": 1}


def test_a_rare_ending_keeps_its_digits():
    chain = mv.MarkovChain(
        [("a", "b", "x"), ("b", "bad", "x"), ("a", "ok", 1), ("b", "ok", 1)],
        ["a", "b", "ok"],
        {"x": 1e-20},
    )
    table = mv.availability_importance(chain)
    assert table.summary["absorption"]["bad"] == digits(1e-40)
    assert table["derivative"][0] == digits(-2e-20)


@pytest.mark.parametrize("seed", range(12))
def test_several_closed_classes_against_the_matrix_exponential(seed):
    rng = random.Random(seed)
    pairs = [(0, 1), (1, 2), (2, 0), (2, 3), (1, 5), (0, 8), (3, 4), (4, 3), (5, 6), (6, 7), (7, 5)]
    rates = ["a", "b", *rng.choices(["a", "b", "a * b", "1 + a * a"], k=9)]
    rng.shuffle(rates)
    up, start = rng.sample(range(9), 4), np.random.default_rng(seed).dirichlet(np.ones(9))
    transitions = [(*pair, rate) for pair, rate in zip(pairs, rates, strict=True)]
    chain = mv.MarkovChain(transitions, up, {"a": 0.7, "b": 1.3}, initial=dict(enumerate(start)))

    def at(i, j, time, h=1e-4):
        a, b, q = 0.7 + i * h, 1.3 + j * h, np.zeros((9, 9))
        for source, target, rate in transitions:
            q[source, target] = {"a": a, "b": b, "a * b": a * b, "1 + a * a": 1 + a * a}[rate]
        return (start @ linalg.expm((q - np.diag(q.sum(axis=1))) * (time or 200)))[up].sum()

    for time in (None, 1.5):
        first, second = (mv.availability_importance(chain, k, time=time) for k in (1, 2))
        assert first.summary["availability"] == close(at(0, 0, time))
        slopes = [at(1, 0, time) - at(-1, 0, time), at(0, 1, time) - at(0, -1, time)]
        assert first["derivative"] == pytest.approx(np.divide(slopes, 2e-4), abs=1e-7)
        mixed = at(9, 9, time) - at(9, -9, time) - at(-9, 9, time) + at(-9, -9, time)
        twice = at(9, 0, time) - 2 * at(0, 0, time) + at(-9, 0, time)
        assert second["derivative"][:2] == pytest.approx([twice / 81e-8, mixed / 324e-8], abs=1e-5)
    along = mv.curve(chain, [0.7, 0.8], "a")["availability"]
    assert along == close([at(0, 0, None), at(1000, 0, None)])


def test_the_long_run_jumps_at_a_rate_of_0_out_of_a_closed_class():
    transitions = [("a", "b", "x"), ("a", "c", 1), ("b", "c", "leak")]
    table = mv.availability_importance(mv.MarkovChain(transitions, ["b"], {"x": 1, "leak": 0}))
    assert table["derivative"][0] == close(0.25)
    assert math.isnan(table["derivative"][1])
    assert "jump" in table.notes[0]


@pytest.mark.parametrize("ending", [".toml", ".json"])
def test_a_starting_distribution_is_saved_whole(ending, tmp_path):
    chain = mv.MarkovChain(PAIR, ["both", "one"], initial={"both": 0.6, "one": 0.3, "none": 0.1})
    mv.save(chain, tmp_path / f"chain{ending}")
    summary = mv.availability_importance(mv.load(tmp_path / f"chain{ending}"), time=0).summary
    # By hand, the mean times from "both" and "one" are 2650 and 2600.
    assert (summary["unavailability"], summary["mttf"]) == (close(0.1), close(1590 + 780))


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ("{ both = 0.7, one = 0.2 }", "add up to 0.9"),
        ("{ both = 1.5, one = -0.5 }", "from 0 to 1"),
        ("{ boht = 1 }", 'did you mean "both"'),
        ("{}", "add up to 0"),
    ],
)
def test_a_bad_start_names_its_line(initial, message, write):
    text = f'[markov]\nup = ["both"]\ninitial = {initial}\n'
    text += 'transitions = [{ from = "both", to = "one", rate = 1 }]'
    with pytest.raises(mv.ModelError, match=f":3: .*{message}"):
        mv.load(write("chain.toml", text))


@pytest.mark.parametrize("time", [0.01, 2, 87600])
def test_401_stiff_states(time):
    farm = mv.MarkovChain.from_units(400, 392, 0.01, 2)
    expected = stats.binom.pmf(np.arange(401), 400, -math.expm1(-2.01 * time) * 0.01 / 2.01)
    found, large = mv.state_probabilities(farm, time)["probability"], expected > 1e-200
    assert found[large] == pytest.approx(expected[large], rel=1e-9, abs=0)


def test_a_large_stiff_chain_that_never_settles():
    # A fast walk runs beside two slow stages of wear, which do not depend on it.
    def moves(state):
        place, wear = state
        yield ((place + 1) % 134, wear), 500
        if wear < 2:
            yield (place, wear + 1), 1e-9

    chain, times = mv.MarkovChain.from_rules((0, 0), moves, lambda s: s[1] < 2), [0, 1e-3, 7, 87600]
    assert mv.curve(chain, times)["unavailability"] == pytest.approx(
        stats.gamma.cdf(times, 2, scale=1e9), rel=1e-9, abs=0
    )


def test_a_chain_too_large_to_square_is_followed_until_it_settles(monkeypatch):
    monkeypatch.setattr(transient, "MAX_SQUARED_STATES", 0)
    times = np.array([0.5, 87600])
    table = mv.curve(mv.MarkovChain.from_units(320, 300, 0.01, 2), times)
    expected = stats.binom.sf(20, 320, -np.expm1(-2.01 * times) * 0.01 / 2.01)
    assert table["unavailability"] == pytest.approx(expected, rel=1e-9, abs=0)


def test_rates_with_units(tmp_path, write):
    transitions = [("up", "down", "2 per year"), ("down", "up", "1 / (3 days)")]
    chain = mv.MarkovChain(transitions, ["up"], time_unit="days")
    mv.save(chain, tmp_path / "chain.toml")
    summary = SolvedChain(
        again := mv.load(tmp_path / "chain.toml"), chain_scenario(again)
    ).summary()
    assert (summary["mttf"], summary["mttr"]) == (close(182.5), close(3))
    assert summary["time_unit"] == "days"
    text = '[markov]\nup = ["a"]\ntransitions = [\n{ from = "a", to = "b", rate = "3 days" }]'
    with pytest.raises(mv.ModelError, match=r":4: .*must be a rate"):
        mv.load(write("wrong.toml", text))
