import itertools

import pytest

import mvlrel as mv
from tests.places import corpus


@pytest.mark.parametrize("folder", ["bench", "blif", "pla", "verilog"])
def test_every_corpus_file_reads(folder):
    assert all(mv.load(path).outputs for path in corpus(folder).iterdir())


@pytest.mark.parametrize(
    "files",
    [
        "bench/c17.bench blif/C17.blif verilog/c17.v",
        "bench/c432.bench blif/C432.blif verilog/c432.v",
        "bench/c499.bench verilog/c499.v bench/c1355.bench",
        "blif/rd53.blif pla/rd53.pla",
        "blif/con1.blif pla/con1.pla",
        "bench/s27.bench blif/s27.blif verilog/s27.v",
    ],
)
def test_the_same_circuit_in_two_formats(files):
    first, *others = (mv.load(corpus(file)) for file in files.split())
    assert all(mv.equivalence(first, other).summary["equivalent"] for other in others)


def chances(path, **options):
    return mv.output_probabilities(mv.load(path, **options))["probability"].tolist()


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("c.bench", "INPUT(1)\nOUTPUT(1)\nOUTPUT(3)\n3 = AND(2, 2)\n2 = BUFF(q)\nq = DFF(3)", [0.5, 0.5]),
        ("c.blif", ".inputs a \\\n b\n.outputs y z k\n.names a b y\n11 \\\n0\n.names z\n.names k\n1", [0.75, 0, 1]),
        ("c.pla", ".i 2\n.o 2\n1-|1~\n11\n0 4\n", [0.5, 0.25]),
        ("c.v", "module m(a, y, z); input [1:0] a; output y, z; /* x */ nand #1 g(y, a[0],\n a[1]); assign z = a[0] ? ~y : 1'b0; endmodule", [0.75, 0.25]),
        ("c.v", "module m(input a, b, output y); wire n = !a && b; assign y = n ~^ a | 1'b0; endmodule", [0.25]),
        ("c.v", 'module m(input a, b, output y); (* src = "a*b" *) or (y, a, b); endmodule', [0.75]),
        ("c.v", r"module m(input \a//b , \c;d , output y); wire \n=(*1 ; and \g/* (\n=(*1 , \a//b , \c;d ); assign y = ~\n=(*1 ; endmodule // a\b", [0.75]),
        ("c.v", r"module m(input a, b, output \y=1 ); assign \y=1 = a & b; endmodule", [0.25]),
    ],
)  # fmt: skip
def test_quirks(name, text, expected, write):
    assert chances(write(name, text)) == expected


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("c.pla", ".i 2\n.o 1\n11 1\n10 -\n"),
        ("c.pla", ".i 2\n.o 1\n.type fr\n11 1\n0- 0\n"),
        ("c.pla", ".i 2\n.o 1\n.type fr\n11 1\n0- 0\n01 0\n"),
        (
            "c.blif",
            ".inputs a b\n.outputs y\n.names a b y\n11 1\n.exdc\n.inputs a b\n.outputs y\n.names a b y\n10 1\n.end",
        ),
    ],
)
def test_dont_cares(name, text, write):
    with pytest.warns(mv.Notice, match="don't-cares"):
        assert chances(write(name, text)) == [0.25]
    assert chances(write(name, text), dont_care=1) == [0.5]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "c.bench",
            "OUTPUT(a)\na = NOT(b)\nb = NOT(a)",
            r":[23]: the gates form a cycle: . -> . -> .",
        ),
        ("c.bench", "OUTPUT(a)\na = NOT(b)", ':2: nothing drives the signal "b"'),
        ("c.bench", "INPUT(a)\nOUTPUT(a)\na = NOT(a)", ':3: "a" is driven twice'),
        ("c.bench", "INPUT(a)\nb = FOO(a)", ':2: unknown gate "foo"'),
        ("c.blif", ".inputs a\n.outputs y\n.names a y\n11 1", ":4: a row here"),
        ("c.blif", ".inputs a\n.subckt adder", ":2: .subckt"),
        ("c.pla", ".i 2\n.o 1\n111 1", ":3: a cube"),
        pytest.param("c.v", "module m" + " " * 500_000 + "x;", ":1: expected ';'", id="spaces"),
        ("c.v", "module m(); endmodule\nmodule m(); endmodule", ":2: duplicate definition"),
        ("c.blif", ".inputs a\n.outputs q\n.latch a q nonsense", r"c.blif:3.*expected .latch"),
        ("c.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(a, a)", r"c.bench:3.*DFF takes one"),
        (
            "c.v",
            "module m(a, y, z); input a; output y; not(y, a); endmodule",
            "c.v:1: port 'z' has no I/O",
        ),
    ],
)
def test_bad_netlists(name, text, message, write):
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write(name, text))


@pytest.mark.parametrize(("used", "inputs"), [("a", ("a", "q")), ("ck", ("ck", "a", "q"))])
def test_a_clock_is_an_input_only_if_logic_reads_it(used, inputs, write):
    blif = f".inputs ck a\n.outputs y\n.latch y q re ck 0\n.names {used} q y\n11 1"
    verilog = (
        "module dff(input c, d, output reg q); always @(posedge c) q <= d; endmodule\n"
        f"module m(input ck, a, output y); dff f(.q(q), .d(y), .c(ck)); and(y, {used}, q); endmodule"
    )
    for path in (write("c.blif", blif), write("c.v", verilog)):
        with pytest.warns(mv.Notice, match="left out: ck$" if used == "a" else "an output: q$"):
            assert mv.load(path).inputs == inputs


def test_a_chain_of_choices_groups_from_the_right(write):
    text = "module m(input a, b, c, d, e, output y); assign y = a ? b : c & d ? e : d ? ~b : c; endmodule"
    diagram = mv.compile(mv.load(write("c.v", text)).output("y")).diagram
    for a, b, c, d, e in itertools.product((0, 1), repeat=5):
        assert diagram.evaluate([a, b, c, d, e]) == (b if a else e if c & d else 1 - b if d else c)


def test_a_short_file_cannot_declare_endless_bits(write):
    with pytest.raises(mv.LimitError, match="inputs and outputs"):
        mv.load(write("c.v", "module m(input [99999:0] a, b, c, d, e); endmodule"))
