"""A structure as a tree that is small enough to draw."""

from collections import deque
from dataclasses import dataclass, field

from mvlrel.exact import numeral
from mvlrel.model.component import Component
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import Block

MAX_DEPTH, MAX_WIDTH = 40, 30
_ASSOCIATIVE = ("min", "max", "sum")


@dataclass
class Part:
    """`node` has no name or negation around it: those are in `block` and `negated`."""

    node: Expression
    block: Block | None = None
    negated: bool = False
    parts: list["Part"] = field(default_factory=list)
    # Why its parts are not shown, if it has any: "repeated" or "folded".
    hidden: str = ""
    # How many of its last parts had no room.
    omitted: int = 0


def components_in(node: Expression) -> list[Component]:
    """The one component that a small expression such as `2 * a` or `a >= 1` speaks of, if so."""
    if isinstance(node, Component):
        return [node]
    variable = [arg for arg in node.args if arg.op != "constant"]
    return (
        [variable[0]]
        if len(variable) == 1 < len(node.args) and isinstance(variable[0], Component)
        else []
    )


def junction(node: Expression) -> str:
    """What stands where the branches of a gate meet; nothing for plain parallel."""
    op, data, count = node.op, node.data, len(node.args)
    if op == "k_out_of_n":
        return f"{data}/{count}"
    if op == "consecutive_k_out_of_n":
        return f"no {data} in\na row fail"
    if op == "sliding_window":
        return f"every {data[0]}\nsum \u2265 {numeral(data[1])}"
    symbols = {
        "max": "",
        "sum": "+",
        "product": "\u00d7",
        "negative": "\u2212",
        ">=": "\u2265",
        "<=": "\u2264",
        "==": "=",
        "!=": "\u2260",
    }
    return symbols.get(op, op.replace("_", " "))


def _part(node: Expression) -> Part:
    part = Part(node)
    while part.node.op == "not" or (
        part.node.op == "block" and not part.block and not part.negated
    ):
        if part.node.op == "not":
            if (
                part.block
                and not isinstance(part.node.args[0], Component)
                and part.node.args[0].op == "block"
            ):
                break
            part.negated = not part.negated
        else:
            part.block = part.node.data
        part.node = part.node.args[0]
    return part


def _arguments(node: Expression) -> list[Expression]:
    """`a & b & c` is one gate, though Python makes it two."""
    if components_in(node) or node.op == "network":
        return []
    flat, stack = list[Expression](), list(node.args[::-1])
    while stack:
        arg = stack.pop()
        if arg.op == node.op in _ASSOCIATIVE and len(flat) + len(stack) < 100_000:
            stack += arg.args[::-1]
        else:
            flat.append(arg)
    return flat


def outline(root: Expression, depth: int | None, most: int, repeat: bool) -> tuple[Part, list[str]]:
    """Opens gates from the top down while there are at most `most` leaves; also returns notes."""
    top, leaves, folded = _part(root), 1, 0
    opened: set[int] = set()
    queue = deque([(top, 0)])
    while queue:
        part, level = queue.popleft()
        if not (args := _arguments(part.node)):
            continue
        if id(part.node) in opened and part.block and not repeat:
            part.hidden = "repeated"
        elif level >= min(depth or MAX_DEPTH, MAX_DEPTH) or (
            level and leaves + min(len(args), MAX_WIDTH) - 1 > most
        ):
            part.hidden = "folded"
            folded += 1
        else:
            opened.add(id(part.node))
            part.parts = [_part(arg) for arg in args[: MAX_WIDTH if depth is None else most]]
            part.omitted = len(args) - len(part.parts)
            leaves += len(part.parts) - 1
            queue += [(one, level + 1) for one in part.parts]
    return top, [
        f"{folded:,} parts are folded, and drawn dashed; `depth=` or `top=` opens them."
    ] * (folded > 0)
