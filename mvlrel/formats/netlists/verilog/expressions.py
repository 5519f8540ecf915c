"""The bits of an expression, and the bits that an assignment drives."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import cast

from pyslang import ConstantValue, SVInt, ast

from mvlrel.formats.netlists import words
from mvlrel.formats.netlists.bits import Bit, Word, and_, not_, or_
from mvlrel.formats.netlists.verilog import operators, selects
from mvlrel.formats.netlists.verilog.selects import Select
from mvlrel.formats.netlists.verilog.signals import Signals, has_bits, words_of
from mvlrel.formats.netlists.verilog.state import State

_CONSTANTS = (ast.ParameterSymbol, ast.EnumValueSymbol, ast.SpecparamSymbol)
_STEPS = {
    ast.UnaryOperator.Preincrement: (1, True),
    ast.UnaryOperator.Predecrement: (-1, True),
    ast.UnaryOperator.Postincrement: (1, False),
    ast.UnaryOperator.Postdecrement: (-1, False),
}
# The operators that leave their right operand alone once the left has this truth value.
_SHORT_CIRCUITS = {ast.BinaryOperator.LogicalAnd: 0, ast.BinaryOperator.LogicalOr: 1}


class Expressions:
    """Evaluates expressions in a block's state. `call` runs a function or a task of the design."""

    def __init__(
        self, signals: Signals, state: State, call: Callable[[ast.CallExpression], Word]
    ) -> None:
        self._signals, self._state, self._call = signals, state, call
        # What the right side of `+=`, or of an output port's connection, starts from.
        self._implied: Word = []

    def value(self, expression: ast.Expression) -> Word:
        """Return the expression's bits."""
        self._signals.charge(expression.type.bitstreamWidth, expression)
        match expression:
            case ast.ValueExpressionBase() if not isinstance(expression.symbol, _CONSTANTS):
                return [*map(self._state.read, self._names(expression))]
            case ast.IntegerLiteral():
                return self._bits_of(expression.value, expression)
            case ast.BinaryExpression() if has_bits(expression.left.type):
                return self._binary(expression)
            case ast.UnaryExpression():
                return self._unary(expression)
            case (
                ast.ElementSelectExpression()
                | ast.RangeSelectExpression()
                | ast.MemberAccessExpression()
            ):
                return self._selected(expression)
            case ast.ConversionExpression() if not expression.operand.type.isFloating:
                return self._converted(expression)
            case ast.ConditionalExpression():
                return self._conditional(expression)
            case ast.ConcatenationExpression():
                return self._concatenated(list(expression.operands))
            case ast.AssignmentPatternExpressionBase():
                once = self._concatenated(list(expression.elements))
                return once * (expression.type.bitstreamWidth // len(once))
            case ast.ReplicationExpression():
                once = self.value(expression.concat)
                return once * (expression.type.bitstreamWidth // len(once))
            case ast.StreamingConcatenationExpression():
                return self._streamed(expression)
            case ast.InsideExpression():
                word = self.value(expression.left)
                return [or_(*(self.is_inside(word, item) for item in expression.rangeList))]
            case ast.AssignmentExpression():
                return self._assignment(expression)
            case ast.CallExpression():
                return (
                    self._system_call(expression)
                    if expression.isSystemCall
                    else self._call(expression)
                )
        if expression.kind in (
            ast.ExpressionKind.LValueReference,
            ast.ExpressionKind.EmptyArgument,
        ):
            return self._implied
        if isinstance(expression, ast.BinaryExpression):
            name = getattr(expression.left.getSymbolReference(), "name", "")
            operand = f'"{name}"' if name else "a value"
            return self._constant(
                expression, f"operating on {operand} of the type {expression.left.type}"
            )
        return self._constant(expression, f"this {words_of(expression.kind.name)}")

    def literal(self, text: str, origin: ast.Symbol) -> Word:
        """Return the bits of a number such as `4'h3`."""
        try:
            return self._bits_of(SVInt(text.strip()), origin)
        except (ValueError, RuntimeError):
            raise self._signals.refusal(
                f"the parameter value {text.strip()[:40]}", origin
            ) from None

    def truth(self, expression: ast.Expression) -> Bit:
        """Return whether the expression is not 0."""
        return or_(*self.value(expression))

    def condition(self, choice: ast.ConditionalExpression | ast.ConditionalStatement) -> Bit:
        """Return the condition of an `if` or of `?:`."""
        if any(condition.pattern for condition in choice.conditions):
            raise self._signals.refusal("pattern matching", choice)
        return and_(*(self.truth(condition.expr) for condition in choice.conditions))

    def is_inside(self, word: Word, item: ast.Expression) -> Bit:
        """Return whether a word fits one item of a set: a pattern, a range or an array."""
        if isinstance(item, ast.ValueRangeExpression):
            is_signed = item.left.type.isSigned and item.right.type.isSigned
            below = words.less(word, self.value(item.left), is_signed)
            return not_(or_(below, words.less(self.value(item.right), word, is_signed)))
        kind, bits = item.type, self.value(item)
        while kind.isUnpackedArray:
            kind = kind.arrayElementType
        elements = (bits[at : at + kind.bitWidth] for at in range(0, len(bits), kind.bitWidth))
        return or_(
            *(operators.fits(word, words.resized(x, len(word), kind.isSigned)) for x in elements)
        )

    def targets(self, target: ast.Expression) -> list[tuple[Bit, list[str]]]:
        """Return the bits that an assignment may drive, each choice with its condition.

        A bit that is out of range has an empty name.
        """
        if isinstance(target, ast.ValueExpressionBase):
            return [(1, self._names(target))]
        if isinstance(target, ast.ConcatenationExpression):
            choices: list[tuple[Bit, list[str]]] = [(1, [])]
            for operand in target.operands:
                lower = self.targets(operand)
                choices = [(and_(a, b), low + high) for a, high in choices for b, low in lower]
            return choices
        if not isinstance(target, Select):
            raise self._signals.refusal(f"assigning to this {words_of(target.kind.name)}", target)
        width, offsets = target.type.bitstreamWidth, list(self._offsets(target))
        return [
            (and_(outer, inner), selects.part(names, offset, width, ""))
            for outer, names in self.targets(target.value)
            for inner, offset in offsets
        ]

    def assign(self, target: ast.Expression, word: Word, is_non_blocking: bool = False) -> None:
        """Assign a word in the block's state."""
        for condition, names in self.targets(target):
            self._signals.charge(len(names), target)
            for name, bit in zip(names, word, strict=True):
                if name:
                    self._state.write((name, is_non_blocking), bit, condition)

    def passed_out(self, connection: ast.AssignmentExpression, word: Word) -> Word:
        """Return the value of an output port or argument, converted for what it is connected to."""
        outer, self._implied = self._implied, word
        word, self._implied = self.value(connection.right), outer
        return word

    def _names(self, expression: ast.ValueExpressionBase) -> list[str]:
        symbol = expression.symbol
        if isinstance(symbol, ast.ModportPortSymbol):
            if symbol.internalSymbol is None:
                raise self._signals.refusal("a modport's expression", expression)
            symbol = cast(ast.ValueSymbol, symbol.internalSymbol)
        return self._signals.bits(symbol)

    def _constant(self, expression: ast.Expression, what: str) -> Word:
        value = expression.eval(ast.EvalContext(self._signals.root))
        if not isinstance(value.value, SVInt | list):
            raise self._signals.refusal(what, expression)
        return self._bits_of(value, expression)

    def _bits_of(self, value: ConstantValue | SVInt, origin: ast.Expression | ast.Symbol) -> Word:
        content = value.value if isinstance(value, ConstantValue) else value
        if isinstance(content, list):
            return [bit for element in reversed(content) for bit in self._bits_of(element, origin)]
        if not isinstance(content, SVInt):
            raise self._signals.refusal(f"the value {value}", origin)
        if not content.hasUnknown and content.bitWidth < 64:
            return words.constant(int(content), content.bitWidth)
        digits = (str(content[at]) for at in range(content.bitWidth))
        return [int(x) if x in "01" else self._signals.unknown(origin, x) for x in digits]

    def _unary(self, expression: ast.UnaryExpression) -> Word:
        word = self.value(expression.operand)
        if expression.op not in _STEPS:
            return operators.UNARY[expression.op](word)
        step, is_prefix = _STEPS[expression.op]
        self.assign(expression.operand, stepped := words.add(word, words.constant(step, len(word))))
        return stepped if is_prefix else word

    def _binary(self, expression: ast.BinaryExpression) -> Word:
        # A long sum of products leans to the left, further than Python can recurse.
        chain = [expression]
        while (
            isinstance(left := chain[-1].left, ast.BinaryExpression) and left.left.type.isIntegral
        ):
            chain.append(left)
        word = self.value(left)
        for link in reversed(chain):
            if link.op in _SHORT_CIRCUITS and or_(*word) == _SHORT_CIRCUITS[link.op]:
                word = [_SHORT_CIRCUITS[link.op]]
                continue
            right = self.value(link.right)
            if link.op in operators.QUADRATIC:
                rows = (
                    len(right) - right.count(0)
                    if link.op == ast.BinaryOperator.Multiply
                    else len(word)
                )
                self._signals.charge(5 * len(word) * rows, link)
            unknown = partial(self._signals.unknown, link, "x of a division by 0")
            word = operators.binary(link, word, right, unknown)
        return word

    def _converted(self, expression: ast.ConversionExpression) -> Word:
        word, width = self.value(expression.operand), expression.type.bitstreamWidth
        if expression.conversionKind == ast.ConversionKind.StreamingConcat:
            return words.constant(0, width)[len(word) :] + word
        # An operand is extended by the sign of the whole expression, and a right side by its own.
        is_operand = expression.conversionKind == ast.ConversionKind.Propagated
        if not has_bits(expression.type):
            raise self._signals.refusal(f"a value of the type {expression.type}", expression)
        return words.resized(
            word, width, (expression if is_operand else expression.operand).type.isSigned
        )

    def _conditional(self, expression: ast.ConditionalExpression) -> Word:
        condition, state = self.condition(expression), self._state
        if isinstance(condition, int):
            return self.value(expression.left if condition else expression.right)
        state.enter()
        then, then_changes = self.value(expression.left), state.leave()
        state.enter()
        otherwise, other_changes = self.value(expression.right), state.leave()
        if then_changes or other_changes:
            state.changes.update(state.merged(condition, then_changes, other_changes))
        return words.chosen(condition, then, otherwise)

    def _concatenated(self, operands: list[ast.Expression]) -> Word:
        parts = [self.value(operand) for operand in operands]
        return [bit for word in reversed(parts) for bit in word]

    def _streamed(self, expression: ast.StreamingConcatenationExpression) -> Word:
        word = self._concatenated([stream.operand for stream in expression.streams])
        size = expression.sliceSize or len(word)
        return [bit for at in reversed(range(0, len(word), size)) for bit in word[at : at + size]]

    def _index(self, select: Select) -> tuple[int | None, Word, bool]:
        """Return a select's index if it is constant, and otherwise its bits and whether it is signed."""
        if (index := selects.index_of(select)) is None:
            return 0, [], False
        if isinstance(index, ast.IntegerLiteral) and not index.value.hasUnknown:
            return int(index.value), [], False
        word, is_signed = self.value(index), index.type.isSigned
        return words.number(word, is_signed), word, is_signed

    def _offsets(self, select: Select) -> Iterator[tuple[Bit, int]]:
        layout, (known, index, is_signed) = selects.layout_of(select), self._index(select)
        if known is not None:
            yield 1, layout.offset(known)
            return
        self._signals.charge(len(layout.indices) * len(index), select)
        for position in selects.patterns(layout.indices, len(index), is_signed).values():
            if (is_chosen := words.equal(index, words.constant(position, len(index)))) != 0:
                yield is_chosen, layout.offset(position)

    def _selected(self, select: Select) -> Word:
        layout, (known, index, is_signed) = selects.layout_of(select), self._index(select)
        width, whole = select.type.bitstreamWidth, select.value
        if known is not None and isinstance(whole, ast.ValueExpressionBase):
            # Reading a whole vector for each of its bits would take quadratic time.
            start = layout.offset(known)
            if (
                not isinstance(whole.symbol, _CONSTANTS)
                and 0 <= start <= whole.type.bitstreamWidth - width
            ):
                return [*map(self._state.read, self._names(whole)[start : start + width])]
        word, outside = (
            self.value(whole),
            self._signals.unknown(select, "x of an index out of range"),
        )
        if known is not None:
            return selects.part(word, layout.offset(known), width, outside)
        self._signals.charge(len(layout.indices) * width, select)
        entries = {
            pattern: selects.part(word, layout.offset(position), width, outside)
            for pattern, position in selects.patterns(layout.indices, len(index), is_signed).items()
        }
        return words.looked_up(index, entries, [outside] * width)

    def _assignment(self, assignment: ast.AssignmentExpression) -> Word:
        old = self.value(assignment.left) if assignment.isCompound else []
        word = self.passed_out(assignment, old)
        self.assign(assignment.left, word, assignment.isNonBlocking)
        return word

    def _system_call(self, call: ast.CallExpression) -> Word:
        name, arguments = call.subroutineName, list(call.arguments)
        if name in ("$signed", "$unsigned"):
            return self.value(arguments[0])
        if name in ("$countones", "$onehot", "$onehot0"):
            count = words.count_ones(self.value(arguments[0]), 32)
            at_most_one = not_(or_(*count[1:]))
            results = {"$onehot": [and_(count[0], at_most_one)], "$onehot0": [at_most_one]}
            return results.get(name, count)
        if name == "$clog2" and (known := words.number(self.value(arguments[0]))) is not None:
            return words.constant(max(known - 1, 0).bit_length(), 32)
        return self._constant(call, name)
