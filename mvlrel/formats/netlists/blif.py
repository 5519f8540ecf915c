"""Berkeley's BLIF, for one flat model."""

import re
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError, notify
from mvlrel.formats.netlists.netlist import Netlist, cover, negated
from mvlrel.formats.options import Options
from mvlrel.formats.text import lines_of, located
from mvlrel.model.circuits.circuit import Circuit
from mvlrel.model.circuits.gates import Logic, logic

_TIMING = {
    ".area", ".delay", ".wire_load_slope", ".wire", ".input_arrival", ".default_input_arrival",
    ".output_required", ".default_output_required", ".input_drive", ".default_input_drive",
    ".max_input_load", ".default_max_input_load", ".output_load", ".default_output_load",
    ".clock", ".cycle", ".clock_event",
}  # fmt: skip
_LATCH_DETAILS = re.compile(r"((fe|re|ah|al|as) \S+)? ?[0-3]?")
# A directive's line and words, and those of the rows below it.
Statement = tuple[int, list[str], list[tuple[int, list[str]]]]


def _statements(path: Path) -> list[Statement]:
    statements: list[Statement] = []
    for line, text in lines_of(path):
        if text.startswith("."):
            statements.append((line, text.split(), []))
        elif statements and statements[-1][1][0] == ".names":
            statements[-1][2].append((line, text.split()))
        else:
            raise ModelError("a row of a cover must follow .names", line=line)
    return statements


def _function(inputs: list[str], rows: list[tuple[int, list[str]]]) -> Any:
    for line, (*parts, value) in rows:
        cube = "".join(parts)
        if len(cube) != len(inputs) or set(cube) - set("01-") or value not in ("0", "1"):
            raise ModelError(
                f"a row here must be {len(inputs)} of 0, 1 and -, and then 0 or 1", line=line
            )
        if value != rows[0][1][-1]:
            raise ModelError("a cover lists either the ON-set or the OFF-set, not both", line=line)
    function = cover(inputs, ("".join(words[:-1]) for _, words in rows))
    return negated(function) if rows and rows[0][1][-1] == "0" else function


def read(path: Path, options: Options) -> Circuit:
    netlist = current = Netlist(path)
    dont_cares, name, ended = Netlist(path), None, False
    for line, (directive, *words), rows in _statements(path):
        with located(path, line):
            if ended or (directive == ".model" and name is not None):
                raise ModelError("only one model can be read; flatten the design")
            if directive == ".model":
                name = " ".join(words)
            elif directive in (".inputs", ".outputs"):
                (current.add_inputs if directive == ".inputs" else current.add_outputs)(words, line)
            elif directive == ".names" and words:
                current.add_gate(words[-1], _function(words[:-1], rows), line)
            elif directive == ".latch" and len(words) >= 2:
                if not _LATCH_DETAILS.fullmatch(" ".join(words[2:])):
                    raise ModelError("expected .latch input output [type control] [initial value]")
                current.add_flip_flop(words[1], words[0], line, *words[3:4])
            elif directive == ".exdc":
                current = dont_cares
            elif directive == ".end":
                ended = True
            elif directive not in _TIMING:
                raise ModelError(
                    f"{directive} is incomplete or not supported; write the design flat, with .names"
                )
    if dont_cares.gates:
        _apply(netlist, dont_cares, options.dont_care)
    return netlist.circuit(name or "")


def _apply(netlist: Netlist, dont_cares: Netlist, choice: int | None) -> None:
    """The logic already gives the don't-cares a value, which stands unless the user chose one."""
    if choice is None:
        notify(
            f"{netlist.path}: the logic is taken as written, and the don't-cares of .exdc are not used; `dont_care=0` or 1 forces them"
        )
        return
    value = netlist.dont_care(choice)

    forced = [
        name for name in netlist.outputs if name in dont_cares.gates and name in netlist.gates
    ]
    # Logic that reads such an output goes on reading it as written.
    written = {name: f"{name} (as written)" for name in forced}
    free = {name: f"{name} (exdc)" for name in dont_cares.gates}
    for name, gate in list(netlist.gates.items()):
        netlist.gates[name] = gate.renamed(written)
    read_on = {used for gate in netlist.gates.values() for used in gate.signals()}
    for name, gate in dont_cares.gates.items():
        netlist.add_gate(free[name], gate.renamed(free), dont_cares.lines[name])
    for name in forced:
        function: Logic | str = netlist.gates[name]
        if written[name] in read_on:
            netlist.add_gate(written[name], function, netlist.lines[name])
            function = written[name]
        netlist.gates[name] = (
            logic("or", [function, free[name]])
            if value
            else logic("and", [function, negated(free[name])])
        )
