"""Gate-level Verilog: primitives and `assign` on single bits, and plain D flip-flops."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mvlrel.errors import ModelError, listed, too_many
from mvlrel.exact import whole
from mvlrel.formats.netlists.netlist import MAX_PORTS, Netlist
from mvlrel.formats.options import Options
from mvlrel.formats.text import located, numbered, read_text
from mvlrel.model.circuits.circuit import Circuit
from mvlrel.model.circuits.gates import OPERATORS, logic, of_kind
from mvlrel.model.syntax import Language, parse

_NAME = r"(?:\\\S+|[A-Za-z_][\w$]*)"
_SIGNAL = rf"{_NAME}(?:\s*\[\s*\d+\s*\])?"
_DELAY = r"#\s*(?:\([^()]*\)|[\d.]+)"
# An escaped name runs from a backslash to white space, and hides whatever symbols it holds.
_IGNORED = re.compile(
    r"(?P<name>\\\S+)|//.*|/\*[\s\S]*?(?:\*/|\Z)|\(\*(?!\s*\))[\s\S]*?(?:\*\)|\Z)|`timescale.*|\bspecify\b[\s\S]*?(?:\bendspecify\b|\Z)"
)
_STATEMENTS = re.compile(r"endmodule\b|(?=[^\s;])(?:[^;\\]++|\\\S*+)++")
_ASSIGNMENT = re.compile(r"((?:[^=\\]++|\\\S*+)*+)=([\s\S]*)")
_TOKENS = re.compile(
    rf"(?P<number>1'[bBhHdD][01]\b|[01](?![\w']))|(?P<name>{_SIGNAL})|(?P<symbol>&&|\|\||~\^|\^~|\S)"
)
_DECLARATION = re.compile(
    r"(input|output|wire|reg)\b\s*(?:(?:wire|reg)\b\s*)?(?:\[\s*(\d+)\s*:\s*(\d+)\s*\])?([\s\S]*)"
)
_FLIP_FLOP = re.compile(
    rf"always\s*@\s*\(\s*(?:pos|neg)edge\s+({_NAME})\s*\)\s*({_NAME})\s*<=\s*({_NAME})\s*"
)
_PRIMITIVES = ("and", "nand", "or", "nor", "xor", "xnor", "not", "buf")
_BEHAVIOUR = ("always", "initial", "function", "task", "generate", "for", "if", "case")


@dataclass
class _Module:
    name: str
    ports: list[str]
    line: int
    statements: list[tuple[int, str]] = field(default_factory=list)

    def flip_flop(self) -> tuple[str, str, str] | None:
        """Its clock, output and data ports, if all that it does is to store one bit."""
        acts = [text for _, text in self.statements if not _DECLARATION.fullmatch(text)]
        match = _FLIP_FLOP.fullmatch(acts[0]) if len(acts) == 1 else None
        return (match[1], match[2], match[3]) if match else None


def _signal(text: str) -> str:
    if not re.fullmatch(_SIGNAL, text.strip()):
        raise ModelError(f'"{" ".join(text.split())[:40]}" is not the name of one bit')
    return "".join(text.split()).removeprefix("\\")


def _split(text: str) -> list[str]:
    """At the commas outside brackets."""
    parts, depth, start = [], 0, 0
    for match in re.finditer(r"\\\S+|[(){},]", text):
        depth += (match[0] in "({") - (match[0] in ")}")
        if match[0] == "," and not depth:
            parts.append(text[start : match.start()].strip())
            start = match.end()
    return [*parts, text[start:].strip()]


def _modules(text: str) -> dict[str, _Module]:
    modules: dict[str, _Module] = {}
    current = None
    for line, statement in numbered(
        _STATEMENTS, _IGNORED.sub(lambda m: m["name"] or " " + "\n" * m[0].count("\n"), text)
    ):
        if current is None:
            if not (
                header := re.fullmatch(rf"module\s+({_NAME})\s*+(?:\(([\s\S]*)\))?\s*", statement)
            ):
                raise ModelError("expected a module without parameters here", line=line)
            if header[1] in modules:
                raise ModelError(f'the module "{header[1]}" is defined twice', line=line)
            ports = header[2] or ""
            current = modules[header[1]] = _Module(
                header[1], [(port.split() or [""])[-1] for port in _split(ports)], line
            )
            if re.match(r"\s*(input|output)\b", ports):
                current.statements += [
                    (line, part) for part in re.split(r",\s*(?=input\b|output\b)", ports.strip())
                ]
        elif statement == "endmodule":
            current = None
        else:
            current.statements.append((line, statement))
    if current is not None:
        raise ModelError(f'the module "{current.name}" has no endmodule')
    return modules


class _Choices(tuple[Any, ...]):
    """The two sides of a colon, which only `?` can use."""


def _choose(condition: Any, *rest: Any) -> Any:
    """In `a ? b : c ? d : e`, what follows each colon but the last is the next condition."""
    if not all(isinstance(sides, _Choices) and len(sides) == 2 for sides in rest):
        raise SyntaxError("each ? needs its :, and a choice between the two needs brackets")
    *parts, result = condition, *(side for sides in rest for side in sides)
    while parts:
        result = logic("mux", [*parts[-2:], result])
        del parts[-2:]
    return result


def _checked(function: Any) -> Any:
    def apply(*args: Any) -> Any:
        if any(isinstance(arg, _Choices | list) for arg in args):
            raise SyntaxError("a : without its ?")
        return function(*args)

    return apply


def _xnor(first: Any, *rest: Any) -> Any:
    return logic("xnor" if len(rest) % 2 else "xor", [first, *rest])


_INFIX = {
    **{symbol: (precedence + 3, function) for symbol, (precedence, function) in OPERATORS.items()},
    ":": (2, lambda *sides: _Choices(sides)),
    "||": (3, of_kind("or")),
    "&&": (4, of_kind("and")),
    **dict.fromkeys(("~^", "^~"), (OPERATORS["^"][0] + 3, _xnor)),
}
_LANGUAGE = Language(
    {symbol: (precedence, _checked(function)) for symbol, (precedence, function) in _INFIX.items()}
    | {"?": (1, lambda condition, *rest: _choose(_checked(lambda c: c)(condition), *rest))},
    dict.fromkeys("~!", (9, _checked(of_kind("not")))),
    lambda kind, token: int(token[-1]) if kind == "number" else _signal(token),
    logic,
    _TOKENS,
)


def _expression(text: str) -> Any:
    value = parse(text, _LANGUAGE)
    if isinstance(value, _Choices | list):
        raise ModelError(f'"{text[:40]}" is not the value of one bit')
    return value


def _assign(netlist: Netlist, text: str, line: int) -> None:
    if not (sides := _ASSIGNMENT.fullmatch(text)):
        raise ModelError("expected assign name = expression")
    netlist.add_gate(_signal(sides[1]), _expression(sides[2]), line)


def _declare(netlist: Netlist, vectors: set[str], match: re.Match[str], line: int) -> None:
    kind, left, right, rest = match.groups()
    for item in _split(rest):
        if kind == "wire" and left is None and _ASSIGNMENT.fullmatch(item):
            _assign(netlist, item, line)
            continue
        names = [_signal(item)]
        if left is not None:
            vectors.update(names)
        if kind not in ("input", "output"):
            continue
        if left is not None:
            first, last = (whole(end, "a bit's number", 0, MAX_PORTS) for end in (left, right))
            step = 1 if last >= first else -1
            names = [f"{names[0]}[{bit}]" for bit in range(first, last + step, step)]
        (netlist.add_inputs if kind == "input" else netlist.add_outputs)(names, line)
        # A short declaration can make any number of bits.
        if len(netlist.inputs) + len(netlist.outputs) > 2 * MAX_PORTS:
            raise too_many("inputs and outputs", 2 * MAX_PORTS, "analyse a part of the design")


def _instantiate(netlist: Netlist, kind: str, text: str, line: int, module: _Module | None) -> None:
    if not (match := re.fullmatch(rf"(?:{_NAME}\s*)?\(([\s\S]*)\)", text)):
        raise ModelError(f"expected {kind} name(output, inputs)")
    ports = _split(match[1])
    if module and (stored := module.flip_flop()):
        named = [re.fullmatch(rf"\.({_NAME})\s*\((.*)\)", port) for port in ports]
        wires = {m[1]: m[2] for m in named if m} or dict(zip(module.ports, ports, strict=False))
        clock, output, data = (wires.get(port, "") for port in stored)
        clock = _signal(clock) if re.fullmatch(_SIGNAL, clock.strip()) else ""
        netlist.add_flip_flop(_signal(output), _signal(data), line, clock)
    elif kind in ("not", "buf") and len(ports) > 1:
        for output in ports[:-1]:
            netlist.add_gate(_signal(output), logic(kind, [_expression(ports[-1])]), line)
    else:
        netlist.add_gate(
            _signal(ports[0]), logic(kind, [_expression(port) for port in ports[1:]]), line
        )


def _refuse_vectors(netlist: Netlist, vectors: set[str]) -> None:
    """Taken for one bit, a vector would lose its upper bits without a word."""
    for target, gate in netlist.gates.items() if vectors else ():
        for signal in (target, *gate.signals()):
            if signal in vectors:
                raise ModelError(
                    f'"{signal}" is a whole vector; name its bits one by one, as in {signal}[0]',
                    str(netlist.path),
                    netlist.lines[target],
                )


def read(path: Path, options: Options) -> Circuit:
    modules = _modules(read_text(path))
    used = {
        re.split(r"[\s(#]", text)[0] for module in modules.values() for _, text in module.statements
    }
    tops = [
        module
        for name, module in modules.items()
        if name not in used and not (module.flip_flop() and len(modules) > 1)
    ]
    if len(tops) != 1:
        raise ModelError(
            f"the file must have one top module, but has: {listed(top.name for top in tops) or 'none'}"
        )
    netlist, vectors = Netlist(path), set[str]()
    for line, text in tops[0].statements:
        with located(path, line):
            keyword = re.split(r"[\s(#@]", text)[0]
            items = _split(re.sub(rf"^\s*{_DELAY}", "", text[len(keyword) :]))
            if declaration := _DECLARATION.fullmatch(text):
                _declare(netlist, vectors, declaration, line)
            elif keyword == "assign":
                for item in items:
                    _assign(netlist, item, line)
            elif keyword in _PRIMITIVES or (keyword in modules and modules[keyword].flip_flop()):
                for item in items:
                    _instantiate(netlist, keyword, item, line, modules.get(keyword))
            else:
                what = (
                    "behavioural Verilog"
                    if keyword in _BEHAVIOUR
                    else "not a primitive gate or a D flip-flop"
                )
                raise ModelError(f'"{keyword}" is {what}; synthesise and flatten the design first')
    _refuse_vectors(netlist, vectors)
    declared = {*netlist.inputs, *netlist.outputs, *vectors}
    for port in tops[0].ports:
        if re.fullmatch(_NAME, port) and _signal(port) not in declared:
            raise ModelError(
                f'the port "{port}" is declared neither input nor output', line=tops[0].line
            )
    return netlist.circuit(tops[0].name)
