"""Verilog's operators, on operands that slang has already brought to the right widths."""

from collections.abc import Callable

from pyslang.ast import BinaryExpression, BinaryOperator, UnaryOperator

from mvlrel.formats.netlists import words
from mvlrel.formats.netlists.bits import Bit, Word, and_, not_, or_, xnor, xor
from mvlrel.formats.netlists.unknowns import Unknown

UNARY: dict[UnaryOperator, Callable[[Word], Word]] = {
    UnaryOperator.Plus: lambda word: word,
    UnaryOperator.Minus: words.negative,
    UnaryOperator.BitwiseNot: lambda word: [*map(not_, word)],
    UnaryOperator.BitwiseAnd: lambda word: [and_(*word)],
    UnaryOperator.BitwiseOr: lambda word: [or_(*word)],
    UnaryOperator.BitwiseXor: lambda word: [xor(*word)],
    UnaryOperator.BitwiseNand: lambda word: [not_(and_(*word))],
    UnaryOperator.BitwiseNor: lambda word: [not_(or_(*word))],
    UnaryOperator.BitwiseXnor: lambda word: [xnor(*word)],
    UnaryOperator.LogicalNot: lambda word: [not_(or_(*word))],
}
_PLAIN: dict[BinaryOperator, Callable[[Word, Word], Word]] = {
    BinaryOperator.BinaryAnd: lambda a, b: [*map(and_, a, b)],
    BinaryOperator.BinaryOr: lambda a, b: [*map(or_, a, b)],
    BinaryOperator.BinaryXor: lambda a, b: [*map(xor, a, b)],
    BinaryOperator.BinaryXnor: lambda a, b: [*map(xnor, a, b)],
    BinaryOperator.LogicalAnd: lambda a, b: [and_(or_(*a), or_(*b))],
    BinaryOperator.LogicalOr: lambda a, b: [or_(*a, *b)],
    BinaryOperator.LogicalImplication: lambda a, b: [or_(not_(or_(*a)), *b)],
    BinaryOperator.LogicalEquivalence: lambda a, b: [xnor(or_(*a), or_(*b))],
    BinaryOperator.Add: words.add,
    BinaryOperator.Subtract: words.subtract,
    BinaryOperator.Multiply: words.multiply,
    BinaryOperator.Equality: lambda a, b: [words.equal(a, b)],
    BinaryOperator.Inequality: lambda a, b: [not_(words.equal(a, b))],
    BinaryOperator.CaseEquality: lambda a, b: [matches(a, b)],
    BinaryOperator.CaseInequality: lambda a, b: [not_(matches(a, b))],
    BinaryOperator.WildcardEquality: lambda a, b: [fits(a, b)],
    BinaryOperator.WildcardInequality: lambda a, b: [not_(fits(a, b))],
    BinaryOperator.LogicalShiftLeft: lambda a, b: words.shifted_down(a[::-1], b, 0)[::-1],
    BinaryOperator.ArithmeticShiftLeft: lambda a, b: words.shifted_down(a[::-1], b, 0)[::-1],
    BinaryOperator.LogicalShiftRight: lambda a, b: words.shifted_down(a, b, 0),
}
QUADRATIC = {
    BinaryOperator.Multiply,
    BinaryOperator.Divide,
    BinaryOperator.Mod,
    BinaryOperator.Power,
}


def binary(
    expression: BinaryExpression, left: Word, right: Word, unknown: Callable[[], Unknown]
) -> Word:
    """Return the expression's result, given the bits of its operands."""
    if plain := _PLAIN.get(operator := expression.op):
        return plain(left, right)
    is_left_signed, is_right_signed = expression.left.type.isSigned, expression.right.type.isSigned
    is_signed = is_left_signed and is_right_signed
    match operator:
        case BinaryOperator.LessThan:
            return [words.less(left, right, is_signed)]
        case BinaryOperator.GreaterThan:
            return [words.less(right, left, is_signed)]
        case BinaryOperator.LessThanEqual:
            return [not_(words.less(right, left, is_signed))]
        case BinaryOperator.GreaterThanEqual:
            return [not_(words.less(left, right, is_signed))]
        case BinaryOperator.ArithmeticShiftRight:
            return words.shifted_down(left, right, left[-1] if is_left_signed else 0)
        case BinaryOperator.Power:
            result = words.power(left, right)
            # Of the negative powers, only those of 1 and -1 are not 0, and those of 0 are unknown.
            is_minus_one = and_(*left) if is_left_signed else 0
            is_unit = or_(is_minus_one, words.equal(left, words.constant(1, len(left))))
            inverse = [and_(is_unit, bit) for bit in result]
            inverse = words.chosen(or_(*left), inverse, [unknown()] * len(left))
            return words.chosen(right[-1] if is_right_signed else 0, inverse, result)
        case _:
            quotient, rest = words.divide(left, right, is_signed)
            result = quotient if operator == BinaryOperator.Divide else rest
            return words.chosen(or_(*right), result, [unknown()] * len(left))


def matches(left: Word, right: Word, wildcards: str = "") -> Bit:
    """Return whether a `case` finds two words equal, where x or z may be among the `wildcards`."""
    tests = []
    for pair in zip(left, right, strict=True):
        letters = ["xz"[bit.is_z] for bit in pair if isinstance(bit, Unknown)]
        if not letters:
            tests.append(xnor(*pair))
        elif not any(letter in wildcards for letter in letters):
            tests.append(int(letters in (["x", "x"], ["z", "z"])))
    return and_(*tests)


def fits(word: Word, pattern: Word) -> Bit:
    """Return whether a word equals a pattern, except where that has x or z."""
    return and_(
        *(xnor(a, b) for a, b in zip(word, pattern, strict=True) if not isinstance(b, Unknown))
    )
