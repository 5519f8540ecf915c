"""BLIF with instances, and AIGER."""

import pytest

import mvlrel as mv

HALF = ".model half\n.inputs a b\n.outputs s\n.names a b n\n11 0\n.names n s\n0 1\n.end\n"


def test_blif_instances_keep_their_names_across_files(write):
    top = ".model top\n.inputs x y\n.outputs z\n.subckt half a=x b=y s=w\n.cname u\n.subckt half a=w b=y s=z"
    circuit = mv.load(write("half.blif", HALF), write("top.blif", top))
    assert circuit.gates == {
        "u.n": "nand(x, y)",
        "u.s": "not(u.n)",
        "half_0.n": "nand(u.s, y)",
        "z": "not(half_0.n)",
    }


def test_a_wire_gives_a_made_up_name_the_designers(write):
    text = ".inputs a\n.outputs y\n.names a $1\n0 1\n.conn $1 n\n.names n y\n0 1"
    assert mv.load(write("c.blif", text)).gates == {"n": "not(a)", "y": "not(n)"}


def test_dead_logic_on_an_undriven_signal_is_left_out_by_name(write):
    text = ".inputs a\n.outputs y\n.names a y\n0 1\n.names a scan n\n11 1"
    with pytest.warns(mv.Notice, match="drives scan.*left out: n"):
        assert list(mv.load(write("c.blif", text)).gates) == ["y"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (".outputs y\n.subckt half s=y q=y\n.end\n" + HALF, ':2: the model "half" has no port "q"'),
        (".outputs y\n.subckt r o=y\n.model r\n.outputs o\n.subckt r o=o", '"r" is recursive'),
        (
            ".outputs y\n.subckt r o=y\n.model r\n.outputs o\n.blackbox",
            ':2: the model "r" is a black box',
        ),
        (HALF + HALF.replace("half", "other"), "top module is unclear"),
        (".outputs y\n.names $undef\n.names $undef y\n1 1", r':2: the x of \$undef .* "y"'),
        (".outputs y\n.conn a y\n.conn y a", "wires form a loop"),
    ],
)
def test_bad_blif(text, message, write):
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write("c.blif", text))


def test_a_hierarchy_that_doubles_meets_a_limit(write):
    models = (f".model m{i}\n.inputs a\n" + f".subckt m{i + 1} a=a\n" * 2 for i in range(60))
    with pytest.raises(mv.LimitError, match="instances"):
        mv.load(write("c.blif", "".join(models)))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("c.aag", b"aag 4 2 1 3 1\n2\n4\n6 9\n9\n6\n1\n8 5 2\ni0 a\nl0 q\no1 q\nc\nnote\n"),
        ("c.aig", b"aig 4 2 1 3 1\n9\n9\n6\n1\n\x03\x03i0 a\nl0 q\no1 q\n"),
    ],
)
def test_aiger_in_both_forms(name, content, tmp_path):
    (path := tmp_path / name).write_bytes(content)
    circuit = mv.load(path)
    assert (circuit.inputs, circuit.outputs) == (("a", "i1", "q"), ("o0", "q", "o2", "q$next"))
    assert circuit.gates == {
        "q$next": "not(n4)",
        "n4": "and(not(i1), a)",
        "o0": "not(n4)",
        "o2": "buf(1)",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("aag 1", ":1: expected a header"),
        ("aag 1 1 0 1 0\n2\n", "is the file whole"),
        ("aag 2 1 0 1 0\n2\n4\n", ":3: nothing defines the literal 4"),
        ("aag 1 2 0 1 0\n2\n2\n2\n", ":3: .*defined twice"),
        ("aag 1 0 0 1 1\n2\n2 2 1\n", "cycle"),
        ("aig 2 1 0 1 1\n4\n\x7f\x7f", "nothing defines"),
    ],
)
def test_bad_aiger(text, message, write):
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write("c.aag", text))
