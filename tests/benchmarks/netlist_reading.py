"""How the time to read a netlist grows, from 10,000 gates to 100,000, in each format."""

import random
import tempfile
from pathlib import Path

import mvlrel as mv
from tests.benchmarks.harness import apart, show_budget, timed

INPUTS = 64
SMALL, LARGE = 10_000, 100_000
NAND = ".model nand2\n.inputs a b\n.outputs y\n.names a b y\n11 0\n"


def lines(pattern, count):
    """Each gate reads the one before it, and any earlier signal."""
    chance = random.Random(0)
    gates = range(INPUTS, INPUTS + count)
    return "".join(pattern.format(y=y, a=y - 1, b=chance.randrange(y)) + "\n" for y in gates)


def bench(count):
    inputs = "".join(f"INPUT(n{i})\n" for i in range(INPUTS))
    return f"{inputs}OUTPUT(n{INPUTS + count - 1})\n" + lines("n{y} = NAND(n{a}, n{b})", count)


def blif(gate, count, rest=""):
    inputs = " ".join(f"n{i}" for i in range(INPUTS))
    return f".model m\n.inputs {inputs}\n.outputs n{INPUTS + count - 1}\n{lines(gate, count)}{rest}"


def aiger(count):
    last, chance = INPUTS + count, random.Random(0)
    inputs = [f"{2 * i}" for i in range(1, INPUTS + 1)]
    ands = [
        f"{2 * y} {2 * y - 1} {2 * chance.randrange(1, y)}" for y in range(INPUTS + 1, last + 1)
    ]
    return "\n".join([f"aag {last} {INPUTS} 0 1 {count}", *inputs, f"{2 * last}", *ands])


def verilog(gate, count, rest=""):
    inputs = ", ".join(f"n{i}" for i in range(INPUTS))
    header = f"module m (input {inputs}, output n{INPUTS + count - 1});\n"
    return f"{header}{lines('wire n{y};', count - 1)}{lines(gate, count)}endmodule\n{rest}"


def generated(count):
    return f"""module m (input a, b, output y); wire [{count}:0] n; assign n[0] = a, y = n[{count}];
        for (genvar i = 0; i < {count}; i++) nand (n[i + 1], n[i], b); endmodule"""


FILES = {
    "flat.bench": bench,
    "flat.blif": lambda count: blif(".names n{a} n{b} n{y}\n11 0", count),
    "instances.blif": lambda count: blif(".subckt nand2 a=n{a} b=n{b} y=n{y}", count, NAND),
    "flat.aag": aiger,
    "primitives.v": lambda count: verilog("nand g{y} (n{y}, n{a}, n{b});", count),
    "cells.v": lambda count: verilog(r"\$_NAND_ g{y} (.A(n{a}), .B(n{b}), .Y(n{y}));", count),
    "instances.v": lambda count: verilog(
        "nand2 g{y} (n{a}, n{b}, n{y});",
        count,
        "module nand2 (input a, b, output y); assign y = ~(a & b); endmodule",
    ),
    "generate.sv": generated,
}


def reading(name, count):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        # The first file of a format imports its reader.
        path.write_text(FILES[name](2))
        mv.load(path)
        path.write_text(FILES[name](count))
        result = timed(lambda: mv.load(path), patience=0)
    assert len(result.answer.gates) >= count
    return result._replace(answer=None)


def run():
    rows = []
    for name in FILES:
        small, large = (apart(reading, name, count) for count in (SMALL, LARGE))
        rows.append(
            {
                "case": name,
                "10,000 s": small.seconds,
                "100,000 s": large.seconds,
                "MB": large.megabytes,
                "ratio": large.seconds / LARGE / (small.seconds / SMALL),
            }
        )
    show_budget("Reading 100,000 gates against 10,000, in time per gate", rows, 2)
