"""The functions that BLIF's `.names` and BLIF-MV's `.table` give."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from mvlrel.errors import ModelError, listed
from mvlrel.exact import whole
from mvlrel.formats.netlists.blif.models import Definition, Statement
from mvlrel.formats.netlists.covers import cover, is_tautology, joined, negated, overlaps, row_set
from mvlrel.formats.text import located
from mvlrel.model.circuits.gates import MAX_RADIX, Term, logic

# The names of the values of each signal that `.mv` declares.
Domains: TypeAlias = Mapping[str, Sequence[str]]
BINARY = ("0", "1")
_ENTRY = re.compile(r"!*(?:\([^()]*\)|\{[^{}]*\})|=\s*\S+|\S+")


class _Row(NamedTuple):
    line: int
    cube: list[str]
    value: int


def is_binary_cover(statement: Statement, domains: Domains) -> bool:
    """Return whether a statement is BLIF's `.names`, which in BLIF-MV is another word for `.table`."""
    if statement.directive != ".names" or not domains.keys().isdisjoint(statement.words):
        return False
    if not statement.place[0].lower().endswith(".mv") or not statement.rows:
        return True
    return all(
        len(text.split()) == 2 < len(statement.words) and text[0] != "."
        for _, text in statement.rows
    )


def binary_cover(inputs: list[str], rows: list[tuple[int, str]]) -> Term:
    """Return the function whose ON-set or OFF-set the rows of `.names` list."""
    cubes = []
    for line, text in rows:
        *parts, value = text.split()
        cubes.append(cube := "".join(parts))
        if len(cube) != len(inputs) or cube.strip("01-") or value not in BINARY:
            raise ModelError(
                f"a row here must be {len(inputs)} of 0, 1 and -, and then 0 or 1", line=line
            )
        if value != rows[0][1][-1]:
            raise ModelError("a cover lists either the ON-set or the OFF-set, not both", line=line)
    function = cover(inputs, cubes)
    return negated(function) if rows and rows[0][1][-1] == "0" else function


def domains_of(model: Definition) -> Domains:
    """Return what the model's `.mv` statements declare."""
    domains = {}
    for statement in model.each(".mv"):
        with located(*statement.place):
            names, *rest = re.sub(r"\s*,\s*", ",", " ".join(statement.words)).split() or [""]
            count = whole(rest[0] if rest else "missing", "the number of values", 2, MAX_RADIX)
            values = rest[1:] or [str(value) for value in range(count)]
            if len(values) != count or len(set(values)) != count:
                raise ModelError(f"expected {count} different names for the values, or none")
            for name in names.split(","):
                if name in domains:
                    raise ModelError(f'the values of "{name}" are declared twice')
                domains[name] = values
    return domains


def table_functions(
    table: Statement, domains: Domains, dont_care: Callable[[], int]
) -> Iterator[tuple[str, Term]]:
    """Yield each output of a table with its function. `dont_care` fills what no row covers."""
    before, arrow, after = " ".join(table.words).replace("=>", "->").partition("->")
    inputs, outputs = (
        (before.split(), after.split()) if arrow else (table.words[:-1], table.words[-1:])
    )
    values = {name: domains.get(name, BINARY) for name in (*inputs, *outputs)}
    defaults: Sequence[str | None] = [None] * len(outputs)
    entries = []
    for line, text in table.rows:
        words = _ENTRY.findall(text)
        needed = len(outputs) + (1 if text[0] == "." else len(inputs))
        if len(words) != needed:
            raise ModelError(f"expected {needed} entries in this row, not {len(words)}", line=line)
        if text[0] == ".":
            defaults = words[1:]
        else:
            entries.append((line, words))
    for column, (output, default) in enumerate(zip(outputs, defaults, strict=True), len(inputs)):
        rows: list[_Row] = []
        for line, words in entries:
            with located(table.place[0], line):
                cube = [_field(word, values[x]) for x, word in zip(inputs, words, strict=False)]
                rows += _rows(line, cube, _result(words[column], output, inputs, values), inputs)
        _refuse_clashes(rows, output)
        top = len(values[output]) - 1
        if default is not None:
            rest = _result(default, output, inputs, values)
        else:
            rest = 0 if is_tautology(row.cube for row in rows) else top * dont_care()
        yield output, _function(inputs, rows, rest, top)


def _field(entry: str, values: Sequence[str]) -> str:
    """Return a 0 or a 1 for each value: whether an entry such as `(0,2)`, `{1-3}` or `!1` has it."""
    bare = entry.lstrip("!")
    chosen: set[int] = set()
    for part in map(str.strip, bare.strip("()").split(",")):
        ends = [part] if part in values else [end.strip() for end in part.strip("{}").split("-")]
        if part == "-":
            chosen.update(range(len(values)))
        elif len(ends) <= 2 and all(end in values for end in ends):
            chosen.update(range(values.index(ends[0]), values.index(ends[-1]) + 1))
        else:
            raise ModelError(f'"{part}" is not among the values {listed(values)}')
    is_negated = (len(entry) - len(bare)) % 2 == 1
    return "".join("01"[(value in chosen) != is_negated] for value in range(len(values)))


def _result(entry: str, output: str, inputs: list[str], values: Domains) -> str | int:
    """Return the value in an output's column, or the input that it copies."""
    if entry.startswith("="):
        source = entry[1:].strip()
        if source not in inputs or len(values[source]) != len(values[output]):
            raise ModelError(f'"{entry}" must name an input with as many values as "{output}"')
        return source
    field = _field(entry, values[output])
    if field.count("1") != 1:
        raise ModelError(
            f'"{entry}" leaves the value of "{output}" open, and a non-deterministic table has no '
            "probabilities; give one value, or let a new input choose"
        )
    return field.index("1")


def _rows(line: int, cube: list[str], result: str | int, inputs: list[str]) -> list[_Row]:
    """A row that copies an input stands for one row for each of its values."""
    if isinstance(result, int):
        return [_Row(line, cube, result)]
    at = inputs.index(result)
    size = len(cube[at])
    return [
        _Row(line, [*cube[:at], ("0" * value + "1").ljust(size, "0"), *cube[at + 1 :]], value)
        for value in range(size)
        if cube[at][value] == "1"
    ]


def _refuse_clashes(rows: list[_Row], output: str) -> None:
    others = {v: row_set(row.value != v for row in rows) for v in {row.value for row in rows}}
    for row, met in zip(rows, overlaps([row.cube for row in rows]), strict=True):
        if clashing := met & others[row.value]:
            raise ModelError(
                f"this row and that on line {rows[clashing.bit_length() - 1].line} overlap, and give "
                f'"{output}" different values; a non-deterministic table has no probabilities',
                line=row.line,
            )


def _function(inputs: list[str], rows: list[_Row], default: Term, top: int) -> Term:
    """Return the maximum, over the values, of the minimum of each value and its cover."""
    terms = []
    for value in sorted({row.value for row in rows} - {0}):
        where = cover(inputs, (row.cube for row in rows if row.value == value), top)
        terms.append(where if value == top else logic("and", [where, value]))
    function = joined("or", terms, 0)
    if default == 0:
        return function
    return logic("mux", [cover(inputs, (row.cube for row in rows), top), function, default])
