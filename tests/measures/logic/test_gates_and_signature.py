import math
from collections import Counter

import numpy as np
import pytest

import mvlrel as mv
from tests.close import close, digits
from tests.measures.logic.random_trees import Tree
from tests.places import EXAMPLES


def by_gate(system):
    return {row["gate"]: row["probability"] for row in mv.gate_probabilities(system)}


@pytest.mark.parametrize("seed", range(8))
def test_every_gate(seed):
    tree = Tree(seed, coherent=seed % 2)
    found = by_gate(mv.compile(tree.model, engine="decomposition" if seed > 5 else None))
    assert len(found) > 6
    assert next(iter(found)) == "g13"
    assert list(found.values()) == digits([tree.probability(tree.gates[name]) for name in found])


def test_gates_under_dependence_and_a_restriction():
    a, b, c = mv.event("a", 0.1), mv.event("b", 0.2), mv.event("c", 1e-9)
    top = mv.block("both", a & b) | mv.block("rare", b & c, label="Seldom")
    system = mv.compile(mv.fault_tree(top, dependencies=[mv.Therp(["a", "b"], "high")]))
    b_fails = 0.1 * 0.6 + 0.9 * 0.2
    assert list(by_gate(system).values()) == digits([0.06, b_fails * 1e-9])
    assert list(by_gate(mv.restrict(system, "b == 0")).values()) == digits([0.06 / b_fails, 1e-9])
    assert list(mv.gate_probabilities(system)["label"]) == ["", "Seldom"]


def test_gates_on_the_command_line(run, write):
    text = 'top = "x & y"\n[gates]\nx = "bus | a"\ny = "bus | b"\n[events]\nbus = 0.05\na = 0.1\nb = 0.2'
    found = run.json("analyze", write("feeds.toml", text), "--gates")
    assert [row["probability"] for row in found["rows"]] == close([0.145, 0.24])
    assert found["summary"]["top_probability"] == close(0.069)
    assert "only a fault tree" in run("analyze", EXAMPLES / "cooling.toml", "--gates").err
    assert (
        "--gates does not" in run("analyze", write("feeds.toml", text), "--gates", "--bounds").err
    )


@pytest.mark.parametrize("seed", range(8))
def test_signature(seed):
    tree = Tree(seed, coherent=seed % 2)
    table = mv.signature(mv.compile(tree.model))
    counts = np.bincount((~tree.occurs).sum(axis=0)[~tree.table], minlength=10).tolist()
    survival = [count / math.comb(9, k) for k, count in enumerate(counts)]
    assert table["count"].tolist() == counts
    assert table["survival"] == close(survival)
    if seed % 2:
        assert table["signature"] == close(np.diff([0, *survival]))


def test_survival_signature():
    types = dict(zip("abcdefg", "xyzxzxx", strict=True))
    parts = [
        mv.Component(n, reliability=0.9, values=[0, i + 1], tags=[t, "all"])
        for i, (n, t) in enumerate(types.items())
    ]
    expected, total = Counter(), Counter()
    for states in np.ndindex(*[2] * 7):
        up = Counter(tag for tag, state in zip(types.values(), states, strict=True) if state)
        total[up["z"], up["x"], up["y"]] += 1
        expected[up["z"], up["x"], up["y"]] += int(np.dot(states, range(1, 8)) >= 15)
    system = mv.compile(sum(parts))
    rows = {tuple(row["working"]): row for row in mv.signature(system, 15, by=["z", "x", "y"])}
    assert {key: row["count"] for key, row in rows.items()} == dict(expected)
    assert all(row["survival"] == expected[key] / total[key] for key, row in rows.items())
    for tags, message in [
        ("x", '"b" has none'),
        (["x", "all"], "has x, all"),
        ("w", "unknown tag"),
        (["x", "x"], "twice"),
    ]:
        with pytest.raises(mv.ModelError, match=message):
            mv.signature(system, by=tags)


def test_long_counts_are_exact(run, write):
    parts = [mv.Component(f"x{i}", reliability=0.9) for i in range(200)]
    mv.save(mv.Model(mv.k_out_of_n(80, parts)), path := write("vote.toml", ""))
    rows = run.json("signature", path)["rows"]
    assert [row["count"] for row in rows] == [math.comb(200, k) * (k >= 80) for k in range(201)]
    assert [row["signature"] for row in rows] == [k == 80 for k in range(201)]


def test_the_signature_needs_two_states(run):
    assert "needs components of two states" in run("signature", EXAMPLES / "cooling.toml").err
