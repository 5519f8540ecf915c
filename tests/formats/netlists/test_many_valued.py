"""Signals with different numbers of values, from their files through every circuit measure."""

import itertools
import math
import pickle

import pytest

import mvlrel as mv

TANK = """.model tank
.inputs a b valve
.outputs flow low
.mv a, b, inflow 3
.mv valve 3 shut half open
.mv flow 4
.subckt first pick x=a y=b z=inflow
.table valve -> on
.default 1
shut 0
.table inflow valve on -> flow
.default 0
1 (half,open) 1 1
2 half - 2
2 !{shut-half} 1 3
.table flow low
{0-1} 1
(2, 3) 0
.end
.model first
.inputs x y
.outputs z
.mv x,y,z 3
.table x y -> z
.default =x
0 - =y
.end
"""
CHANCES = {"a": [0.2, 0.3, 0.5], "b": [0.6, 0.3, 0.1], "valve": [0.1, 0.2, 0.7]}
RADICES = {"pick.z": 3, "on": 2, "flow": 4, "low": 2}


def signals(a, b, valve, fault=lambda name, value: value):
    inflow, on = fault("pick.z", a or b), fault("on", int(valve > 0))
    table = {(1, 1, 1): 1, (1, 2, 1): 1, (2, 1, 0): 2, (2, 1, 1): 2, (2, 2, 1): 3}
    flow = fault("flow", table.get((inflow, valve, on), 0))
    return {"flow": flow, "low": fault("low", int(flow < 2))}


def chance(event):
    return sum(
        math.prod(row[value] for row, value in zip(CHANCES.values(), point, strict=True))
        for point in itertools.product(range(3), repeat=3)
        if event(*point)
    )


def seen(gate, wrong):
    return lambda *x: signals(*x) != signals(*x, lambda n, v: wrong(v) if n == gate else v)


@pytest.fixture
def tank(write):
    return mv.load(write("tank.mv", TANK)).with_inputs(CHANCES)


def test_output_probabilities(tank):
    rows = mv.output_probabilities(tank).rows
    assert len(rows) == len(mv.simulate(tank, samples=100).rows) == 6
    for row in rows:
        right = chance(lambda *x, row=row: signals(*x)[row["output"]] == row["value"])
        assert row["probability"] == pytest.approx(right)


def test_influence(tank):
    rows = mv.influence(tank).rows
    assert len(rows) == 12
    for row in rows:

        def changes(*point, row=row):
            at = dict(zip(CHANCES, point, strict=True))
            low, high = (signals(**at | {row["input"]: row["value"] - step}) for step in (1, 0))
            return low[row["output"]] != high[row["output"]]

        assert row["influence"] == pytest.approx(chance(changes))


def test_observability_by_gate_and_by_instance(tank):
    observability = {}
    for row in mv.gate_criticality(tank).rows:
        stuck = [seen(row["gate"], lambda _, v=v: v) for v in range(RADICES[row["gate"]])]
        observability[row["gate"]] = chance(lambda *x, stuck=stuck: any(one(*x) for one in stuck))
        assert row["observability"] == pytest.approx(observability[row["gate"]])
        for value, event in enumerate(stuck):
            assert row[f"detection_{value}"] == pytest.approx(chance(event))
            test = row[f"test_{value}"]
            assert event(*map(int, test)) if test else chance(event) == 0
    table = mv.instance_criticality(tank)
    assert list(table["instance"]) == ["(top level)", "pick"]
    assert table["share"][1] == pytest.approx(observability["pick.z"] / sum(observability.values()))


@pytest.mark.parametrize(("gate", "radix"), RADICES.items())
def test_failing_gates(gate, radix, tank):
    erring = mv.compile(tank.unreliable({gate: 0.1}))
    assert mv.unavailability(erring) == pytest.approx(
        0.1 * chance(seen(gate, lambda v: (v + 1) % radix))
    )
    stuck = mv.compile(tank.unreliable(stuck_at={gate: [0.1] + [0] * (radix - 1)}))
    assert mv.unavailability(stuck) == pytest.approx(0.1 * chance(seen(gate, lambda _: 0)))


def test_it_is_saved_whole(tank, tmp_path):
    mv.save(tank, tmp_path / "tank.toml")
    for copy in (mv.load(tmp_path / "tank.toml"), pickle.loads(pickle.dumps(tank))):
        assert copy.radices == tank.radices
        assert mv.equivalence(tank, copy).summary["equivalent"]
        assert copy.with_outputs(["inflow"]).radices["inflow"] == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("- (0,1)", ":5: .*non-deterministic"),
        ("- 0\n1 1", ":5: this row and that on line 6"),
        ("3 0", ':5: "3" is not among the values'),
        ("- =a", "as many values"),
        ("0 0 0", ":5: expected 2 entries"),
    ],
)
def test_bad_tables(rows, message, write):
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write("c.mv", f".inputs a\n.outputs y\n.mv a 3\n.table a y\n{rows}"))


def test_what_a_table_leaves_out_is_a_dont_care(write):
    path = write("c.mv", ".inputs a\n.outputs y\n.mv a 4\n.table a y\n0 1\n1 0")
    with pytest.warns(mv.Notice, match="don't-cares"):
        assert mv.output_probabilities(mv.load(path))["probability"] == [0.25]
    assert mv.output_probabilities(mv.load(path, dont_care=1))["probability"] == [0.75]


def test_a_pla_with_many_valued_inputs(write):
    text = ".mv 3 1 4 2\n.ilb on\n.label var=1 w x y z\n.ob f g\n1 1100 10\n- 0111|01\n0 1000 11\n"
    circuit = mv.load(write("c.pla", text)).with_inputs({"on": 0.9})
    assert mv.output_probabilities(circuit)["probability"] == pytest.approx([0.475, 0.775])


def test_a_gate_cannot_pass_on_more_values_than_it_has():
    with pytest.raises(mv.ModelError, match='"a" has 3 values'):
        mv.Circuit(["a", "b"], {"y": "a & b"}, ["y"], radices={"a": 3})
    gates = {"y": "table([0, 1, 1, 0, 0, 0], a, b)"}
    circuit = mv.Circuit({"a": [0.5, 0.25, 0.25], "b": 0.2}, gates, ["y"], radices={"a": 3})
    assert mv.output_probabilities(circuit)["probability"] == pytest.approx(
        [0.5 * 0.2 + 0.25 * 0.8]
    )


def test_the_spellings_of_vis_and_mvsis(write):
    text = """.model unused\n.end\n.model m\n.root m\n.inputs a\n.outputs y\n.mv a 4
        .names a n\n.def 0\n{1,2} 1\n.names n y\n0 1\n1 0\n.reset q\n0\n.latch n q\n.end"""
    table = mv.output_probabilities(
        mv.load(write("c.mv", text)).with_inputs({"a": [0.1, 0.2, 0.4, 0.3]})
    )
    assert table["probability"] == pytest.approx([0.4, 0.6])
