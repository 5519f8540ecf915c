"""Arithmetic on words of bits, in the textbook's circuits: ripple carries and barrel shifters."""

from collections.abc import Mapping

from mvlrel.formats.netlists.bits import Bit, Word, and_, mux, not_, or_, xnor, xor


def constant(value: int, width: int) -> Word:
    """Return a number in two's complement."""
    return [int(digit) for digit in reversed(f"{value % (1 << width):0{width}b}")]


def number(word: Word, is_signed: bool = False) -> int | None:
    """Return the word's value, if it is constant."""
    if word.count(0) + word.count(1) < len(word):
        return None
    value = int("".join(map(str, reversed(word))), 2)
    return value - (1 << len(word)) if is_signed and word[-1] else value


def resized(word: Word, width: int, is_signed: bool) -> Word:
    """Return the word cut or extended to a width."""
    return word[:width] + [word[-1] if is_signed else 0] * (width - len(word))


def chosen(condition: Bit, then: Word, otherwise: Word) -> Word:
    """Return one of two words."""
    return [mux(condition, a, b) for a, b in zip(then, otherwise, strict=True)]


def looked_up(index: Word, entries: Mapping[int, Word], missing: Word) -> Word:
    """Return the entry that an unsigned index picks, through a tree of multiplexers."""
    for bit in index:
        entries = {
            upper: chosen(bit, entries.get(2 * upper + 1, missing), entries.get(2 * upper, missing))
            for upper in {key // 2 for key in entries}
        }
        entries = {key: word for key, word in entries.items() if word != missing}
    return entries.get(0, missing)


def equal(left: Word, right: Word) -> Bit:
    """Return whether two words are equal."""
    return and_(*map(xnor, left, right))


def less(left: Word, right: Word, is_signed: bool) -> Bit:
    """Return whether the first word is the smaller."""
    if is_signed:
        left, right = [*left[:-1], right[-1]], [*right[:-1], left[-1]]
    result: Bit = 0
    for a, b in zip(left, right, strict=True):
        result = or_(and_(not_(a), b), and_(or_(not_(a), b), result))
    return result


def add(left: Word, right: Word, *, carry: Bit = 0) -> Word:
    """Return the sum, without the last carry."""
    if (x := number(left)) is not None and (y := number(right)) is not None and carry in (0, 1):
        return constant(x + y + (carry == 1), len(left))
    total = []
    for a, b in zip(left, right, strict=True):
        half = xor(a, b)
        total.append(xor(half, carry))
        carry = or_(and_(a, b), and_(half, carry))
    return total


def subtract(left: Word, right: Word) -> Word:
    """Return the difference."""
    return add(left, [*map(not_, right)], carry=1)


def negative(word: Word) -> Word:
    """Return the two's complement."""
    return subtract([0] * len(word), word)


def multiply(left: Word, right: Word) -> Word:
    """Return the lower half of the product, which is the same with signs and without."""
    total = constant(0, len(left))
    for shift, bit in enumerate(right):
        if bit != 0:
            total[shift:] = add(total[shift:], [and_(a, bit) for a in left[: len(left) - shift]])
    return total


def divide(left: Word, right: Word, is_signed: bool) -> tuple[Word, Word]:
    """Return the quotient, rounded towards 0, and the remainder, for a divisor other than 0."""
    if is_signed:
        sizes = [chosen(word[-1], negative(word), word) for word in (left, right)]
        quotient, rest = divide(sizes[0], sizes[1], False)
        return (
            chosen(xor(left[-1], right[-1]), negative(quotient), quotient),
            chosen(left[-1], negative(rest), rest),
        )
    # The remainder is below the divisor, so it needs no more bits than that really has.
    width = max((at + 1 for at, bit in enumerate(right) if bit != 0), default=1)
    quotient, rest, divisor = [], constant(0, width), [*right[:width], 0]
    for bit in reversed(left):
        rest = [bit, *rest]
        quotient.append(fits := not_(less(rest, divisor, False)))
        rest = chosen(fits, subtract(rest, divisor), rest)[:width]
    return quotient[::-1], resized(rest, len(left), False)


def power(base: Word, exponent: Word) -> Word:
    """Return a power with an unsigned exponent, by repeated squaring."""
    result = constant(1, len(base))
    for at, bit in enumerate(exponent):
        if bit != 0:
            result = chosen(bit, multiply(result, base), result)
        if or_(*exponent[at + 1 :]) != 0:
            base = multiply(base, base)
    return result


def shifted_down(word: Word, distance: Word, fill: Bit) -> Word:
    """Return the word shifted towards its least significant bit."""
    stages = len(word).bit_length()
    for stage, bit in enumerate(distance[:stages]):
        word = chosen(bit, (word[1 << stage :] + [fill] * (1 << stage))[: len(word)], word)
    return chosen(or_(*distance[stages:]), [fill] * len(word), word)


def count_ones(word: Word, width: int) -> Word:
    """Return how many bits are 1."""
    total = constant(0, min(width, len(word).bit_length()))
    for bit in word:
        total = add(total, [0] * len(total), carry=bit)
    return resized(total, width, False)
