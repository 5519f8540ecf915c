import importlib
import sys

import pytest

import mvlrel as mv
from tests.close import close
from tests.places import EXAMPLES
from tests.twin import random_system


@pytest.mark.parametrize("backend", ["dd.autoref", "dd.cudd"])
def test_a_function_from_dd_gets_every_measure(backend):
    pytest.importorskip(backend)
    bdd = importlib.import_module(backend).BDD()
    bdd.declare("a", "b", "c")
    function = bdd.add_expr(r"a /\ (b \/ ~c)")
    system = mv.from_dd(function, {"a": 0.9, "b": [0.3, 0.7]})
    assert mv.importance(system)["birnbaum"] == close([0.85, 0.45, -0.27])
    assert mv.to_dd(system, bdd)[1] == function


@pytest.mark.parametrize("seed", range(10))
def test_through_dd_mdd_and_back(seed):
    system, twin = random_system(seed)
    manager, node = mv.to_dd(system)
    again = mv.from_dd(
        node, {part.name: part.probabilities for part in twin.parts}, manager=manager
    )
    assert again.diagram == system.works()
    assert mv.availability(again) == close(twin.r())


def test_verify_catches_a_wrong_diagram(monkeypatch, run):
    from mvlrel.engines.ordered.lowering import Lowering

    assert run("verify", EXAMPLES / "bridge.toml", "--demand", 2).status == 0
    labels = Lowering.labels
    monkeypatch.setattr(Lowering, "labels", lambda *arguments: labels(*arguments)[::-1])
    assert run("verify", EXAMPLES / "bridge.toml", "--demand", 2).status == 1


@pytest.mark.parametrize(
    "arguments",
    ["cooling.toml", "three_trains.toml", "ternary_gates.toml", "tmr.v --stuck-at 0.01,0.02"],
)
def test_verify_without_cudd(arguments, monkeypatch, run):
    monkeypatch.setitem(sys.modules, "dd.cudd", None)
    file, *options = arguments.split()
    summary = run.json("verify", EXAMPLES / file, *options)["summary"]
    assert (summary["agrees"], summary["engine"]) == (True, "dd.autoref")


def test_verify_says_what_it_cannot_cover(run):
    assert run("verify", EXAMPLES / "arpa.toml").status == 2
    assert "cannot cover a network" in run.err
