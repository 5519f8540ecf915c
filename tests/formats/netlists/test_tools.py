"""One design, as Yosys and ABC write it in every format."""

import itertools
import math
import shutil
import subprocess
from pathlib import Path

import pytest

import mvlrel as mv

WRITTEN = Path(__file__).parent / "written"
FLAT = "synth -flatten -top unit"
PLAIN = f"{FLAT}; dffunmap"
MAPPED = f"{FLAT}; dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean"
YOSYS = {
    "words.v": "hierarchy -top unit; proc; opt; write_verilog -noattr",
    "word_cells.v": "hierarchy -top unit; proc; opt; write_verilog -noexpr -noattr",
    "word_cells.blif": "hierarchy -top unit; proc; opt; write_blif -param",
    "lut_cells.v": f"{FLAT}; abc -lut 4; write_verilog -noexpr",
    "gates.v": f"{FLAT}; write_verilog",
    "noexpr.v": f"{FLAT}; write_verilog -noexpr -noattr",
    "mapped.v": f"{MAPPED}; write_verilog -noattr",
    "mapped.blif": f"{MAPPED}; write_blif -gates",
    "modules.blif": "synth -top unit; write_blif -cname -attr -param",
    "conn.blif": f"{FLAT}; write_blif -conn -icells",
    "implied.blif": "hierarchy -top unit; proc; opt; write_blif -param -impltf",
    "products.v": f"{FLAT}; abc -sop; write_verilog -noexpr",
    "luts.v": f"{FLAT}; abc -lut 4; write_verilog",
    "luts.blif": f"{FLAT}; abc -lut 4; write_blif",
    "plain.blif": f"{PLAIN}; write_blif",
    "text.aag": f"{PLAIN}; aigmap; write_aiger -ascii -symbols",
    "binary.aig": f"{PLAIN}; aigmap; write_aiger -symbols",
}
ABC = {
    "abc.bench": "strash; if -K 4; write_bench",
    "abc_and.bench": "strash; write_bench -l",
    "abc.v": "strash; write_verilog",
    "abc_luts.v": "strash; if -K 4; write_verilog -K 4",
    "abc.aig": "strash; write_aiger -s",
    "abc.mv": "strash; write_blif_mv",
    "abc.pla": "comb; collapse; write_pla",
    "abc.blif": "strash; write_blif",
}
BIAS = {"a[0]": 0.9, "a[1]": 0.3, "b[1]": 0.2, "op[0]": 0.6, "total[1]": 0.7}


def expected():
    """The design's arithmetic, summed over all its inputs."""
    chances = dict.fromkeys(["y[0]", "y[1]", "y[2]", "same"], 0)
    for values in itertools.product(range(4), repeat=4):
        a, b, op, total = values
        most = max(a, b, key=lambda x: x - 4 * (x > 1))
        y = [a + b, a * total, (2 * most + 1) >> b, a - total][op]
        weight = math.prod(
            abs(1 - (value >> bit & 1) - BIAS.get(f"{name}[{bit}]", 0.5))
            for name, value in zip(("a", "b", "op", "total"), values, strict=True)
            for bit in (0, 1)
        )
        for name, bit in zip(chances, (y & 1, y >> 1 & 1, y >> 2 & 1, most == total), strict=True):
            chances[name] += weight * bit
    return chances


def check(path):
    options = {"liberty": WRITTEN / "cells.lib"} if "mapped" in path.name else {}
    table = mv.output_probabilities(mv.load(path, **options).with_inputs(BIAS))
    found = dict(zip(table["output"], table["probability"], strict=True))
    assert {name: found[name] for name in expected()} == pytest.approx(expected())


@pytest.mark.parametrize(
    "path", sorted(set(WRITTEN.iterdir()) - {WRITTEN / "cells.lib"}), ids=lambda p: p.name
)
def test_each_stored_form_gives_the_designs_probabilities(path):
    check(path)


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    if not (shutil.which("yosys") and shutil.which("berkeley-abc")):
        pytest.skip("needs yosys and berkeley-abc")
    folder = tmp_path_factory.mktemp("written")
    for name in ("unit.sv", "cells.lib"):
        shutil.copy(WRITTEN / name, folder)
    script = "; ".join(
        f"design -reset; read_verilog -sv unit.sv; {x} {name}" for name, x in YOSYS.items()
    )
    subprocess.run(["yosys", "-q", "-p", script], cwd=folder, check=True)
    script = "; ".join(f"read_blif plain.blif; {x} {name}" for name, x in ABC.items())
    subprocess.run(["berkeley-abc", "-q", script], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("name", [*YOSYS, *ABC])
def test_each_fresh_form_gives_the_designs_probabilities(name, fresh):
    check(fresh / name)
