"""Static fault trees in the Galileo format."""

import re
from pathlib import Path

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

_TOKENS = re.compile(r'"[^"\n]*"|//.*|/\*[\s\S]*?(?:\*/|\Z)|[;=]|(?:(?!//|/\*)[^\s;="])+|"')
_VOTE = re.compile(r"(\d+)of(\d+)|vot(\d+)")
_LAW_ATTRIBUTES = ("prob", "lambda", "repair", "phases", "rate", "shape", "mean", "stddev")
# The value at which an attribute changes nothing.
_NEUTRAL = {"phases": 1, "repair": 0, "cov": 1, "res": 0, "repl": 1, "interval": 0}
_UNSUPPORTED = {
    "cov": "imperfect coverage",
    "res": "restoration",
    "repl": "replication",
    "interval": "inspection",
}
_ATTRIBUTES = (*_LAW_ATTRIBUTES, *_UNSUPPORTED, "dorm")


def _statements(path: Path) -> list[tuple[int, list[str]]]:
    """Each statement's line and its words, without their quotes."""
    statements: list[tuple[int, list[str]]] = []
    is_open = False
    for line, token in numbered(_TOKENS, read_text(path)):
        if token == '"':
            raise ModelError("a name's closing quote is missing", line=line)
        if token.startswith("/*") and not token[2:].endswith("*/"):
            raise ModelError("this comment is never closed with */", line=line)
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


def _attributes(name: str, words: list[str]) -> dict[str, float]:
    """A basic event's attributes, without those that change nothing."""
    keys = [key.lower() for key in words[::3]]
    if len(words) % 3 or set(words[1::3]) != {"="} or len(set(keys)) < len(keys):
        raise ModelError(f'the attributes of "{name}" must be written as lambda=0.1, each once')
    given = {}
    for key, text in zip(keys, words[2::3], strict=True):
        if key not in _ATTRIBUTES:
            raise unknown("or unsupported attribute", key, _ATTRIBUTES)
        # Dormancy matters only to spare gates, which are refused.
        if key == "dorm" or (value := exact(text, f'{key} of "{name}"')) == _NEUTRAL.get(key):
            continue
        if key in _UNSUPPORTED:
            raise ModelError(
                f'"{name}" has {key}={text}, but {_UNSUPPORTED[key]} is not supported; '
                f"only {key}={_NEUTRAL[key]} is, which changes nothing"
            )
        given[key] = float(value)
    return given


def _event(name: str, given: dict[str, float]) -> Component:
    match sorted(given):
        case ["prob"]:
            return Component(name, unavailability=given["prob"])
        case ["lambda"] | ["lambda", "repair"]:
            return Component(name, failure_rate=given["lambda"], repair_rate=given.get("repair"))
        case ["lambda", "phases"]:
            phases = whole(given["phases"], "phases", 1)
            lifetime = {"law": "erlang", "phases": phases, "rate": given["lambda"]}
        case ["rate", "shape"]:
            # Storm, whose extension this is, calls the scale "rate".
            lifetime = {"law": "weibull", "shape": given["shape"], "scale": given["rate"]}
        case ["mean", "stddev"]:
            lifetime = {"law": "lognormal", "mu": given["mean"], "sigma": given["stddev"]}
        case other:
            raise ModelError(
                f'"{name}" has {" with ".join(other) or "no law"}, which is not a supported law'
            )
    return Component(name, lifetime=lifetime)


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
    """Return the fault tree of a Galileo file. Every statement is checked, reached or not."""
    tops, lines = [], dict[str, int]()
    nodes: dict[str, Expression] = {}
    gates: dict[str, tuple[int, list[str]]] = {}
    for line, (name, *words) in _statements(path):
        with located(path, line):
            if name.lower() == "toplevel" and len(words) == 1:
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
                nodes[name] = ~found_at(_event(name, _attributes(name, words)), str(path), line)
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
