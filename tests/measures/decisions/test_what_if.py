"""Forcing from the command line, and designs side by side."""

import pytest

import mvlrel as mv
from tests.close import close

PUMPS = """top = "pump_1 & pump_2"
events = { pump_1 = 0.01, pump_2 = 0.01 }
common_causes.pumps = { members = ["pump_1", "pump_2"], model = "beta", factors = [0.1] }
"""
ONE = 'structure = "a"\ncomponents.a = { values = [0, 100], mttf = 9, mttr = 1 }\n'
TWO = ONE.replace('"a"', '"a + b"') + "components.b = { values = [0, 50], reliability = 0.5 }\n"


def test_an_event_is_forced_to_occur(run, write):
    result = run.json("analyze", write("pumps.toml", PUMPS), "--force", "pump_1=occurs")
    assert result["summary"]["unavailability"] == close(1 - 0.999 * 0.991)
    assert "Forced: pump_1 occurs." in result["notes"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyze --force pump1=0", 'did you mean "pump_1"'),
        ("analyze --force pump_1=2", "from 0 to 1"),
        ("analyze --force pump_1=down", '"occurs" or 0'),
        ("analyze --force pump_1=0 --force pump_1=1", "two states"),
        ("restrict --force pump_1=0 --where pump_1==1", "rules out"),
        ("convert --force pump_1=0 -o saved.toml", "cannot be saved"),
    ],
)
def test_bad_forcing(arguments, message, run, write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    command, *options = arguments.split()
    assert run(command, write("pumps.toml", PUMPS), *options).status == 2
    assert message in run.err


def test_designs_share_the_demand_and_the_time(run, write, tmp_path):
    files = write("one.toml", ONE), write("two.toml", "time = 0\n" + TWO)
    assert run("compare", *files).status == 2
    assert '"one" is at the steady state and "two" at time 0' in run.err
    assert run("compare", *files, "--time", 1000).status == 2
    assert '"one" has a demand of 100 and "two" a demand of 50' in run.err
    plot = tmp_path / "designs.svg"
    rows = run.json("compare", *files, "--time", 1000, "--demand", 50, "--plot", plot)["rows"]
    assert [row["design"] for row in rows] == ["one", "two"]
    assert [row["ratio"] for row in rows] == close([1, 0.5])
    assert "two" in plot.read_text()


def test_times_and_demands_are_compared_in_their_units():
    def design(value, unit, mttf):
        part = mv.Component("a", values=[0, value], mttf=mttf)
        return mv.Model(part, performance_unit=unit)

    designs = [design(1.5, "MW", "2 days"), design(1500, "kW", "48 h")]
    assert mv.compare(designs, time="1 day")["ratio"] == close([1, 1])
    with pytest.raises(mv.ModelError, match="with its unit"):
        mv.compare(designs, time=1)
    with pytest.raises(mv.ModelError, match="with its unit"):
        mv.compare(designs, time="1 day", demand=1)
