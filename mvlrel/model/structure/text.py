"""Expressions written back in the language of model files."""

from collections.abc import Sequence

from mvlrel.exact import numeral
from mvlrel.model.structure.node import AnyNode
from mvlrel.model.syntax import quoted

# Text, and how tightly its outermost operator binds.
Phrase = tuple[str, int]
_ATOM = 9
_INFIX = {"sum": ("+", 4), "product": ("*", 5)} | {
    symbol: (symbol, 3) for symbol in (">=", ">", "<=", "<", "==", "!=")
}


def named(name: str) -> Phrase:
    return quoted(name), _ATOM


def phrase(node: AnyNode, args: Sequence[Phrase], logical: bool = False) -> Phrase:
    """One node, given its arguments. In `logical` style, min and max are & and |."""
    op = node.op

    def bound(precedence: int) -> list[str]:
        return [text if binding > precedence else f"({text})" for text, binding in args]

    infix = _INFIX | ({"min": ("&", 2), "max": ("|", 1)} if logical else {})
    if op == "constant":
        return numeral(node.data), _ATOM if node.data >= 0 else 6
    if op in ("not", "negative"):
        return ("~" if op == "not" else "-") + bound(6)[0], 6
    if op in infix and len(args) > 1:
        symbol, precedence = infix[op]
        return f" {symbol} ".join(bound(precedence)), precedence
    if op == "truth_table":
        leading = ["[" + ", ".join(map(numeral, node.data)) + "]"]
    elif op == "sliding_window":
        leading = [*map(numeral, node.data)]
    else:
        leading = [str(node.data)] if op.endswith("k_out_of_n") else []
    name = "at_least" if logical and op == "k_out_of_n" else op
    return f"{name}({', '.join([*leading, *(text for text, _ in args)])})", _ATOM


def abridged(root: AnyNode) -> str:
    """The top few levels, for messages."""

    def write(node: AnyNode, depth: int) -> Phrase:
        if node.op == "component":
            return repr(node), _ATOM
        if node.op == "block":
            return named(node.data.name)
        if depth == 0 and node.args:
            return "...", _ATOM
        more: list[Phrase] = [("...", _ATOM)] * (len(node.args) > 6)
        return phrase(node, [write(arg, depth - 1) for arg in node.args[:6]] + more)

    text = write(root, 3)[0]
    return text if len(text) <= 200 else text[:197] + "..."
