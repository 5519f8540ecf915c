"""Expressions to the kernel's gates.

A node is asked either for its value or whether it reaches a bound. Bounds pass down through min,
max and voting, so a yes-or-no question never builds a many-valued diagram that it does not need.
"""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import TypeAlias

from mvlrel.diagram import program as gates
from mvlrel.diagram import sums
from mvlrel.diagram.program import FALSE, TRUE, Program, Wire
from mvlrel.exact import Exact
from mvlrel.model.component import Component, exact_values
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.values import Values


class Bound:
    """The test `value >= bound`, or `>` if strict, with its wire for each node lowered so far."""

    def __init__(self, value: Exact, strict: bool) -> None:
        self.value, self.strict = value, strict
        self.wires: dict[Expression, Wire] = {}
        self.literals: dict[tuple[Exact, ...], Callable[[int], Wire]] = {}
        self.by_zero, self.by_one = self.is_met(0), self.is_met(1)

    def is_met(self, value: Exact) -> bool:
        return value > self.value if self.strict else value >= self.value


# A rule yields the nodes that it needs, with the bound to test them against, and is sent their wires.
Steps: TypeAlias = Generator[tuple[Sequence[Expression], Bound], list[Wire], Wire]
# A node that waits for its arguments: its rule and test, and where its parent's work stood.
_Frame: TypeAlias = tuple[Steps | None, Expression, Bound, Iterator[Expression], Bound, list[Wire]]


class Lowering:
    """Turns expressions into one program of gates, sharing what they have in common.

    Attributes
    ----------
    value
        The `Bound` that stands for no test at all, and asks for a node's value.
    true
        The test that a node is at least 1.
    """

    def __init__(
        self,
        rules: Mapping[str, Callable[..., Steps]],
        variables: Sequence[Component],
        order: Sequence[str],
        definitions: Mapping[str, Expression],
    ) -> None:
        self.rules, self.definitions = rules, definitions
        self.variables = {component.name: len(exact_values(component)) for component in variables}
        self.index = {name: index for index, name in enumerate(self.variables)}
        self.order = [self.index[name] for name in order]
        self.levels = {name: level for level, name in enumerate(order)}
        self.program = Program(list(self.variables.values()))
        self.values = Values()
        self._bounds: dict[tuple[Exact, bool], Bound] = {}
        self.value, self.true = Bound(0, False), self.bound(1)

    def bound(self, value: Exact, strict: bool = False) -> Bound:
        if (value, strict) not in self._bounds:
            self._bounds[value, strict] = Bound(value, strict)
        return self._bounds[value, strict]

    def wires(self, roots: Sequence[Expression], bound: Bound) -> list[Wire]:
        """Runs the rules on a stack of its own, so that depth is no limit."""
        stack: list[_Frame] = []
        nodes, asked, done = iter(roots), bound, list[Wire]()
        true, value = self.true, self.value
        plain: dict[str, Callable[[Sequence[Wire]], Wire]] = {
            "min": self.program.all,
            "max": self.program.any,
            "not": lambda wires: wires[0] ^ 1,
            "block": itemgetter(0),
        }
        while True:
            for node in nodes:
                test = asked
                if node.is_binary and test is not true:
                    if test is not value and test.by_zero == test.by_one:
                        done.append(TRUE if test.by_zero else FALSE)
                        continue
                    test = true
                wire = test.wires.get(node)
                if wire is None:
                    if node.args or (wire := self._leaf(node, test)) is None:
                        # Most gates are plain, and a generator would cost more than they do.
                        is_plain = test is not value and node.op in plain
                        steps = None if is_plain else self.rules[node.op](self, node, test)
                        stack.append((steps, node, test, nodes, asked, done))
                        wanted, asked = (node.args, test) if steps is None else next(steps)
                        nodes, done = iter(wanted), []
                        break
                    test.wires[node] = wire
                done.append(wire)
            else:
                if not stack:
                    return done
                if (steps := stack[-1][0]) is None:
                    wire = plain[stack[-1][1].op](done)
                else:
                    try:
                        wanted, asked = steps.send(done)
                        nodes, done = iter(wanted), []
                        continue
                    except StopIteration as stop:
                        wire = stop.value
                _, node, test, nodes, asked, done = stack.pop()
                test.wires[node] = wire
                done.append(wire)

    def _leaf(self, node: Expression, bound: Bound) -> Wire | None:
        if not isinstance(node, Component):
            return self.answer(node.data, bound)
        if node.name in self.definitions:
            return None
        literal = bound.literals.get(node.data)
        if literal is None:
            numbers = node.data if bound is self.value else map(bound.is_met, node.data)
            labels = [self.program.label(number) for number in numbers]
            literal = bound.literals[node.data] = self.program.literal(labels)
        return literal(self.index[node.name])

    def answer(self, value: Exact, bound: Bound) -> Wire:
        return self.program.constant(value) if bound is self.value else int(bound.is_met(value))

    def compose(self, built: sums.Built, args: Sequence[Expression], bound: Bound) -> Steps:
        """A finished diagram whose variables are the positions of the arguments' values."""
        direct = [isinstance(arg, Component) and arg.name in self.index for arg in args]
        wires = iter((yield [a for a, d in zip(args, direct, strict=True) if not d], self.value))
        states = []
        for arg, is_direct in zip(args, direct, strict=True):
            if is_direct and isinstance(arg, Component):
                states.append(Program.variable(self.index[arg.name]))
            else:
                states.append(self.program.position(next(wires), self.values.of(arg)))
        frozen, numbers = built
        if bound is not self.value:
            numbers = [int(bound.is_met(number)) for number in numbers]
        return self.program.compose(frozen, states, numbers)

    def test(self, wire: Wire, bound: Bound) -> Wire:
        """Return the test of a wire that carries a value."""
        if bound is self.value:
            return wire
        level = self.program.constant(bound.value)
        if bound.strict:
            return self.program.gate(gates.LESS, (level, wire))
        return self.program.gate(gates.LESS, (wire, level)) ^ 1

    def by_levels(self, node: Expression) -> Steps:
        """A value, put together from the yes-or-no answer for each level."""
        lowest, *higher = self.values.of(node)
        yield (), self.value
        wire = self.program.constant(lowest)
        for level in higher:
            [reached] = yield [node], self.bound(level)
            wire = self.program.choose(reached, self.program.constant(level), wire)
        return wire
