import itertools

import pytest

import mvlrel as mv

LIBRARY = """library ("lib") { /* a comment */
  cell ("ODD") { pin (A, B, C) { direction : input }
    pin (Y) { direction : output; function : "A B ^ C' + !A * !B"; timing () { values ("1, 2", \\
      "3, 4"); } }
    pin (N) { direction : output; function : "!Y"; } }
  cell (FF) { ff (IQ, IQN) { next_state : "(D & E) | (IQ & !E)"; clocked_on : "CK"; clear : "!RN"; }
    pin (CK) { direction : input; } pin (D) { direction : input; } pin (E) { direction : input; }
    pin (RN) { direction : input; } pg_pin (VDD) { }
    pin (Q) { direction : output; function : "IQ"; } pin (QN) { direction : output; function : "IQN"; } }
  cell (GATE) { statetable ("CK", "M") { table : "L : - : L"; } pin (CK) { direction : input; }
    pin (G) { direction : output; function : "CK & M"; } }
}"""


def values(circuit, output, names):
    diagram = mv.compile(circuit.output(output)).diagram
    points = (
        dict(zip(names, x, strict=True)) for x in itertools.product((0, 1), repeat=len(names))
    )
    return [diagram.evaluate(point) for point in points]


def test_liberty_functions_bind_as_the_format_says(write):
    design = write("d.blif", ".inputs a b c\n.outputs y n\n.gate ODD A=a B=b C=c Y=y N=n")
    circuit = mv.load(design, liberty=write("l.lib", LIBRARY))
    right = [
        a & (b ^ (1 - c)) | (1 - a) & (1 - b) for a, b, c in itertools.product((0, 1), repeat=3)
    ]
    assert values(circuit, "y", "abc") == right
    assert values(circuit, "n", "abc") == [1 - value for value in right]


def test_a_flip_flop_is_free_whatever_its_reset_and_qn_is_its_complement(write):
    text = """module m(input ck, r, d, e, output n); GATE g (.CK(ck), .G(k));
        FF f (.CK(k), .RN(r), .D(d), .E(e), .Q(q), .QN(n), .VDD()); endmodule"""
    circuit = mv.load(write("d.v", text), liberty=[write("l.lib", LIBRARY)])
    assert circuit.gates == {"q$next": "or(and(d, e), and(q, not(e)))", "n": "not(q)"}


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        ("NONE u (.A(a), .Y(y));", '"NONE" is not defined; .*l.lib has no such cell'),
        ("ODD u (.X(a), .Y(y));", 'no pin "X"'),
        ("ODD u (y, a, a, a);", "connect them by name"),
        ("ODD u (.A(a), .B(a), .Y(y));", 'nothing drives the signal "u.C"'),
        ("GATE u (.CK(a), .G(y));", 'pin G of the cell "GATE" no function'),
    ],
)
def test_bad_instances(instance, message, write):
    design = write("d.v", f"module m(input a, output y);\n{instance} endmodule")
    with pytest.raises(mv.ModelError, match=f"d.v:2: .*{message}"):
        mv.load(design, liberty=write("l.lib", LIBRARY))


@pytest.mark.parametrize(
    "library", [LIBRARY[:-1], LIBRARY + "}", LIBRARY.replace("!Y", "!(Y"), "text"]
)
def test_bad_libraries(library, write):
    with pytest.raises(mv.ModelError, match=r"l\.lib:\d+: "):
        mv.load(
            write("d.blif", ".inputs a\n.outputs y\n.gate ODD N=y"), liberty=write("l.lib", library)
        )


@pytest.mark.parametrize(
    ("cell", "function"),
    [
        ("$_SDFFE_PN1P_", lambda d, e, r, q: 1 if not r else d if e else q),
        ("$_SDFFCE_PP0N_", lambda d, e, r, q: q if e else 0 if r else d),
        ("$_DFFE_PP1N_", lambda d, e, r, q: q if e else d),
    ],
)
def test_yosys_flip_flops(cell, function, write):
    text = f".inputs c d e r\n.outputs r\n.subckt {cell} C=c D=d E=e R=r Q=q"
    right = [function(*point) for point in itertools.product((0, 1), repeat=4)]
    assert values(mv.load(write("d.blif", text)), "q$next", "derq") == right


def test_yosys_three_state_cells_share_a_bus(write):
    text = """.inputs s a b\n.outputs y\n.names s n\n0 1
        .subckt $tribuf A=a EN=s Y=y\n.subckt $tribuf A=b EN=n Y=y"""
    choice = mv.Circuit(["s", "a", "b"], {"y": "mux(s, a, b)"}, ["y"])
    assert mv.equivalence(mv.load(write("m.blif", text)), choice).summary["equivalent"]
