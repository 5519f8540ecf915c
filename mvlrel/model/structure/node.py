"""The graph of operations that lies behind an expression."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from mvlrel.kernel import _native

Argument = TypeVar("Argument")


class Block(NamedTuple):
    """The name of a subsystem or gate, with a description for people."""

    name: str
    label: str = ""


class Node(Generic[Argument]):
    """One operation on its arguments. It never changes, and may be shared.

    Attributes
    ----------
    op
        "component", "constant", "block", "not", a comparison's symbol, or a combinator's name.
    args
        The nodes that it operates on.
    data
        What else defines it: a component's exact values, a constant's value, a block's `Block`,
        k, a window's width and demand, a truth table's entries, or a network's shape.
    is_binary
        Whether its values are known to be among 0 and 1.
    """

    __slots__ = ("args", "data", "is_binary", "op")

    def __init__(self, op: str, args: tuple[Argument, ...], data: Any, is_binary: bool) -> None:
        self.op = op
        self.args = args
        self.data = data
        self.is_binary = is_binary


AnyNode: TypeAlias = Node[Any]
N = TypeVar("N", bound=AnyNode)


def walk(
    roots: Iterable[N],
    arguments: Callable[[N], Sequence[N]] | None = None,
) -> list[N]:
    """Every node once, arguments before the nodes that use them, in the order written."""
    return _native.walk(Node, roots, arguments)


def by_operation(roots: Iterable[AnyNode]) -> dict[str, list[Any]]:
    """The nodes of `walk`, in a list for each operation that occurs."""
    return _native.by_operation(Node, roots)
