"""One operator-precedence parser, for structures, formulas and a model file's gates.

It keeps its own stacks, so no nesting can overflow Python's, and it loads in no time, which a
grammar engine does not.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from mvlrel.errors import ModelError, too_many

MAX_NESTING = 10_000
_MEANT = {"=": "==", "and": "&", "or": "|"}
NAME = r"[^\W\d][\w.]*"
TOKENS = re.compile(
    rf"""(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.]))
    |(?P<call>{NAME})\s*\(|(?P<name>{NAME}|`(?:[^`]|``)+`)|(?P<text>"[^"]*"|'[^']*')
    |(?P<symbol>[<>=!]=|\*\*|\S)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Language:
    """What the tokens mean. Infix operators of one symbol receive a whole run of operands."""

    infix: Mapping[str, tuple[int, Callable[..., Any]]]
    prefix: Mapping[str, tuple[int, Callable[[Any], Any]]]
    atom: Callable[[str, str], Any]  # from the kind and text of a number, name or text
    call: Callable[[str, list[Any]], Any]
    tokens: re.Pattern[str] = TOKENS
    unchained: int | None = None  # the precedence at which `a op b op c` is ambiguous


def unquoted(name: str) -> str:
    """Return a name without its backticks."""
    return name[1:-1].replace("``", "`") if name.startswith("`") else name


def quoted(name: str) -> str:
    """Return a name as an expression must write it, in backticks if need be."""
    return name if re.fullmatch(NAME, name) else "`" + name.replace("`", "``") + "`"


def names_in(text: str) -> Iterator[str]:
    """Yield the names that an expression uses."""
    return (unquoted(token["name"]) for token in TOKENS.finditer(text) if token["name"])


def parse(text: str, language: Language) -> Any:
    """Return what the text means in this language."""
    parser = _Parser(language)
    at = 0
    try:
        for token in language.tokens.finditer(text):
            at, kind = token.start(), str(token.lastgroup)
            parser.feed(kind, token[kind])
        at = len(text)
        return parser.finish()
    except SyntaxError as error:
        near = " ".join(text[max(0, at - 30) : at + 20].split())
        raise ModelError(f'{error.msg} at character {at + 1}, near "{near}"') from None


class _Parser:
    def __init__(self, language: Language) -> None:
        self.language = language
        self.operands: list[Any] = []
        # Precedence (-1 for a bracket), symbol, where its operands start, and its function.
        self.pending: list[tuple[int, str, int, Callable[..., Any]]] = []
        self.wants_operand = True

    def feed(self, kind: str, text: str) -> None:
        if self.wants_operand:
            self._operand(kind, text)
        elif kind == "symbol" and text in self.language.infix:
            precedence, function = self.language.infix[text]
            self._reduce(precedence + 1)
            if self.pending and self.pending[-1][0] == precedence == self.language.unchained:
                raise SyntaxError(f'"{text}" does not chain, so brackets are needed')
            if not self.pending or self.pending[-1][:2] != (precedence, text):
                self._reduce(precedence)
                self._open(precedence, text, function, taken=1)
            self.wants_operand = True
        elif kind == "symbol" and text in ",)]":
            self._reduce(0)
            expected = self.pending[-1][1] if self.pending else ""
            if text not in expected:
                raise SyntaxError(f'unexpected "{text}"')
            self.wants_operand = text == ","
            if text != ",":
                self._apply()
        elif _MEANT.get(text.lower()) in self.language.infix:
            raise SyntaxError(f'write "{_MEANT[text.lower()]}" for "{text}"')
        else:
            raise SyntaxError(f'expected an operator before "{text}"')

    def _operand(self, kind: str, text: str) -> None:
        if kind == "call":
            self._open(-1, ",)", lambda *args: self.language.call(text, list(args)))
        elif kind != "symbol":
            self.operands.append(
                self.language.atom(kind, unquoted(text) if kind == "name" else text)
            )
            self.wants_operand = False
        elif text == "(":
            self._open(-1, ")", lambda inner: inner)
        elif text == "[":
            self._open(-1, ",]", lambda *items: list(items))
        elif text in self.language.prefix:
            precedence, function = self.language.prefix[text]
            self._open(precedence, "prefix", function)
        elif text == "!" and "~" in self.language.prefix:
            raise SyntaxError('write "~" for "!"')
        else:
            raise SyntaxError(f'expected a name or a number instead of "{text}"')

    def _open(
        self, precedence: int, symbol: str, function: Callable[..., Any], taken: int = 0
    ) -> None:
        if len(self.pending) >= MAX_NESTING:
            raise too_many("levels of nesting", MAX_NESTING, "split the expression into blocks")
        self.pending.append((precedence, symbol, len(self.operands) - taken, function))

    def _apply(self) -> None:
        _, _, start, function = self.pending.pop()
        self.operands[start:] = [function(*self.operands[start:])]

    def _reduce(self, precedence: int) -> None:
        while self.pending and self.pending[-1][0] >= precedence:
            self._apply()

    def finish(self) -> Any:
        if self.wants_operand:
            raise SyntaxError("the expression ends too soon")
        self._reduce(0)
        if self.pending:
            raise SyntaxError(f'a closing "{self.pending[-1][1][-1]}" is missing')
        return self.operands[0]
