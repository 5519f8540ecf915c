import openpyxl
import pytest

import mvlrel as mv
from tests.close import close
from tests.places import EXAMPLES

PARTS = "\n[components]\na = { probabilities = [0.1, 0.2, 0.7] }\nb = { reliability = 0.5 }\n"


@pytest.mark.parametrize(
    ("structure", "function"),
    [
        ("a >= 1 & b | a == 2", lambda a, b: max(min(a >= 1, b), a == 2)),
        ("2 - a - b * -3 + 1", lambda a, b: 3 - a + 3 * b),
        ("~b & (1 < a)", lambda a, b: not b and a > 1),
        ("if_else(b, sum(a, a, 0.5), `a`)", lambda a, b: 2 * a + 0.5 if b else a),
        ("truth_table([5, 4, 3, 2, 1, 0], a, b)", lambda a, b: 5 - 2 * a - b),
        ("(" * 5000 + "a" + ")" * 5000, lambda a, b: a),
    ],
    ids=lambda value: str(value)[:20],
)
def test_the_language(structure, function, write):
    table = mv.compile(
        mv.load(write("m.toml", f'structure = "{structure}"{PARTS}'))
    ).diagram.to_table()
    assert table.tolist() == [[function(a, b) for b in range(2)] for a in range(3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('structure = "a"' + PARTS.replace("0.7", "0.68"), r'm.toml:3: the probabilities of "a" add up to 0.98, not 1; .*--normalize'),
        ('structure = "a"' + PARTS.replace("0.5", "nan"), ":4: .* from 0 to 1"),
        ('structure = "a"' + PARTS.replace("0.1, 0.2", "-0.1, 0.4"), ":3: .* from 0 to 1"),
        ('structure = "a"' + PARTS.replace("0.5", "0.5, values = [2, 1]"), ":4: .*must rise"),
        ('structure = "a"' + PARTS.replace("reliability", "reliabilty"), ':4: .*did you mean "reliability"'),
        ('structur = "a"' + PARTS, ':1: .*did you mean "structure"'),
        ('structure = "a & bb"' + PARTS, ':1: .*unknown name "bb"'),
        ('structure = "min(a, b"' + PARTS, r':1: .*closing "\)"'),
        ('structure = "0 < a < 2"' + PARTS, "does not chain"),
        ('structure = "~a"' + PARTS, "0 and 1"),
        ('structure = "k_out_of_n(3, a, b)"' + PARTS, "from 1 to 2"),
        ('structure = "__import__(a)"' + PARTS, "unknown function"),
        ('structure = "x"\n[blocks]\nx = "y"\ny = "x & a"' + PARTS, r":[34]: .*cycle: . -> . -> ."),
        ('format = 2\nstructure = "a"' + PARTS, "format 1 only"),
        ('structure = "a', "not valid TOML"),
        ('[network]\nkind = "flow"\nterminals = ["s", "t"]\nedges = [\n{ from = "s", to = "t", component = "a" },\n{ from = "s", to = "t" },\n]' + PARTS, ":6: .*no probability"),
        ('[markov]\nup = ["u"]\ntransitions = [\n{ from = "u", to = "d", rate = 1 },\n{ from = "d", to = "u", rate = "mu" },\n]', ':5: unknown parameter "mu"'),
    ],
)  # fmt: skip
def test_bad_models(text, message, write):
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write("m.toml", text))


def test_normalize_says_by_how_much(write):
    with pytest.warns(mv.Notice, match="add up to 0.5, and were rescaled by 2"):
        model = mv.load(
            write("m.toml", 'structure = "a"' + PARTS.replace("0.7", "0.2")), normalize=True
        )
    assert model.components[0].probabilities == close([0.2, 0.4, 0.4])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_line_ends_and_upper_case(encoding, write):
    model = mv.load(
        write(
            "M.TOML",
            ('name = "Kühlung"\nstructure = "a"' + PARTS).replace("\n", "\r\n").encode(encoding),
        )
    )
    assert (model.name, len(model.components)) == ("Kühlung", 2)


def pump_from(write, name):
    [pump] = mv.load(write("m.toml", f'structure = "pump"\ncomponents = "{name}"')).components
    return pump.values, pump.probabilities


@pytest.mark.parametrize(
    "text",
    [
        "component,value,probability\npump,0,0.02\npump,1500,0.98",
        "Pumps of 2024\n\n Probability ; COMPONENT;Value (l/s);note\n98 %;pump;1.500;x\n;;;\n2,0e-2;;0;y\n",
        "sep=|\ncomponent|value|probability\npump|0|2%\npump|1 500|9.8E-1",
        'component\tvalue\tprobability (%)\n"pump"\t0\t2\npump\t1500,0\t98',
        'component,capacity,p1,p0\npump,"1,500",0.98,0.02',
        "component,capacity,reliability\npump,1500,0.98",
    ],
)
def test_tables_as_people_save_them(text, write):
    write("parts.csv", text)
    assert pump_from(write, "parts.csv") == ((0, 1500), (0.02, 0.98))


def test_a_workbook(write, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    for row in (
        ["Pumps"],
        [],
        ["Component", "Value", "Probability"],
        ["pump", 0, 0.02],
        ["pump", 1.125, 0.98],
    ):
        sheet.append(row)
    book.save(tmp_path / "parts.xlsx")
    assert pump_from(write, "parts.xlsx") == ((0, 1.125), (0.02, 0.98))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('component,capacity,reliability\npump,"1,000",1', ':2: "1,000" .* is ambiguous'),
        ("component;capacity;reliability\npump;1.000;1", ':2: "1.000" .* is ambiguous'),
        ("component,reliability\npump,0,98", ":2: this row has more cells"),
        ("component,reliability\npump,0.9\npump,0.8", ':3: "pump" is defined twice'),
        ("component,reliability\npump,high", ":2: .*must be a number"),
        ("component,reliability\npump,0.9\nTotal,0.9", ":3: .*row of totals"),
        ("component,value,probability\npump,0,\npump,1,1", ':2: the column "probability" is empty'),
        ("name,reliability\npump,0.9", "no header row"),
    ],
)
def test_bad_tables(text, message, write):
    write("parts.csv", text)
    with pytest.raises(mv.ModelError, match=message):
        pump_from(write, "parts.csv")


def test_an_edge_table(write, run):
    path = write(
        "edges.csv",
        "From,To,Capacity,Reliability,Directed\ns,t,10,0.9,yes\ns,t,5,0.5,\nt,s,7,0.5,yes",
    )
    assert run.json("analyze", path, "--terminals", "s,t")["summary"]["availability"] == close(0.95)
    assert "only connectivity" in run.err
    assert run.json("distribution", path, "--terminals", "s,t", "--capacity", "capacity")[
        "summary"
    ]["expected_performance"] == close(11.5)


@pytest.mark.parametrize(
    "path",
    [p for p in sorted(EXAMPLES.iterdir()) if p.suffix in (".toml", ".bench", ".v")],
    ids=lambda p: p.name,
)
@pytest.mark.parametrize("ending", ["toml", "json"])
def test_every_example_survives_saving(path, ending, tmp_path, run):
    time = ["--time", 100] * ("ageing" in path.name)
    saved = tmp_path / f"saved.{ending}"
    assert run("convert", path, "-o", saved).status == 0
    before, after = (run.json("analyze", one, *time) for one in (path, saved))
    assert after["summary"] == pytest.approx(
        before["summary"] | {"nodes": after["summary"].get("nodes")}
        if "nodes" in before["summary"]
        else before["summary"]
    )
    assert len(after["rows"]) == len(before["rows"])


def test_a_deep_shared_structure_is_saved_in_linear_size(tmp_path):
    node = a = mv.Component("a", reliability=0.5)
    for i in range(300):
        node = (node & mv.Component(f"x{i}", reliability=0.99)) | (node & a)
    mv.save(node, tmp_path / "m.toml")
    assert mv.availability(mv.compile(mv.load(tmp_path / "m.toml"))) == close(0.5)


def test_a_doubtful_number_or_an_empty_capacity_is_never_silent(write):
    path, options = (
        write("e.csv", "from;to;capacity;reliability\ns;t;1.500;0.5"),
        {"terminals": "s,t", "capacity": "capacity"},
    )
    with pytest.warns(mv.Notice, match="read as decimals"):
        assert mv.load(path, **options).components[0].values == (0, 1.5)
    with pytest.raises(mv.ModelError, match='"capacity" is empty'):
        mv.load(write("e.csv", "from,to,capacity,reliability\ns,t,,0.5"), **options)
