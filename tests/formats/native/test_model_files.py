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
        ('structure = "a"' + PARTS.replace("0.7", "0.68"), r'm.toml:3: the probabilities of "a" add up to 0.98, not 1; .*`normalize=`'),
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


@pytest.mark.parametrize(
    "path",
    [p for p in sorted(EXAMPLES.iterdir()) if p.suffix in (".toml", ".bench", ".v")],
    ids=lambda p: p.name,
)
@pytest.mark.parametrize("ending", ["toml", "json"])
def test_every_example_survives_saving(path, ending, tmp_path, run):
    time = ["--time", 100] * ("ageing" in path.name)
    time += ["--outcome", "damage"] * ("feedwater" in path.name)
    saved = tmp_path / f"saved.{ending}"
    assert run("convert", path, "-o", saved).status == 0
    before, after = (run.json("analyze", one, *time) for one in (path, saved))
    absorbed = before["summary"].pop("absorption", {})
    assert after["summary"].pop("absorption", {}) == pytest.approx(absorbed)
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


def test_another_code_page_is_never_silent(write):
    def named(name, encoding):
        return write("m.toml", f'structure = "a"\nname = "{name}"{PARTS}'.encode(encoding))

    with pytest.warns(
        mv.Notice, match='gives "Ùèò" on line 2; if that is garbled, save it as UTF-8'
    ):
        mv.load(named("Щит", "cp1251"))
    with pytest.raises(mv.ModelError, match=r":2: .*save it as UTF-8"):
        mv.load(named("ポンプ、弁", "cp932"))
    with pytest.raises(mv.ModelError, match=r":7: .*save it as UTF-8"):
        mv.load(write("m.toml", named("Kühlung Süd", "utf-8").read_bytes() + b"\n# \xe9"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PARTS + 'structure = "a"', ':5: here "structure" belongs to the .section. above'),
        ('structure = "a"' + PARTS + "demand = 2", ':5: here "demand"'),
        ('[events]\na = 0.1\ntop = "a"', ':3: here "top"'),
        ('top = "a"\ndemand = 2\n[events]\na = 0.1', ":2: a fault tree has no demand"),
        ("structure = \u201ca\u201d", "straight quotes"),
        pytest.param("a." * 200_000 + "b = 1", "nested too deeply", id="dots"),
        ('structure =\u00a0"a"', "no-break spaces"),
        ("structure = a", "put text in quotes"),
        ("demand = .5", "write numbers as"),
        ("big pump = { reliability = 0.9 }", "name with spaces"),
        ("a = { reliability = 0.9,\nlabel = 1 }", "on one line"),
        ('components = "data\\pumps.csv"', "write paths with /"),
        ('structure = "a"\n[components]\na = 0.9', "such as { reliability = 0.9 }"),
        (
            'structure = "a"\n[components]\na = { reliability = 0.9, capacity = 5 }',
            ":3: .*values =",
        ),
        ('structure = "!b"' + PARTS, 'write "~" for "!"'),
        ('structure = "G-1"\n[components]\nG-1 = { reliability = 0.9 }', "write it as `G-1`"),
        (
            'structure = "c == up"\n[components]\nc = { reliability = 0.9, states = ["off", "up"] }',
            '"up" is a state of "c", so write it in quotes',
        ),
    ],
)
def test_a_newcomers_mistakes(text, message, write):
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write("m.toml", text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('structure = "a"' + PARTS, "never used: b"),
        (
            'structure = "e | f"\n[events]\ne = 0.1\nf = 0.1',
            "works when these events occur.*: e, f;",
        ),
        ('top = "b | a < 1"' + PARTS, "occurs when these work.*: b;"),
        ('top = "a & e"\n[events]\ne = 0.1' + PARTS, "occurs when these work.*: a;"),
        (
            '[event_trees.x]\nsequences = [{ when = "b", outcome = "bad" }]' + PARTS,
            "mean that the component works.*: b;",
        ),
        ('structure = "k_out_of_n(1, 2, a, b)"' + PARTS, "the 2 after k counts as a part"),
        ('structure = "a & b"\n[parameters]\ndemand = 2' + PARTS, ':3: here "demand"'),
    ],
)
def test_a_likely_slip_gets_a_notice(text, message, write):
    with pytest.warns(mv.Notice, match=message):
        mv.load(write("m.toml", text))


@pytest.mark.filterwarnings("error::mvlrel.errors.Notice")
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda p: p.name)
def test_the_examples_need_no_notice(path):
    if path.stem == "station":
        pytest.skip("it shows the notices of a workbook with totals and mixed units")
    mv.load(path)


def test_gates_are_failure_logic_without_a_top_key(write):
    path = write("m.toml", '[gates]\nboth = "a & b"\n[events]\na = 0.5\nb = 0.25')
    assert mv.unavailability(mv.compile(mv.load(path, top="both"))) == 0.125


def test_half_a_surrogate_pair(write):
    with pytest.raises(mv.ModelError, match="not valid JSON"):
        mv.load(write("m.json", r'{"name": "\ud800", "structure": "1"}'))


def test_a_graphs_attributes_in_any_case(write):
    path = write(
        "g.gml", "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 Reliability 0.5 ] ]"
    )
    assert mv.availability(mv.compile(mv.load(path, terminals="all", edge_reliability=0.9))) == 0.5
