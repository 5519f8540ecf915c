"""ISCAS .bench netlists."""

import re
from pathlib import Path

from mvlrel.errors import ModelError
from mvlrel.formats.netlists.netlist import Netlist
from mvlrel.formats.options import Options
from mvlrel.formats.text import lines_of, located
from mvlrel.model.circuits.circuit import Circuit
from mvlrel.model.circuits.gates import logic

_STATEMENT = re.compile(r"(?:([^\s=(),]+)\s*=\s*)?(\w+)\s*(?:\(([^()]*)\))?")
_CONSTANTS = {"gnd": 0, "vdd": 1}


def read(path: Path, options: Options) -> Circuit:
    netlist = Netlist(path)
    for line, text in lines_of(path):
        with located(path, line):
            match = _STATEMENT.fullmatch(text)
            signal, kind = (match[1], match[2].lower()) if match else (None, "")
            args = [arg.strip() for arg in match[3].split(",")] if match and match[3] else []
            if not all(args) or not (signal or (kind in ("input", "output") and args)):
                raise ModelError("expected INPUT(a), OUTPUT(a) or a = GATE(b, c)")
            if not signal:
                (netlist.add_inputs if kind == "input" else netlist.add_outputs)(args, line)
            elif kind == "dff":
                if len(args) != 1:
                    raise ModelError("DFF takes one signal, its data; the clock is implied")
                netlist.add_flip_flop(signal, args[0], line)
            else:
                netlist.add_gate(
                    signal,
                    _CONSTANTS[kind] if kind in _CONSTANTS and not args else logic(kind, args),
                    line,
                )
    return netlist.circuit()
