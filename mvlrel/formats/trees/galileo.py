"""Static fault trees in the Galileo format."""

import re
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError, unknown
from mvlrel.exact import exact, whole
from mvlrel.formats.options import Options
from mvlrel.formats.text import located, numbered, read_text
from mvlrel.model.component import Component, found_at
from mvlrel.model.fault_tree import fault_tree
from mvlrel.model.model import Model
from mvlrel.model.ordering import resolving_order
from mvlrel.model.structure.combinators import block, voting
from mvlrel.model.structure.expression import Expression

_TOKENS = re.compile(r'"[^"\n]*"|//.*|/\*[\s\S]*?(?:\*/|\Z)|[;=]|[^\s;="]+|"')
_VOTE = re.compile(r"(\d+)of(\d+)|vot(\d+)")
_ATTRIBUTES = ("prob", "lambda", "repair", "phases", "rate", "shape", "mean", "stddev", "dorm")


def _statements(path: Path) -> list[tuple[int, list[str]]]:
    statements: list[tuple[int, list[str]]] = []
    is_open = False
    for line, token in numbered(_TOKENS, read_text(path)):
        if token == '"':
            raise ModelError("a name's closing quote is missing", line=line)
        if token.startswith(("//", "/*")):
            continue
        if token != ";":
            statements += [] if is_open else [(line, [])]
            statements[-1][1].append(token.strip('"'))
        is_open = token != ";"
    if is_open:
        raise ModelError(
            "the last statement has no semicolon; is the file whole?", line=statements[-1][0]
        )
    return statements


def _event(name: str, words: list[str]) -> Component:
    if len(words) % 3 or set(words[1::3]) != {"="} or len(set(words[::3])) < len(words) // 3:
        raise ModelError(f'the attributes of "{name}" must be written as lambda=0.1, each once')
    for key in words[::3]:
        if key not in _ATTRIBUTES:
            raise unknown("or unsupported attribute", key, _ATTRIBUTES)
    # Dormancy matters only to spare gates, which are refused.
    given = {
        k: float(exact(v, f'{k} of "{name}"'))
        for k, v in zip(words[::3], words[2::3], strict=True)
        if k != "dorm"
    }
    given = {
        key: value
        for key, value in given.items()
        if (key, value) not in (("phases", 1), ("repair", 0))
    }
    law: dict[str, Any]
    match sorted(given):
        case ["prob"]:
            law = {"unavailability": given["prob"]}
        case ["lambda"] | ["lambda", "repair"]:
            law = {"failure_rate": given["lambda"], "repair_rate": given.get("repair")}
        case ["lambda", "phases"]:
            law = {
                "lifetime": {
                    "law": "erlang",
                    "phases": whole(given["phases"], "phases", 1),
                    "rate": given["lambda"],
                }
            }
        case ["rate", "shape"]:
            # Storm, whose extension this is, calls the scale "rate".
            law = {"lifetime": {"law": "weibull", "shape": given["shape"], "scale": given["rate"]}}
        case ["mean", "stddev"]:
            law = {"lifetime": {"law": "lognormal", "mu": given["mean"], "sigma": given["stddev"]}}
        case other:
            raise ModelError(
                f'"{name}" has {" with ".join(other) or "no law"}, which is not a supported law'
            )
    return Component(name, **law)


def _needed(name: str, kind: str, count: int) -> int:
    """How many of a gate's inputs must fail."""
    if kind in ("and", "or"):
        return count if kind == "and" else 1
    if not (vote := _VOTE.fullmatch(kind)):
        raise ModelError(
            f'"{name}" is a {kind} gate, which is dynamic or unknown; only and, or and voting gates are supported'
        )
    if vote[2] and vote[2] != str(count):
        raise ModelError(f'"{name}" is {kind}, but has {count} inputs')
    return whole(vote[1] or vote[3], f'the voting number of "{name}"', 1, count)


def read(path: Path, options: Options) -> Model:
    tops, lines = [], dict[str, int]()
    nodes: dict[str, Expression] = {}
    gates: dict[str, tuple[int, list[str]]] = {}
    for line, (name, *words) in _statements(path):
        with located(path, line):
            if name == "toplevel" and len(words) == 1:
                tops += words
                continue
            if name == "param" and len(words) == 1:
                raise ModelError(
                    f'the parameter "{words[0]}" has no value; write the number in its place'
                )
            if name in lines:
                raise ModelError(f'"{name}" is defined twice, here and on line {lines[name]}')
            if len(words) < 2:
                raise ModelError(
                    f'"{name}" needs a gate type and inputs, or a law such as lambda=0.1'
                )
            lines[name] = line
            if words[1] == "=" and not words[0].lower().startswith(("pdep", "pand", "por")):
                nodes[name] = ~found_at(_event(name, words), str(path), line)
            else:
                gates[name] = _needed(name, words[0].lower(), len(words) - 1), words[1:]
    events = list(nodes.values())
    uses = {name: inputs for name, (_, inputs) in gates.items()}
    for name in resolving_order(uses, "the gates", lambda name: (str(path), lines[name])):
        needed, inputs = gates[name]
        with located(path, lines[name], f'"{name}"'):
            for missing in (one for one in inputs if one not in nodes):
                raise unknown("event or gate", missing, lines)
            nodes[name] = block(name, voting(needed, [nodes[one] for one in inputs]))
    if options.top is None and len(tops) != 1:
        raise ModelError("the file must have one toplevel statement")
    if (top := options.top or tops[0]) not in nodes:
        raise unknown("top event", top, nodes)
    return fault_tree(nodes[top], events, name=path.stem, time=options.time)
