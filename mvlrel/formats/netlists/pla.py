"""Espresso's two-level PLA format, with binary and many-valued inputs."""

import itertools
import re
from dataclasses import dataclass, field
from pathlib import Path

from mvlrel.errors import ModelError, listed, notify, too_many
from mvlrel.exact import whole
from mvlrel.formats.netlists.covers import Cube, cover, negated, overlaps, row_set
from mvlrel.formats.netlists.netlist import MAX_PORTS, Netlist
from mvlrel.formats.options import Options
from mvlrel.formats.text import lines_of, located
from mvlrel.model.circuits.circuit import Circuit
from mvlrel.model.circuits.gates import MAX_RADIX, Term, logic

MAX_LITERALS = 20_000_000
# The symbols of the ON-set, the OFF-set and the don't-cares, and their letters in a type.
_SETS = (("1", "f"), ("0", "r"), ("-", "d"))
_SYNONYMS = str.maketrans("243", "-1~")
_SETTINGS = (".i", ".o", ".mv", ".p", ".ilb", ".ob", ".type", ".model", ".phase")
# These name values and guide a minimiser, and change no function.
_HINTS = (".label", ".pair")


@dataclass
class _File:
    path: Path
    settings: dict[str, tuple[int, list[str]]] = field(default_factory=dict)
    rows: list[tuple[int, str]] = field(default_factory=list)
    is_ended: bool = False

    def count(self, key: str) -> int:
        line, words = self.settings.get(key, (1, []))
        with located(self.path, line):
            return whole(" ".join(words) or "missing", f"the count after {key}", 1, MAX_PORTS)

    def names(self, key: str, stem: str, count: int, least: int) -> tuple[list[str], int]:
        """Return `count` names, of which the file gives all, none or the first `least`."""
        line, names = self.settings.get(key, (1, []))
        if key in self.settings and len(names) not in (least, count):
            raise ModelError(f"{key} has {len(names)} names, but {least} are needed", line=line)
        return [*names, *(f"{stem}{index}" for index in range(len(names), count))], line


@dataclass
class _Row:
    line: int
    cube: Cube
    values: str


def read(path: Path, options: Options) -> Circuit:
    """Return the circuit in a PLA file, with one gate for each output."""
    file, netlist = _parse(path), Netlist(path, options.dont_care)
    binary, sizes, count = _shape(file)
    inputs, line = file.names(".ilb", "x", binary + len(sizes), binary)
    netlist.add_inputs(inputs, (str(path), line))
    netlist.radices = dict(zip(inputs[binary:], sizes, strict=True))
    outputs, line = file.names(".ob", "y", count, count)
    netlist.add_outputs(outputs, (str(path), line))
    rows, kind = _rows(file, binary, sizes, count), _type(file)
    _check_count(file, len(rows))
    _check_phase(file, outputs)
    # A cube is spelt out again for each output that it serves.
    served = [symbol for symbol, letter in _SETS if letter in kind]
    if len(inputs) * sum(row.values.count(s) for row in rows for s in served) > MAX_LITERALS:
        raise too_many("literals in the outputs' covers", MAX_LITERALS, "minimise the PLA first")
    if "f" in kind and "r" in kind:
        _refuse_clashes(rows, outputs)
    is_partial = kind == "fr" or ("d" in kind and any("-" in row.values for row in rows))
    free = netlist.dont_care() if is_partial else 0
    for index, output in enumerate(outputs):
        on, off, open_ = (
            cover(inputs, (r.cube for r in rows if letter in kind and r.values[index] == symbol))
            for symbol, letter in _SETS
        )
        netlist.add_gate(output, _function(kind, on, off, open_, free), (str(path), line))
    return netlist.circuit()


def _function(kind: str, on: Term, off: Term, dont_cares: Term, free: int) -> Term:
    if "f" not in kind or (kind == "fr" and free):
        on = negated(off)
    if dont_cares == 0:
        return on
    # A point that is among the don't-cares is one, whatever other rows say of it.
    return logic("or", [on, dont_cares]) if free else logic("and", [on, negated(dont_cares)])


def _parse(path: Path) -> _File:
    file = _File(path)
    for line, text in lines_of(path):
        directive, *words = text.split()
        if directive in (".e", ".end"):
            file.is_ended = True
            break
        if not text.startswith("."):
            file.rows.append((line, re.sub(r"[\s|]", "", text).translate(_SYNONYMS)))
        elif directive in _SETTINGS and directive not in file.settings:
            file.settings[directive] = line, words
        elif directive not in _HINTS:
            raise ModelError(f"{directive} is repeated or not supported", line=line)
    return file


def _shape(file: _File) -> tuple[int, list[int], int]:
    """Return the number of binary inputs, the sizes of the others, and the number of outputs."""
    if ".mv" not in file.settings:
        return file.count(".i"), [], file.count(".o")
    line, words = file.settings[".mv"]
    with located(file.path, line):
        numbers = [whole(word, "a number after .mv", 0, MAX_PORTS) for word in words]
        if len(numbers) < 3 or numbers[0] != numbers[1] + len(numbers) - 2 or numbers[0] < 2:
            raise ModelError(
                "expected .mv, the number of variables, the number of binary ones, and then the "
                "size of each other; the last is the outputs"
            )
        sizes = [whole(size, "the size of a variable", 2, MAX_RADIX) for size in numbers[2:-1]]
        return numbers[1], sizes, whole(numbers[-1], "the number of outputs", 1)


def _type(file: _File) -> str:
    line, words = file.settings.get(".type", (1, ["fd"]))
    if (kind := "".join(words)) not in ("f", "fd", "fr", "fdr", "r", "dr"):
        raise ModelError(f'the type "{kind}" is unknown; use f, fd, fr, fdr, r or dr', line=line)
    return kind


def _rows(file: _File, binary: int, sizes: list[int], outputs: int) -> list[_Row]:
    """A cube may run over several lines, with nothing to mark it."""
    starts = list(itertools.accumulate(sizes, initial=binary))
    pattern = re.compile(f"[01-]{{{binary}}}[01]{{{sum(sizes)}}}[01~-]{{{outputs}}}")
    rows, pending = [], ""
    for line, symbols in file.rows:
        pending += symbols
        if len(pending) < starts[-1] + outputs and line != file.rows[-1][0]:
            continue
        if not pattern.fullmatch(pending):
            middle = f"then {sum(sizes)} of 0 and 1, " if sizes else ""
            raise ModelError(
                f"a cube must be {binary} of 0, 1 and -, {middle}and then {outputs} of 0, 1, - and ~",
                line=line,
            )
        fields = [pending[start:end] for start, end in itertools.pairwise(starts)]
        cube = [*pending[:binary], *fields] if fields else pending[:binary]
        rows.append(_Row(line, cube, pending[starts[-1] :]))
        pending = ""
    return rows


def _check_count(file: _File, found: int) -> None:
    """Espresso ignores .p, so it is often stale. It matters only as a sign of a truncated file."""
    line, words = file.settings.get(".p", (0, []))
    if words and words[0].isdecimal() and float(words[0]) > found and not file.is_ended:
        raise ModelError(
            f".p does not match the {found} cubes found, and .e is missing; is the file whole?",
            line=line,
        )


def _check_phase(file: _File, outputs: list[str]) -> None:
    """A phase tells the minimiser which polarity to build, and leaves the function as it is."""
    line, words = file.settings.get(".phase", (0, ["1" * len(outputs)]))
    if not re.fullmatch(f"[01]{{{len(outputs)}}}", phases := "".join(words)):
        raise ModelError(f".phase needs a 0 or a 1 for each of {len(outputs)} outputs", line=line)
    if inverted := [name for name, phase in zip(outputs, phases, strict=True) if phase == "0"]:
        notify(
            f"{file.path}: .phase asks a minimiser to build the complement of {listed(inverted)}; "
            "the results are for the functions as the rows give them"
        )


def _refuse_clashes(rows: list[_Row], outputs: list[str]) -> None:
    off = [row_set(row.values[index] == "0" for row in rows) for index in range(len(outputs))]
    for row, met in zip(rows, overlaps([row.cube for row in rows]), strict=True):
        for output, value, others in zip(outputs, row.values, off, strict=True):
            if value == "1" and (clashing := met & others):
                raise ModelError(
                    f"this cube and that on line {rows[clashing.bit_length() - 1].line} put a point "
                    f'in both the ON-set and the OFF-set of "{output}"; correct one of them',
                    line=row.line,
                )
