"""Following every path through procedural code at once. Loops unroll, and calls are inlined."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias, cast

from pyslang import ast, syntax

from mvlrel.errors import too_many
from mvlrel.formats.netlists import words
from mvlrel.formats.netlists.bits import Bit, Word, and_, is_always, not_, or_
from mvlrel.formats.netlists.verilog import operators
from mvlrel.formats.netlists.verilog.expressions import Expressions
from mvlrel.formats.netlists.verilog.signals import Signals, words_of
from mvlrel.formats.netlists.verilog.state import UNASSIGNED, Assigned, Changes, Key, State

MAX_ITERATIONS = 16_384
MAX_OPEN_EXITS = 512
MAX_CALLS = 128
# These only report to whoever runs a simulation, and synthesis leaves them out too.
_REPORTS = re.compile(
    r"\$(display|write|strobe|monitor|info|warning|error|fatal|finish|stop|dump\w+|timeformat)[bho]?"
)
_NO_EFFECT = (ast.EmptyStatement, ast.ImmediateAssertionStatement, ast.ConcurrentAssertionStatement)
_WILDCARDS = {
    ast.CaseStatementCondition.WildcardJustZ: "z",
    ast.CaseStatementCondition.WildcardXOrZ: "xz",
}
_LEADING_COMMENTS = re.compile(r"(?:\s*+(?://[^\n]*+|/\*.*?\*/))*+", re.DOTALL)
_Loop: TypeAlias = (
    ast.ForLoopStatement
    | ast.WhileLoopStatement
    | ast.DoWhileLoopStatement
    | ast.RepeatLoopStatement
    | ast.ForeachLoopStatement
)


class Procedure:
    """One run through a block. A jump sets a flag in the state, which guards all that it skips."""

    def __init__(
        self, signals: Signals, is_clocked: bool = False, is_initial: bool = False
    ) -> None:
        self.state = State(signals.read)
        self.expressions = Expressions(signals, self.state, self._call)
        self._signals, self._is_clocked, self._is_initial = signals, is_clocked, is_initial
        self._jumps: set[str] = set()
        # Each function being called, with the bits that are local to the call.
        self._calls: list[tuple[ast.SubroutineSymbol, dict[Key, Assigned | None]]] = []

    def run(self, statement: ast.Statement) -> None:
        """Apply a statement to the state."""
        self._signals.charge(10, statement)
        match statement:
            case ast.ExpressionStatement():
                call = statement.expr
                if not (
                    isinstance(call, ast.CallExpression) and _REPORTS.fullmatch(call.subroutineName)
                ):
                    self.expressions.value(call)
            case ast.StatementList():
                with self._guarded() as proceeds:
                    for step in itertools.takewhile(lambda _: proceeds(1), statement.list):
                        self.run(step)
            case ast.BlockStatement() if statement.blockKind == ast.StatementBlockKind.Sequential:
                self.run(statement.body)
                if self._jumps and statement.blockSymbol is not None and statement.blockSymbol.name:
                    self._land(f"disable {statement.blockSymbol.hierarchicalPath}")
            case ast.ConditionalStatement():
                self._if(statement)
            case ast.CaseStatement():
                self._case(statement)
            case ast.VariableDeclStatement():
                self._declare(statement.symbol)
            case ast.TimedStatement() if not self._is_initial and isinstance(
                statement.timing, ast.DelayControl
            ):
                self.run(statement.stmt)
            case ast.ReturnStatement():
                if statement.expr:
                    self._set(
                        self._calls[-1][0].returnValVar, self.expressions.value(statement.expr)
                    )
                self._jump("return")
            case ast.BreakStatement() | ast.ContinueStatement():
                self._jump(statement.kind.name.lower())
            case ast.DisableStatement():
                target = cast(ast.ArbitrarySymbolExpression, statement.target)
                self._jump(f"disable {target.symbol.hierarchicalPath}")
            case _ if isinstance(statement, _Loop):
                self._loop(statement)
            case _ if not isinstance(statement, _NO_EFFECT):
                raise self._signals.refusal(
                    f"this {words_of(statement.kind.name)} statement", statement
                )

    def has_jumped(self) -> Bit:
        """Return whether a jump was taken, and its target not yet reached."""
        return or_(*(self.state.lookup((f"({x})", False)).enable for x in sorted(self._jumps)))

    def _jump(self, target: str) -> None:
        self._jumps.add(target)
        self.state.write((f"({target})", False), 1)

    def _land(self, target: str) -> None:
        if target in self._jumps:
            self.state.changes[f"({target})", False] = UNASSIGNED

    @contextmanager
    def _guarded(self) -> Iterator[Callable[[Bit], bool]]:
        """Offer a test of whether to go on. What follows it happens only if no jump was taken."""
        guards: list[Bit] = []

        def proceeds(condition: Bit) -> bool:
            guard = and_(condition, not_(self.has_jumped()))
            if not isinstance(guard, int):
                if len(guards) >= MAX_OPEN_EXITS:
                    raise too_many(
                        "ways out of one loop", MAX_OPEN_EXITS, "give it a constant bound"
                    )
                guards.append(guard)
                self.state.enter()
                for target in self._jumps:
                    self._land(target)
            return guard != 0

        yield proceeds
        for guard in reversed(guards):
            changes = self.state.leave()
            self.state.changes.update(self.state.merged(guard, changes, {}))

    def _choose(self, arms: Iterable[tuple[Bit, ast.Statement]], is_full: bool = False) -> None:
        """Run the first arm whose condition holds."""
        taken: list[tuple[Bit, Changes]] = []
        for condition, statement in arms:
            if condition != 0:
                self.state.enter()
                self.run(statement)
                taken.append((condition, self.state.leave()))
            if condition == 1:
                break
        changes: Changes = {}
        if is_full and taken:
            unknown = Assigned(
                self._signals.unknown(statement, "x of a case that is not listed"), 1
            )
            keys = (key for _, arm in taken for key in arm if key[0][0] != "(")
            changes = {key: unknown for key in keys if self.state.lookup(key).enable == 0}
        for condition, arm in reversed(taken):
            changes = arm if condition == 1 else self.state.merged(condition, arm, changes)
        self.state.changes.update(changes)

    def _if(self, statement: ast.ConditionalStatement) -> None:
        def arms() -> Iterator[tuple[Bit, ast.Statement]]:
            rest: ast.Statement | None = statement
            while isinstance(rest, ast.ConditionalStatement):
                yield self.expressions.condition(rest), rest.ifTrue
                rest = rest.ifFalse
            if rest is not None:
                yield 1, rest

        self._choose(arms())

    def _case(self, case: ast.CaseStatement) -> None:
        def conditions(word: Word) -> list[Bit]:
            return [
                or_(*(matches(word, label) for label in item.expressions)) for item in case.items
            ]

        def matches(word: Word, label: ast.Expression) -> Bit:
            if case.condition == ast.CaseStatementCondition.Inside:
                return self.expressions.is_inside(word, label)
            return operators.matches(
                word, self.expressions.value(label), _WILDCARDS.get(case.condition, "")
            )

        word = self.expressions.value(case.expr)
        arms = list(zip(conditions(word), (item.stmt for item in case.items), strict=True))
        if case.defaultCase is not None:
            self._choose([*arms, (1, case.defaultCase)])
            return
        # Free bits stand for the selector, whose own logic may be too wide for a truth table.
        free: Word = [
            bit if isinstance(bit, int | str) else f"({at})" for at, bit in enumerate(word)
        ]
        if is_always(or_(*conditions(free))):
            arms = [arm for arm in arms if arm[0] != 0]
            arms[-1] = 1, arms[-1][1]
        self._choose(arms, is_full=not self._is_clocked and _claims_to_be_full(case))

    def _loop(self, loop: _Loop) -> None:
        conditions, steps = self._iterations(loop)
        with self._guarded() as proceeds:
            for count, condition in enumerate(conditions):
                if not proceeds(condition):
                    break
                if count == MAX_ITERATIONS:
                    file, line = self._signals.place(loop)
                    raise too_many(
                        f"turns of the loop at {file}:{line}", MAX_ITERATIONS, "check its bound"
                    )
                self.run(loop.body)
                self._land("continue")
                if not proceeds(1):
                    break
                for step in steps:
                    self.expressions.value(step)
        self._land("break")

    def _iterations(self, loop: _Loop) -> tuple[Iterable[Bit], Sequence[ast.Expression]]:
        """Start a loop. Return the condition of each turn, found when it is due, and the steps."""

        def repeatedly(test: ast.Expression | None) -> Iterator[Bit]:
            return (self.expressions.truth(test) if test else 1 for _ in itertools.count())

        match loop:
            case ast.ForLoopStatement():
                for initializer in loop.initializers:
                    self.expressions.value(initializer)
                return repeatedly(loop.stopExpr), list(loop.steps)
            case ast.WhileLoopStatement():
                return repeatedly(loop.cond), ()
            case ast.DoWhileLoopStatement():
                return itertools.chain([1], repeatedly(loop.cond)), ()
            case ast.RepeatLoopStatement():
                count = self.expressions.value(loop.count)
                count = words.resized(count, len(count) + 1, loop.count.type.isSigned)
                turns = map(partial(words.constant, width=len(count)), itertools.count())
                return (words.less(turn, count, True) for turn in turns), ()
            case ast.ForeachLoopStatement():
                return self._each_index(loop), ()

    def _each_index(self, loop: ast.ForeachLoopStatement) -> Iterator[Bit]:
        spans = {x.loopVar: x.range for x in loop.loopDims if x.loopVar and x.range}
        ranges = [
            range(x.lower, x.upper + 1)[:: 1 if x.left <= x.right else -1] for x in spans.values()
        ]
        for indices in itertools.product(*ranges):
            for variable, index in zip(spans, indices, strict=True):
                self._set(variable, words.constant(index, 32))
            yield 1

    def _set(self, variable: ast.ValueSymbol, word: Word) -> None:
        for name, bit in zip(self._signals.bits(variable), word, strict=True):
            self.state.write((name, False), bit)

    def _declare(self, variable: ast.VariableSymbol, word: Word | None = None) -> None:
        """Give a local variable its first value. A static one of a block keeps what it had."""
        if not self._calls and variable.lifetime == ast.VariableLifetime.Static:
            return
        names = self._signals.bits(variable)
        if word is None and variable.initializer:
            word = self.expressions.value(variable.initializer)
        for name in names if self._calls else ():
            self._calls[-1][1].setdefault((name, False), self.state.changes.get((name, False)))
        unset = (
            self._signals.unknown(variable, f'x of "{variable.name}"')
            if variable.type.isFourState
            else 0
        )
        self._set(variable, word or [unset] * len(names))

    def _call(self, call: ast.CallExpression) -> Word:
        function = cast(ast.SubroutineSymbol, call.subroutine)
        if len(self._calls) >= MAX_CALLS:
            raise too_many(f'nested calls of "{function.name}"', MAX_CALLS, "end its recursion")
        if function.flags & ast.MethodFlags.DPIImport:
            raise self._signals.refusal(f'the imported function "{function.name}"', call)
        pairs = list(zip(function.arguments, call.arguments, strict=True))
        values = [self._passed_in(formal, actual) for formal, actual in pairs]
        self._calls.append((function, {}))
        for (formal, _), word in zip(pairs, values, strict=True):
            self._declare(formal, word)
        if result := function.returnValVar:
            self._declare(result)
        self.run(function.body)
        self._land("return")
        self._land(f"disable {function.hierarchicalPath}")
        word = self._get(result) if result else []
        outputs = [
            (x, self._get(formal))
            for formal, x in pairs
            if formal.direction != ast.ArgumentDirection.In
        ]
        _, local = self._calls.pop()
        for key, outer in local.items():
            self.state.changes.pop(key, None)
            self.state.changes.update({key: outer} if outer else {})
        for actual, bits in outputs:
            if isinstance(actual, ast.AssignmentExpression):
                self.expressions.assign(actual.left, self.expressions.passed_out(actual, bits))
            else:
                self.expressions.assign(actual, bits)
        return word

    def _passed_in(self, formal: ast.FormalArgumentSymbol, actual: ast.Expression) -> Word | None:
        if formal.direction == ast.ArgumentDirection.Out:
            return None
        source = actual.left if isinstance(actual, ast.AssignmentExpression) else actual
        return words.resized(
            self.expressions.value(source), formal.type.bitstreamWidth, source.type.isSigned
        )

    def _get(self, variable: ast.ValueSymbol) -> Word:
        return [*map(self.state.read, self._signals.bits(variable))]


def _claims_to_be_full(case: ast.CaseStatement) -> bool:
    """Whether the designer says that no other value occurs, by a keyword, an attribute or a comment."""
    if case.check in (ast.UniquePriorityCheck.Unique, ast.UniquePriorityCheck.Priority):
        return True
    text = cast(syntax.CaseStatementSyntax, case.syntax)
    comments = [_LEADING_COMMENTS.findall(str(item))[0] for item in list(text.items)[:1]]
    return "full_case" in "".join([*comments, *map(str, text.attributes)])
