import itertools
import math
import sys
import tomllib
from types import SimpleNamespace

import pytest

import mvlrel as mv
from mvlrel.formats.native.sections.optional import SECTIONS
from mvlrel.formats.native.toml_text import toml_text
from tests.close import close

pytestmark = pytest.mark.filterwarnings("error::mvlrel.errors.Notice")
ENDINGS = pytest.mark.parametrize("ending", ["toml", "json"])
PLANT = """
structure = "a + b"
demand = "1.5 MW"
time_unit = "days"
performance_unit = "kW"
[components]
a = { failure_rate = "36.5 / year", values = [0, "1 MW"] }
b = { mttf = "240 h", values = [0, 500] }
"""


def down(model, **settings):
    return mv.unavailability(mv.compile(model, **settings))


@ENDINGS
def test_units_are_read_and_saved(ending, write, tmp_path):
    model = mv.load(write("m.toml", PLANT), time="1 week")
    mv.save(model, tmp_path / f"saved.{ending}")
    for one in (model, mv.load(tmp_path / f"saved.{ending}")):
        assert (one.time, one.time_unit, one.demand, one.performance_unit) == (
            7,
            "days",
            1500,
            "kW",
        )
        assert down(one) == close(1 - math.exp(-1.4))


def test_capacities_take_the_first_unit_with_a_notice(write):
    text = """
demand = "1.2 MW"
[network]
kind = "flow"
terminals = ["s", "t"]
edges = [
  { from = "s", to = "t", reliability = 0.5, capacity = "200 kW" },
  { from = "s", to = "t", reliability = 0.5, capacity = "1 MW" },
]"""
    with pytest.warns(mv.Notice, match="without a unit is in kW"):
        assert down(mv.load(write("m.toml", text))) == 0.75


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"1.5 MW"', '"1.5 MWh"', ":3: .*cannot be converted"),
        ('"days"', '"cycles"', ":4: .*not a unit of time"),
        ('"240 h"', '"240 cycles"', ":8: .*not understood"),
        ('"240 h"', "240 h", ":8: .*unit in quotes"),
        ('"240 h"', '"240 / h"', ":8: b.mttf must be a time"),
    ],
)
def test_bad_units_name_their_line(old, new, message, write):
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write("m.toml", PLANT.replace(old, new)))


def test_recoveries_of_recoveries_in_any_order(write):
    lines = [
        'a = { probability = 0.1, recovery = "b" }',
        'b = { probability = 0.2, recovery = "c" }',
        "c = { probability = 0.3, recovery = 0.4 }",
    ]
    for order in itertools.permutations(lines):
        text = "\n".join(['top = "a"', "[events]", *order])
        assert down(mv.load(write("m.toml", text))) == close(0.1 * 0.2 * 0.3 * 0.4)
    with pytest.raises(mv.ModelError, match="recoveries form a cycle"):
        mv.load(write("m.toml", text.replace("0.4", '"a"')))


@ENDINGS
@pytest.mark.parametrize("is_tree", [False, True])
def test_saving_keeps_order_and_names(ending, is_tree, tmp_path):
    arrows = [("on", "off", 1), ("off", "on", 9)]
    parts = [
        mv.Component("насос", reliability=0.5),
        mv.Component("弁 1", states=["off", "on"], transitions=arrows),
        mv.Component('पंप."`', reliability=0.5),
        mv.Component("gates", reliability=0.5, states=["no", "yes"]),
        mv.Component("file", reliability=0.5),
    ]
    works = mv.series(*parts[::-1])
    model = mv.fault_tree(~works, parts) if is_tree else mv.Model(works, parts)
    mv.save(model, path := tmp_path / f"m.{ending}")
    assert [part.name for part in mv.load(path).components] == [part.name for part in parts]
    assert down(mv.load(path)) == close(1 - 0.9 / 16)
    assert "насос" in path.read_text("utf-8")


def test_toml_text_reads_back():
    odd = "".join(map(chr, range(160))) + "😀"
    document = {
        "t": {"a": {}, odd: {"rows": [{"x": 1e-300, "y": {}}, {"z": [True, 10**30]}]}, "n": 1e22},
        "text": odd,
    }
    assert tomllib.loads(toml_text(document)) == document


def test_a_new_section_is_a_module_and_a_line(monkeypatch, write, tmp_path):
    module = SimpleNamespace(
        read=lambda file, scope: {"top_event": scope.expression(file, "hazard")},
        write=lambda model, texts: {"hazard": texts.of(model.structure.args[0])},
    )
    monkeypatch.setitem(sys.modules, "mvlrel.formats.native.sections.hazard", module)
    monkeypatch.setitem(SECTIONS, "hazard", ("hazard",))
    model = mv.load(write("m.toml", 'hazard = "a & b"\n[events]\na = 0.5\nb = 0.25'))
    mv.save(model, tmp_path / "saved.toml")
    assert down(model) == 0.125
    assert 'hazard = "a & b"' in (tmp_path / "saved.toml").read_text()
