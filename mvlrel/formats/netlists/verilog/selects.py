"""Where an element, a range or a field lies in the bits of the value that it is taken from."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias, TypeVar, cast

from pyslang import ast

Item = TypeVar("Item")
Select: TypeAlias = (
    ast.ElementSelectExpression | ast.RangeSelectExpression | ast.MemberAccessExpression
)


class Layout(NamedTuple):
    """For each of the `indices` that touch the value, the part starts at bit `base + stride * index`."""

    base: int
    stride: int
    indices: range

    def offset(self, index: int) -> int:
        """Return the least significant bit of the part."""
        return self.base + self.stride * index


def index_of(select: Select) -> ast.Expression | None:
    """Return the expression that says where the part is. A field needs none."""
    if isinstance(select, ast.ElementSelectExpression):
        return select.selector
    if isinstance(select, ast.RangeSelectExpression):
        return (
            select.right if select.selectionKind == ast.RangeSelectionKind.Simple else select.left
        )
    return None


def layout_of(select: Select) -> Layout:
    """Return where the part lies, for each value of its index."""
    whole = select.value.type.canonicalType
    if isinstance(select, ast.MemberAccessExpression):
        field = cast(ast.FieldSymbol, select.member)
        offset = field.bitOffset
        if isinstance(whole, ast.UnpackedStructType):
            offset = sum(x.type.bitstreamWidth for x in fields_of(whole)[field.fieldIndex + 1 :])
        return Layout(offset, 0, range(1))
    span = whole.fixedRange
    size = whole.bitstreamWidth // span.width
    count, step = select.type.bitstreamWidth // size, 1 if span.left >= span.right else -1
    # The index names the part's least significant element, unless the part grows away from that.
    backwards = (
        ast.RangeSelectionKind.IndexedDown if step == 1 else ast.RangeSelectionKind.IndexedUp
    )
    below = count - 1 if getattr(select, "selectionKind", None) == backwards else 0
    indices = range(span.lower - count + 1, span.upper + count)
    return Layout(-size * (step * span.right + below), size * step, indices)


def fields_of(structure: ast.UnpackedStructType) -> list[ast.FieldSymbol]:
    """Return a structure's fields, from the most significant."""
    return [member for member in structure if isinstance(member, ast.FieldSymbol)]


def part(items: Sequence[Item], offset: int, width: int, outside: Item) -> list[Item]:
    """Return `width` items from an offset, with `outside` for those beyond either end."""
    return [items[at] if 0 <= at < len(items) else outside for at in range(offset, offset + width)]


def patterns(indices: range, width: int, is_signed: bool) -> dict[int, int]:
    """Return those indices that a word can hold, each under its bits as an unsigned number."""
    lowest = -(1 << width - 1) if is_signed else 0
    return {x % (1 << width): x for x in indices if lowest <= x < lowest + (1 << width)}
