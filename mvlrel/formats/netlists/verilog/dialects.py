"""Rewriting what synthesis tools accept into the standard's Verilog. Every line keeps its number."""

import re
from collections.abc import Sequence

_PRAGMA = r"(?://|/\*)\s*(?:synopsys|synthesis|pragma|cadence)\s+(?:translate|synthesis)_"
_OPAQUE = r"""\\\S++|"(?:[^"\\\n]|\\.)*+"|//[^\n]*+|/\*.*?(?:\*/|\Z)"""
_SIMULATION_ONLY = re.compile(
    rf"""(?P<off>{_PRAGMA}off\b.*?(?:\Z|{_PRAGMA}on\b(?:\s*\*/|[^\n]*))|\bspecify\b.*?\bendspecify\b)
    |{_OPAQUE}""",
    re.VERBOSE | re.DOTALL,
)
_TOKEN = re.compile(
    rf"{_OPAQUE}|'[sS]?[bodhBODH]\s*[\w?]+|'\w|[\w$]++|~[&|^]|\^~|&&|\|\||\+\+|--|\|?->|[!|]=|::|\S",
    re.DOTALL,
)
_UNARY = {"~", "!", "&", "|", "^", "+", "-", "~&", "~|", "~^", "^~"}
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_FLIP_FLOP = re.compile(r"\balways\s*@\s*\(\s*(?:pos|neg)edge\s+\w+\s*\)\s*(\w+)\s*<=")
_SCALARS = re.compile(r"\b(wire|reg)(\s[\w\s,$]++);|\bendmodule\b")


def for_synthesis(text: str) -> str:
    """Return the text without what is only for simulation."""
    # To slang, `module m();` says that there are no ports, and some netlists declare them below it.
    text = re.sub(r"(\bmodule\s+\w+\s*)\([ \t]*\)", r"\1", text)
    if not re.search("(?:translate|synthesis)_off|endspecify", text):
        return text
    return _SIMULATION_ONLY.sub(lambda x: " " + "\n" * x[0].count("\n") if x["off"] else x[0], text)


def with_bracketed_operands(text: str) -> str:
    """Return the text with `!|a` as `!(|a)`, since the standard allows no unary operator after another."""
    matches = [x for x in _TOKEN.finditer(text) if x[0][:2] not in ("//", "/*")]
    tokens = [*(match[0] for match in matches), ";"]
    brackets: list[tuple[int, str]] = []
    start = 0
    for at, token in enumerate(tokens):
        if token in _UNARY:
            continue
        if at - start > 1 and (end := _end_of_operand(tokens, at)) > at:
            brackets += [(match.start(), "(") for match in matches[start + 1 : at]]
            brackets.append((matches[end - 1].end(), " " + ")" * (at - start - 1)))
        start = at + 1
    parts, done = [], 0
    for offset, bracket in sorted(brackets):
        parts += [text[done:offset], bracket]
        done = offset
    return "".join([*parts, text[done:]])


def _end_of_operand(tokens: Sequence[str], start: int) -> int:
    """A macro is no operand, because it may stand for several."""
    if not re.match(r"[\w$\\'({]", tokens[start]):
        return start
    depth = 0
    for at in range(start, len(tokens)):
        token = tokens[at]
        goes_on = token in ("(", "[", ".", "::") or token[0] == "'" or tokens[at - 1] in (".", "::")
        if token == ";" or not (depth or goes_on or at == start):
            return start if depth else at
        depth += (token in _OPENING) - (token in _CLOSING)
    return start


def with_register(text: str, offset: int) -> str:
    """Return the text with a `reg` for the flip-flop whose output, a net, is assigned at an offset."""
    match = _FLIP_FLOP.match(text, max(text.rfind("always", 0, offset), 0))
    if not match or match.start(1) != offset:
        return text
    return f"{text[: match.start()]}reg {match[1]}; {text[match.start() :]}"


def with_range(text: str, offset: int, port: str) -> str:
    """Return the text with a port's range, which is at an offset, repeated in its `wire` or `reg`."""
    span = re.compile(r"\[[^\[\]\n]*\]").match(text, offset)
    for match in _SCALARS.finditer(text, offset):
        if not span or not match[1]:
            break
        if port in [name.strip() for name in match[2].split(",")]:
            declarations = "".join(
                f"{match[1]} {span[0] * (name.strip() == port)}{name};"
                for name in match[2].split(",")
            )
            return text[: match.start()] + declarations + text[match.end() :]
    return text
