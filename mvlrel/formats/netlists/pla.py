"""Espresso's two-level PLA format."""

import re
from pathlib import Path

from mvlrel.errors import ModelError, too_many
from mvlrel.exact import whole
from mvlrel.formats.netlists.netlist import MAX_PORTS, Netlist, cover, negated
from mvlrel.formats.options import Options
from mvlrel.formats.text import lines_of, located
from mvlrel.model.circuits.circuit import Circuit
from mvlrel.model.circuits.gates import logic

MAX_LITERALS = 20_000_000
# The symbols of the ON-set, the OFF-set and the don't-cares, and their letters in a type.
_SETS = (("1", "f"), ("0", "r"), ("-", "d"))
_SYNONYMS = str.maketrans("243", "-1~")


def _parse(path: Path) -> tuple[dict[str, tuple[int, list[str]]], list[tuple[int, str]]]:
    settings: dict[str, tuple[int, list[str]]] = {}
    rows = []
    for line, text in lines_of(path):
        directive, *words = text.split()
        if directive in (".e", ".end"):
            break
        if not text.startswith("."):
            rows.append((line, re.sub(r"[\s|]", "", text).translate(_SYNONYMS)))
        elif (
            directive in (".i", ".o", ".p", ".ilb", ".ob", ".type", ".model")
            and directive not in settings
        ):
            settings[directive] = line, words
        else:
            raise ModelError(f"{directive} is repeated or not supported", line=line)
    return settings, rows


def _cubes(rows: list[tuple[int, str]], inputs: int, outputs: int) -> list[tuple[str, str]]:
    """A cube may run over several lines, with nothing to mark it."""
    cubes, pending = [], ""
    for line, symbols in rows:
        pending += symbols
        is_last = line == rows[-1][0]
        if len(pending) >= inputs + outputs or is_last:
            if not re.fullmatch(f"[01-]{{{inputs}}}[01~-]{{{outputs}}}", pending):
                raise ModelError(
                    f"a cube must be {inputs} of 0, 1 and -, and then {outputs} of 0, 1, - and ~",
                    line=line,
                )
            cubes.append((pending[:inputs], pending[inputs:]))
            pending = ""
    return cubes


def read(path: Path, options: Options) -> Circuit:
    settings, rows = _parse(path)

    def names(count_key: str, names_key: str, stem: str) -> tuple[list[str], int]:
        line, words = settings.get(count_key, (1, []))
        with located(path, line):
            count = whole(
                " ".join(words) or "missing", f"the count after {count_key}", 1, MAX_PORTS
            )
        line, given = settings.get(names_key, (line, [f"{stem}{index}" for index in range(count)]))
        if len(given) != count:
            raise ModelError(
                f"{names_key} has {len(given)} names, but {count_key} says {count}", line=line
            )
        return given, line

    netlist = Netlist(path)
    netlist.add_inputs(*names(".i", ".ilb", "x"))
    outputs, line = names(".o", ".ob", "y")
    netlist.add_outputs(outputs, line)
    cubes = _cubes(rows, len(netlist.inputs), len(outputs))
    if ".p" in settings and settings[".p"][1] != [str(len(cubes))]:
        raise ModelError(
            f".p does not match the {len(cubes)} cubes found; is the file whole?",
            line=settings[".p"][0],
        )
    type_line, words = settings.get(".type", (1, ["fd"]))
    if (kind := "".join(words)) not in ("f", "fd", "fr", "fdr", "r", "dr"):
        raise ModelError(
            f'the type "{kind}" is unknown; use f, fd, fr, fdr, r or dr', line=type_line
        )
    # A cube is spelt out again for each output that it serves.
    served = [symbol for symbol, letter in _SETS if letter in kind]
    if (
        len(netlist.inputs) * sum(values.count(s) for _, values in cubes for s in served)
        > MAX_LITERALS
    ):
        raise too_many("literals in the outputs' covers", MAX_LITERALS, "minimise the PLA first")
    is_partial = kind == "fr" or ("d" in kind and any("-" in values for _, values in cubes))
    free = netlist.dont_care(options.dont_care) if is_partial else 0
    for index, output in enumerate(outputs):
        on, off, open_ = (
            cover(
                netlist.inputs,
                (cube for cube, values in cubes if values[index] == symbol and letter in kind),
            )
            for symbol, letter in _SETS
        )
        if kind == "fr" and free:
            function = logic("or", [on, negated(off)])
        elif "f" not in kind:
            function = negated(off if free or open_ == 0 else logic("or", [off, open_]))
        else:
            function = logic("or", [on, open_]) if free and open_ != 0 else on
        netlist.add_gate(output, function, line)
    return netlist.circuit()
