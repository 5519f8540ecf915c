import itertools
import subprocess
import sys
import warnings

import pytest

import mvlrel as mv
from mvlrel.formats.netlists.unknowns import all_vectors, simulate
from mvlrel.model.circuits.circuit import logic_of
from mvlrel.model.circuits.gates import Logic
from tests.places import ROOT

HEADER = "module m(input [2:0] a, b, input signed [2:0] s, output logic [4:0] y);\n"


def truth_table(circuit):
    """The outputs, as one number for each input vector, in counting order."""
    network, rows = logic_of(circuit), 2 ** len(circuit.inputs)
    ones = (1 << rows) - 1
    columns = zip(circuit.inputs[::-1], all_vectors(len(circuit.inputs)), strict=True)
    rails = {0: (ones, 0), 1: (0, ones)} | {name: (low, ones ^ low) for name, low in columns}

    def value(term):
        return (
            simulate(term.kind, [*map(value, term.inputs)])
            if isinstance(term, Logic)
            else rails[term]
        )

    for gate in network.order:
        rails[gate] = value(network.gates[gate])
    return [
        int("".join(str(rails[name][1] >> row & 1) for name in circuit.outputs), 2)
        for row in range(rows)
    ]


def lowest(a):
    return next((i for i in range(3) if a >> i & 1), 7)


# fmt: off
BEHAVIOURS = [
    ("assign y = {!|a, |~b, ~ ~a[0], !!(s + 1), -~2'd1 > ~-b[1:0]};", lambda a, b, s: (a == 0) * 16 + (b != 7) * 8 + a % 2 * 4 + (s != -1) * 2 + ((b - 1) % 4 < 2)),
    ("always_comb case (s) -1: y = 1; 4'd6: y = 2; -3'sd3: y = 3; default: y = 0; endcase", lambda a, b, s: 2 * (s == -2)),
    ("wire \\a[0] = ~a[0]; assign y = {\\a[0] , a[0]};", lambda a, b, s: 2 - a % 2),
    ("sub #3 u (a, y); endmodule module sub (i, o); parameter W = 1; input [W-1:0] i; output [4:0] o; wire i; reg t, o; always @* o = i;", lambda a, b, s: a),
    ("assign y = a + b;", lambda a, b, s: a + b),
    ("assign y = a - s;", lambda a, b, s: a - s % 8),
    ("assign y = $signed(a) * s;", lambda a, b, s: (a - 8 * (a > 3)) * s),
    ("assign y = -s;", lambda a, b, s: -s),
    ("assign y = b ? a / b : 9;", lambda a, b, s: a // b if b else 9),
    ("assign y = s / 3'sd3 + s % -3'sd2;", lambda a, b, s: int(s / 3) + (s - 2 * int(s / 2))),
    ("assign y = a ** b;", lambda a, b, s: a**b),
    ("assign y = -2 ** s;", lambda a, b, s: (-2) ** s if s >= 0 else 0),
    ("assign y = s >>> b;", lambda a, b, s: s >> b),
    ("assign y = s >> b;", lambda a, b, s: s % 32 >> b),
    ("assign y = a << b;", lambda a, b, s: a << b),
    ("assign y = {s < 1, s < a, a >= b, ~^a, &b};", lambda a, b, s: (s < 1) * 16 + (s % 8 < a) * 8 + (a >= b) * 4 + (1 - a.bit_count() % 2) * 2 + (b == 7)),
    ("assign y = {2{a[2:1]}};", lambda a, b, s: a // 2 * 5),
    ("assign y = ~(a[0] & 1) ? b : 0;", lambda a, b, s: b),
    ("assign y = a & 'b11 | 'd8;", lambda a, b, s: a & 3 | 8),
    ("assign y = 70'h3f_0000_0000_0000_0000 >> 62 + a;", lambda a, b, s: 0xFC >> a),
    ("wire [8:0] w = {s, a, b}; assign y = w[a +: 2];", lambda a, b, s: (s % 8 * 64 + a * 8 + b) >> a & 3),
    ("wire [0:8] w = {a, b, s}; assign y = w[a + 1 -: 2];", lambda a, b, s: (a * 64 + b * 8 + s % 8) >> 7 - a & 3),
    ("wire [3:-4] w = {a, b, 2'b10}; assign y = w[s];", lambda a, b, s: (a * 32 + b * 4 + 2) >> s + 4 & 1),
    ("wire [1:0][2:0] w = {a, b}; assign y = w[s[0]];", lambda a, b, s: a if s & 1 else b),
    ("localparam int T [0:3] = '{3, 1, 4, 15}; assign y = T[a[1:0]];", lambda a, b, s: [3, 1, 4, 15][a % 4]),
    ("logic [2:0] t [1:0]; assign t = '{0: a, default: b}; assign y = t[0];", lambda a, b, s: a),
    ("logic [2:0] t [0:1]; assign t = '{0: a, default: b}; assign y = t[0];", lambda a, b, s: a),
    ("logic [3:0] t; assign t = '{1: a[0], default: 0}; assign y = t;", lambda a, b, s: a % 2 * 2),
    ("logic [2:0] t [1:0]; assign t = '{a, b}; assign y = t[0];", lambda a, b, s: b),
    ("reg [4:0] rom [0:7]; initial for (int i = 0; i < 8; i++) rom[i] = i * i; assign y = rom[a];", lambda a, b, s: a * a),
    ("struct packed {logic [2:0] h; logic l;} r; assign r = '{l: b[0], h: a}; assign y = r + r.h;", lambda a, b, s: 3 * a + b % 2),
    ("struct {logic [2:0] h; logic l;} r; assign r.h = a; assign r.l = b[0]; assign y = {r.l, r.h};", lambda a, b, s: a + b % 2 * 8),
    ("assign y = {<<{a, b[1:0]}};", lambda a, b, s: int(f"{a * 4 + b % 4:05b}"[::-1], 2)),
    ("assign y = {a inside {1, [4:5]}, b ==? 3'b1x0, $onehot(a)};", lambda a, b, s: (a in (1, 4, 5)) * 4 + (b in (4, 6)) * 2 + (a in (1, 2, 4))),
    ("assign y = $countones(a) + $clog2(9) + $bits(b) + int'(2.6);", lambda a, b, s: a.bit_count() + 10),
    ("always_comb begin y = 0; y[a] = 1; y += b; end", lambda a, b, s: (1 << a) % 32 + b),
    ("always @* casez (a) 3'b1??: y = 1; 3'b?1?: y = b; 0, 1: y = 2; endcase", lambda a, b, s: 1 if a > 3 else b if a > 1 else 2),
    ("always @(a or b) if (a[0]) y = b; else if (!a[0]) y = 3;", lambda a, b, s: b if a & 1 else 3),
    ("always_comb case (1'b1) a[0]: y = 0; a[1]: y = 1; a[2]: y = 2; default: y = 7; endcase", lambda a, b, s: lowest(a)),
    ("always_comb begin y = 7; for (int i = 0; i < 3; i++) if (a[i]) begin y = i; break; end end", lambda a, b, s: lowest(a)),
    ("always_comb begin y = 0; foreach (a[i]) begin if (a[i]) continue; y = 2 * y + i; end end", lambda a, b, s: sum(i * 2**k for k, i in enumerate(i for i in range(3) if not a >> i & 1))),
    ("integer i; always @* begin begin : seek for (i = 0; i < 3; i = i + 1) if (a[i]) disable seek; i = 7; end y = i; end", lambda a, b, s: lowest(a)),
    ("always_comb begin y = 0; repeat (a) y += 3; for (int i = 0; i < b; i++) y++; end", lambda a, b, s: 3 * a + b),
    ("function automatic int f(logic [2:0] x); foreach (x[i]) if (x[2 - i]) return 2 - i; return 7; endfunction assign y = f(a) + f(b);", lambda a, b, s: lowest(a) + lowest(b)),
    ("function automatic [4:0] f(int n, logic [4:0] x); return n ? f(n - 1, x) + x : 0; endfunction assign y = f(3, a);", lambda a, b, s: 3 * a),
    ("task t(input [2:0] x, output [2:0] z, inout [4:0] w); z = ~x; w += x; endtask logic [4:0] n; always @* begin y = b; t(a, n, y); y ^= n; end", lambda a, b, s: (a + b) ^ (7 - a)),
    ("integer i; always @* for (i = 0; i < 2; i++) y[i] = a[i]; always @* for (i = 2; i < 5; i++) y[i] = b[i - 2];", lambda a, b, s: b * 4 + a % 4),
    ("int i; assign i = b; always_comb begin y = 0; for (int i = 0; i < 2; i++) y += a; y += i; end", lambda a, b, s: 2 * a + b),
    ("for (genvar i = 0; i < 5; i++) if (i < 3) nand (y[i], a[i], b[i]); else assign y[i] = 0;", lambda a, b, s: 7 - (a & b)),
    ("supply0 low; xor g [4:0] (y, {low, low, a}, b[0]);", lambda a, b, s: a ^ 31 * (b & 1)),
    ("sub #(2) u (a, y); endmodule module sub #(W = 1) (input [W-1:0] i, output signed [W-1:0] o); assign o = ~i;", lambda a, b, s: [-1, -2, 1, 0][a % 4]),
    ("link l (); sub u (l); assign l.i = a; assign y = l.o; endmodule interface link; logic [2:0] i, o; modport p (input i, output o); endinterface module sub (link.p l); assign l.o = l.i + 1;", lambda a, b, s: (a + 1) % 8),
    ("assign y[4:1] = 0; imp (y[0], a[0], b[0]); endmodule primitive imp (o, p, q); output o; input p, q; table 0 ? : 1; ? 1 : 1; 1 0 : 0; endtable endprimitive module unused;", lambda a, b, s: (~a | b) & 1),
    ("assign y = a;\n// synopsys translate_off\nalways #1 $stop;\n// synopsys translate_on\n", lambda a, b, s: a),
    ("always_comb begin y = a; assert (a != b) else $error(); $display(a); end assert property (@(posedge a[0]) b);", lambda a, b, s: a),
]
# fmt: on


@pytest.mark.parametrize(
    ("body", "function"), BEHAVIOURS, ids=[body[:50] for body, _ in BEHAVIOURS]
)
def test_behaviour_matches_pythons_arithmetic(body, function, write):
    with warnings.catch_warnings(action="error"):
        circuit = mv.load(write("m.sv", f"{HEADER}{body}\nendmodule"))
    points = itertools.product(range(8), range(8), [0, 1, 2, 3, -4, -3, -2, -1])
    assert truth_table(circuit) == [function(*point) % 32 for point in points]


def test_signals_keep_the_designers_names():
    circuit = mv.load(ROOT / "examples" / "trip.v")
    assert circuit.gates["ch_c.demand"] == "and(ch_c.high, not(bypass_c))"
    assert circuit.gates["trip"] == "or(vote.both, and(vote.either, ch_c.demand))"
    for alias in ("demands[2]", "vote.votes[2]"):
        [row] = mv.output_probabilities(circuit.with_outputs([alias])).rows
        assert row == {"output": alias, "probability": 6 / 16 / 2}


def test_a_variable_of_a_block_is_a_gate_that_its_readers_read(write):
    text = (
        "module m(input a, b, output reg y); reg t; always @* begin t = a; y = t & b; end endmodule"
    )
    assert mv.load(write("m.v", text)).gates == {"t": "buf(a)", "y": "and(t, b)"}


def test_registers_are_cut_without_their_clocks_and_asynchronous_resets(write):
    text = """module m(input clk, rst_n, en, d, output reg q, output reg r); reg t;
        always @(posedge clk or negedge rst_n)
          if (!rst_n) begin q <= 0; r <= 1; end
          else begin t = ~d; if (en) q <= #1 t; r <= q; end
        endmodule"""
    with pytest.warns(mv.Notice, match="left out: clk, rst_n"):
        circuit = mv.load(write("m.v", text))
    assert circuit.inputs == ("en", "d", "q", "r")
    assert circuit.gates == {"q$next": "mux(en, not(d), q)"}


def test_a_block_with_no_clock_is_a_row_of_flip_flops(write):
    text = "module m(a, q); input a; output q; reg p, q; always begin p = a; q = p; end endmodule"
    circuit = mv.load(write("m.v", text))
    assert (circuit.inputs, circuit.outputs) == (("a", "p", "q"), ("q", "a", "p"))


def test_a_missing_branch_is_a_latch_and_is_told(write):
    with pytest.warns(mv.Notice, match=r"m.v:1: .* y, which makes a latch"):
        mv.load(
            write("m.v", "module m(input a, b, output reg y); always @* if (a) y = b; endmodule")
        )


@pytest.mark.parametrize(
    "body",
    [
        "assign y = a ? b : 1'bx;",
        "bufif1 (y, b, a);",
        "always_comb unique case (a) 1: y = b; endcase",
        "always @* case (a) // synopsys full_case\n 1: y = b; endcase",
    ],
)
def test_an_unknown_that_reaches_an_output_needs_a_choice(body, write):
    path = write("m.sv", f"module m(input a, b, output logic y);\n{body} endmodule")
    with pytest.raises(mv.ModelError, match=r':[23]: the [xz] .*reaches the output "y"'):
        mv.load(path)
    assert [truth_table(mv.load(path, dont_care=x)) for x in (0, 1)] == [[0, 0, 0, 1], [1, 1, 0, 1]]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("rom u (a, y);", ':2: the module or cell "rom" is not defined'),
        ("rom u (a, y); endmodule module rom (input i, output o);", ':2: the module "rom" is a black box'),
        ("wire n = ~y; assign y = n & a;", ":2: the gates form a cycle"),
        ("endmodule module n (input i, output o); assign o = i; endmodule module k (input i, output o); assign o = i;", r":2: the top module is unclear.*k \(m.sv:2\), n \(m.sv:2\)"),
        ("assign y = a; assign y = ~a;", ':2: "y" is driven twice'),
        ("reg r; always #5 r = ~r;", ":2: an always block that waits for a delay"),
        ('initial $system("exit");', r":2: \$system is not synth"),
        ('reg r [0:1]; initial $readmemh("r.hex", r);', r":2: \$readmemh is not synth"),
        ("reg r; always @(posedge a) wait (y) r = 1;", ":2: this wait statement"),
        ("real r; assign y = r > a;", ':2: operating on "r" of the type real'),
        ("wire [3:0] w = a; assign y = ^w[0:3];", ":2: range of selection"),
        ("tran (a, y);", ':2: the primitive "tran"'),
        ('`include "missing.vh"', ":2: 'missing.vh'"),
    ],
)  # fmt: skip
def test_refusals_say_where_and_what(body, message, write):
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write("m.sv", f"module m(input a, output y);\n{body}\nendmodule"))


@pytest.mark.parametrize(
    "body",
    [
        "for (genvar i = 0; i >= 0; i++) wire w;",
        "for (genvar i = 0; i < 9000; i++) for (genvar j = 0; j < 9000; j++) wire w;",
        "r u (); endmodule module r; r p (), q ();",
        "r u (); endmodule module r #(N = 0); r #(N + 1) p (), q ();",
        pytest.param(f"assign y = {'a ^ ' * 50_000} a;", id="a long chain"),
        pytest.param(f"assign y = {'(' * 50_000} a {')' * 50_000};", id="deep brackets"),
        pytest.param(f"{'if (1) begin ' * 100_000} {' end' * 100_000}", id="deep blocks"),
        pytest.param(f"{'if (0) assign y = a; else ' * 100_000} wire w;", id="many else-ifs"),
        "reg r; always @* while (1) r = a;",
        "function automatic f(x); return f(~x); endfunction assign y = f(a);",
        "wire [9999:0] w = {10000{a}}; assign y = ^(w * w);",
    ],
)
def test_runaway_designs_meet_a_limit(body, write):
    with pytest.raises(mv.LimitError, match="limit"):
        mv.load(write("m.sv", f"module m(input a, output y);\n{body}\nendmodule"))


def test_many_blocks_side_by_side_are_not_nesting(write):
    blocks = "if (0) begin end else if (0) wire w; else begin end\n" * 3100
    text = f"module m(input a, output y);\n{blocks} assign y = ~a; endmodule"
    assert list(mv.load(write("m.sv", text)).outputs) == ["y"]


def test_several_files_share_macros_and_a_module_is_chosen(write):
    write("width.vh", "`define W 2\n")
    first = write(
        "a.v",
        '`include "width.vh"\nmodule p(input [`W-1:0] do, output y); assign y = &do; endmodule',
    )
    second = write("b.sv", "module q(input logic [`W-1:0] a, output y); assign y = |a; endmodule")
    assert truth_table(mv.load(first, second, module="p")) == [0, 0, 0, 1]
    assert truth_table(mv.load(first, second, module="q")) == [0, 1, 1, 1]
    with pytest.raises(mv.ModelError, match='unknown module "r"'):
        mv.load(first, second, module="r")


def test_a_flip_flop_of_transistors(write):
    text = """module dff (CK, Q, D); input CK, D; output Q; trireg A, B;
          not (N, CK); nmos (A, D, N); not (M, A); nmos (B, M, CK); not (Q, B); endmodule
        module m (CK, a, y); input CK, a; output y; dff f (CK, q, y); xor (y, a, q); endmodule"""
    assert mv.load(write("m.v", text)).inputs == ("a", "q")


def test_deep_and_long_expressions(write):
    deep = "a & (b | (" * 150 + "a" + "))" * 150
    text = f"module m(input a, b, output y, z); assign y = {deep}, z = {'^'.join('ab' * 701)}; endmodule"
    assert truth_table(mv.load(write("m.v", text))) == [0, 1, 3, 2]


def test_a_bus_of_three_state_drivers(write):
    text = """module pad(input on, d, output o); assign o = on ? d : 1'bz; endmodule
        module m(input s, a, b, output y); pad p (s, a, y); bufif0 (y, b, %s); endmodule"""
    assert truth_table(mv.load(write("m.v", text % "s"))) == [0, 1, 0, 1, 0, 0, 1, 1]
    with pytest.raises(mv.ModelError, match=r"two drivers that disagree|the z"):
        mv.load(write("m.v", text % "a"))


def test_systemverilog_in_a_v_file(write):
    text = "module m(input logic a, output logic y); logic n; assign n = a, y = ~n; endmodule"
    assert truth_table(mv.load(write("m.v", text))) == [1, 0]


def test_a_long_sum_of_products_that_nests_to_the_right(write):
    deep = "(a & ~b) | (" * 1400 + "~a & b" + ")" * 1400
    text = f"module m(input a, b, output y); assign y = {deep}; endmodule"
    assert truth_table(mv.load(write("m.v", text))) == [0, 1, 1, 0]


def test_an_included_file_is_prepared_like_any_other_and_may_be_named_too(write):
    part = write(
        "part.v",
        """// synopsys translate_off
        `include "missing.v"
        // synopsys translate_on
        module part(input a, output y); assign y = ~~~a; endmodule""",
    )
    top = write("m.v", '`include "part.v"\nmodule m(input a, output y); part u (a, y); endmodule')
    for files in ([top], [top, part], [part, top]):
        assert truth_table(mv.load(*files)) == [1, 0]
    rival = write("rival.v", "module part(input a, output y); assign y = a; endmodule")
    with pytest.raises(mv.ModelError, match="duplicate definition of 'part'"):
        mv.load(rival, top, part)


@pytest.mark.parametrize("instance", ["dff f (c, q, y);", "dff #1 f (c, q, y);", "dff f (q, y);"])
def test_the_flip_flops_of_iscas_as_people_have_copied_them(instance, write):
    text = f"""// \u00e9
        module dff (CK, Q, D); input CK, D; output Q; always @(posedge CK) Q <= D; endmodule
        module m (a, y); input a; output y; {instance} and (y, a, q); endmodule"""
    circuit = mv.load(write("m.v", text))
    assert (circuit.inputs, truth_table(circuit)) == (("a", "q"), [0, 0, 0, 1])


STORING = """primitive keep (q, d, c, r, note); output q; reg q; input d, c, r, note;
    table %s ? ? ? * : ? : x; endtable endprimitive
    `celldefine
    module unused (input a, output y); not (y, a); endmodule
    `endcelldefine
    module m (input a, b, clock, reset, output y); reg note; keep (y, a & b, clock, reset, note); endmodule"""


@pytest.mark.parametrize(
    ("rows", "stored"),
    [
        ("0 r ? ? : ? : 0; 1 r 0 ? : ? : 1; ? f ? ? : ? : -; ? ? 1 ? : ? : 0;", [0, 0, 0, 1]),
        ("1 (10) 0 ? : ? : 0; 0 (10) ? ? : ? : 1; ? ? 1 ? : ? : 1;", [1, 1, 1, 0]),
        ("0 1 ? ? : ? : 0; 1 1 0 ? : ? : 1; ? 0 0 ? : ? : -; ? ? 1 ? : ? : 0;", [0, 0, 0, 1]),
    ],
    ids=["flip-flop", "inverting", "latch"],
)
def test_a_librarys_table_for_a_flip_flop(rows, stored, write):
    circuit = mv.load(write("m.v", STORING % rows))
    assert circuit.inputs == ("a", "b", "y")
    assert truth_table(circuit.with_outputs(circuit.outputs[1:]))[::2] == stored


@pytest.mark.parametrize(
    "rows",
    [
        "0 r 1 ? : ? : 0; 1 r 1 ? : ? : 1; ? r 0 ? : ? : -;",
        "0 r ? ? : ? : 0; 1 r 0 ? : ? : 1; ? r 1 ? : ? : 0;",
        "0 r 1 ? : ? : 0; 1 r 0 ? : ? : 1; 1 r 1 ? : 0 : 1; 1 r 1 ? : 1 : 0;",
    ],
    ids=["enable", "synchronous reset", "JK"],
)
def test_a_table_that_does_more_than_store_is_refused(rows, write):
    with pytest.raises(mv.ModelError, match=':6: the primitive "keep"'):
        mv.load(write("m.v", STORING % rows))


def test_flip_flops_are_compared_by_their_names(write):
    source = write(
        "m.v",
        """module m(input c, r, a, output reg p, q);
        always @(posedge c or posedge r) if (r) {p, q} <= 0; else {p, q} <= {a & q, a | p}; endmodule""",
    )
    gates = """module m(input c, r, a, output p, q); not (rn, r); or (n1, a, p); and (n2, a, q);
        \\$_DFF_PN0_ f (.C(c), .R(rn), .D(%s), .Q(p)), g (.C(c), .R(rn), .D(%s), .Q(q)); endmodule"""
    for data, is_same in ((("n2", "n1"), True), (("n1", "n2"), False)):
        table = mv.equivalence(mv.load(source), mv.load(write("gates.v", gates % data)))
        assert (table.summary["equivalent"], list(table.notes)) == (is_same, [])


def test_only_verilog_imports_its_front_end(write):
    bench = write("a.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a)")
    blif = write("a.blif", ".inputs a\n.outputs y\n.names a y\n0 1")
    program = (
        "import sys, mvlrel; [*map(mvlrel.load, sys.argv[1:])]; assert 'pyslang' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program, bench, blif], check=True)
