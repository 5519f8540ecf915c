"""Espresso's two-level PLA format."""

import re
from collections.abc import Iterable
from functools import reduce
from operator import and_
from pathlib import Path

from mvlrel.errors import ModelError, listed, notify, too_many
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
            settings[".e"] = line, words
            break
        if not text.startswith("."):
            rows.append((line, re.sub(r"[\s|]", "", text).translate(_SYNONYMS)))
        elif (
            directive in (".i", ".o", ".p", ".ilb", ".ob", ".type", ".model", ".phase", ".pair")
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


def _check_count(settings: dict[str, tuple[int, list[str]]], found: int) -> None:
    """Espresso ignores .p, so it is often stale. It matters only as a sign of a truncated file."""
    line, words = settings.get(".p", (0, []))
    if words and words[0].isdecimal() and float(words[0]) > found and ".e" not in settings:
        raise ModelError(
            f".p does not match the {found} cubes found, and .e is missing; is the file whole?",
            line=line,
        )


def _check_phase(
    settings: dict[str, tuple[int, list[str]]], outputs: list[str], path: Path
) -> None:
    """A phase tells the minimiser which polarity to build, and leaves the function as it is."""
    line, words = settings.get(".phase", (0, ["1" * len(outputs)]))
    if not re.fullmatch(f"[01]{{{len(outputs)}}}", phases := "".join(words)):
        raise ModelError(f".phase needs a 0 or a 1 for each of {len(outputs)} outputs", line=line)
    if inverted := [name for name, phase in zip(outputs, phases, strict=True) if phase == "0"]:
        notify(
            f"{path}: .phase asks a minimiser to build the complement of {listed(inverted)}; "
            "the results are for the functions as the rows give them"
        )


def _refuse_clashes(cubes: list[tuple[str, str]], outputs: list[str]) -> None:
    def rows_with(symbols: str, column: Iterable[str]) -> int:
        return int("".join("01"[symbol in symbols] for symbol in column)[::-1], 2)

    # Sets of rows are bits of an integer, so that a cube meets all the others at once.
    meeting = [
        {"0": rows_with("0-", column), "1": rows_with("1-", column), "-": -1}
        for column in zip(*(cube for cube, _ in cubes), strict=True)
    ]
    off = [rows_with("0", column) for column in zip(*(v for _, v in cubes), strict=True)]
    for cube, values in cubes:
        met = reduce(and_, (rows[symbol] for rows, symbol in zip(meeting, cube, strict=True)))
        for output, value, rows in zip(outputs, values, off, strict=True):
            if value == "1" and (clashing := met & rows):
                other = cubes[clashing.bit_length() - 1][0]
                raise ModelError(
                    f'the cubes {cube} and {other} overlap, and put a point in both the ON-set and the OFF-set of "{output}"; correct one of them'
                )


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
    _check_count(settings, len(cubes))
    _check_phase(settings, outputs, path)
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
    if "f" in kind and "r" in kind:
        _refuse_clashes(cubes, outputs)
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
        if "f" not in kind or (kind == "fr" and free):
            on = negated(off)
        # A point that is among the don't-cares is one, whatever other rows say of it.
        function = on
        if open_ != 0:
            function = logic("or", [on, open_]) if free else logic("and", [on, negated(open_)])
        netlist.add_gate(output, function, line)
    return netlist.circuit()
