"""Tables of observed cases: how they are read, saved and refused. The twin checks the bounds."""

import pytest

import mvlrel as mv
from tests.close import close

MODEL = """[observations]
table = "cases.csv"
result = "care"

[components]
doctor = { states = ["absent", "tired", "alert"], probabilities = [0.1, 0.3, 0.6] }
scanner = { reliability = 0.8 }
"""
PARTIAL = "doctor,scanner,care\n1,0,0\n2,1,1\n"
# Only (2, 1) surely works, and only (0, 0) and (1, 0) surely fail.
BOUNDS = [0.6 * 0.8, 1 - 0.4 * 0.2]


def bounds(model):
    summary = mv.analyze(mv.compile(model)).summary
    return [summary["availability_low"], summary["availability_high"]]


@pytest.mark.parametrize(
    "table",
    [
        PARTIAL,
        "Ward 4\nCase;Care;Scanner (0/1);DOCTOR\nA;0;0,0;Tired\nB;1,0;1;alert\nC;1;1;2\n",
    ],
)
@pytest.mark.parametrize("ending", ["toml", "json"])
def test_a_partial_table_is_read_and_saved_whole(table, ending, write, tmp_path):
    path = write("cases.csv", table)
    model = mv.load(write("model.toml", MODEL))
    assert bounds(model) == close(BOUNDS)
    mv.save(model, tmp_path / f"saved.{ending}")
    path.unlink()
    assert bounds(mv.load(tmp_path / f"saved.{ending}")) == close(BOUNDS)


def test_a_complete_table_is_saved_as_its_function(write, tmp_path):
    write("cases.csv", PARTIAL + "0,0,1\n0,1,0\n1,1,0\n2,0,2.5\n")
    mv.save(mv.load(write("model.toml", MODEL)), tmp_path / "saved.toml")
    table = mv.compile(mv.load(tmp_path / "saved.toml")).diagram.to_table()
    assert table.tolist() == [[1, 0], [0, 0], [2.5, 1]]


def test_a_cause_needs_no_column_if_the_columns_are_listed(write):
    write("cases.csv", PARTIAL)
    text = MODEL.replace("reliability = 0.8", 'given = ["power"], reliability = [0, 1]')
    text += "power = { reliability = 0.8 }\n"
    with pytest.raises(mv.ModelError, match="no column for power"):
        mv.load(write("model.toml", text))
    listed = text.replace("result =", 'columns = ["doctor", "scanner"]\nresult =')
    assert bounds(mv.load(write("model.toml", listed))) == close(BOUNDS)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("tired,0,1", "row 2 and row 4 have the same states"),
        ("0,0,1", "row 2 has no component in a worse state than row 4"),
        ("tierd,1,1", r'csv:4: .*did you mean "tired"'),
        ("3,1,1", "csv:4: .*from 0 to 2"),
        ("1,0.5,1", "csv:4: .*whole number"),
        ("1,yes,1", "csv:4: .*a number from 0 to 1"),
        ("1,,1", "csv:4: .*missing"),
        ("1,1,", "csv:4: .*empty"),
    ],
)
def test_a_bad_row_is_named(row, message, write):
    write("cases.csv", f"{PARTIAL}{row}\n")
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write("model.toml", MODEL))


@pytest.mark.parametrize(
    "arguments",
    [
        "distribution", "importance", "importance --measure structural", "joint", "conditionals",
        "cuts", "paths", "dri", "coherence", "derivative --change scanner=1:0", "simulate", "verify",
        "curve --times 0,1", "uncertainty", "analyze --bounds", "restrict --where scanner>0",
        "compare", "draw -o a.svg",
    ],
)  # fmt: skip
def test_what_a_partial_table_leaves_open_is_refused(arguments, run, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("cases.csv", PARTIAL)
    command, *options = arguments.split()
    assert run(command, write("model.toml", MODEL), *options).status == 2
    assert "only 2 of its 6 cases have been observed" in run.err


def test_one_result_alone_decides_everything():
    part = mv.Component("a", [0.2, 0.3, 0.5])
    assert bounds(mv.from_cases([{"a": 1, "y": 5}], [part], "y")) == [1, 1]
    assert bounds(mv.from_cases([{"a": 1, "y": 0}], [part], "y")) == [0, 0]
