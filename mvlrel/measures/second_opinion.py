"""A model compiled again with dd. Nothing here touches the kernel or its compiler."""

import itertools
import operator
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

from mvlrel.errors import ModelError, too_many
from mvlrel.exact import Exact
from mvlrel.kernel.limits import memory, refuse_memory, reserve
from mvlrel.model.component import Component, exact_values
from mvlrel.model.expansion import arguments_under
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.language import COMPARISONS
from mvlrel.model.structure.node import walk
from mvlrel.model.structure.values import Values

# A function as the condition for each of its values.
Cases = dict[Exact, Any]
_FOLDED: dict[str, Callable[[Any, Any], Any]] = {
    "min": min, "max": max, "sum": operator.add, "product": operator.mul, "xor": operator.xor,
    **COMPARISONS,
}  # fmt: skip


def new_manager() -> Any:
    try:
        from dd.cudd import BDD
    except ImportError:
        from dd import autoref

        return autoref.BDD()
    manager = BDD()
    manager.configure(max_memory=memory())
    return manager


class SecondOpinion:
    """A component of m states is m - 1 independent bits: bit s says "go on above state s"."""

    def __init__(
        self,
        structure: Expression,
        variables: Sequence[Component],
        definitions: Mapping[str, Expression],
        chances: Mapping[str, Sequence[float]],
    ) -> None:
        self.bdd, self.definitions = new_manager(), definitions
        self.is_native = type(self.bdd).__module__ == "dd.cudd"
        self.bits: dict[str, tuple[float, float]] = {}
        self.states: dict[str, Cases] = {}
        self.cases: dict[int, Cases] = {}
        self.own_bits: dict[str, list[str]] = {}
        met = [
            node
            for node in self._walk(structure)
            if isinstance(node, Component) and node.name not in definitions
        ]
        for component in {part.name: part for part in [*met, *variables]}.values():
            self._declare(component, chances[component.name])
        if not self.is_native and len(self.bits) + 100 > sys.getrecursionlimit():
            raise too_many(
                "variables for dd without CUDD",
                sys.getrecursionlimit() - 100,
                "install dd with CUDD",
            )

    def _walk(self, root: Expression) -> list[Expression]:
        return walk([root], arguments_under(self.definitions))

    def _declare(self, component: Component, chances: Sequence[float]) -> None:
        names = self.own_bits[component.name] = [
            f"b{len(self.bits) + s}" for s in range(len(chances) - 1)
        ]
        self.bdd.declare(*names)
        reached, cases = self.bdd.true, {}
        for state, name in enumerate(names):
            rest = sum(chances[state:])
            self.bits[name] = (
                (chances[state] / rest, sum(chances[state + 1 :]) / rest) if rest else (1.0, 0.0)
            )
            cases[exact_values(component)[state]] = reached & ~self.bdd.var(name)
            reached = reached & self.bdd.var(name)
        self.states[component.name] = cases | {exact_values(component)[-1]: reached}

    def of(self, root: Expression) -> Cases:
        for node in self._walk(root):
            if id(node) not in self.cases:
                try:
                    self.cases[id(node)] = self._cases(
                        node, [self.cases[id(arg)] for arg in node.args]
                    )
                except ModelError:
                    raise
                except (ValueError, RuntimeError):
                    # This is how dd reports that CUDD ran out of memory.
                    refuse_memory()
        return self.cases[id(root)]

    def _apply(self, function: Callable[..., Any], *args: Cases) -> Cases:
        result: dict[Any, Any] = {}
        for combination in itertools.product(*(arg.items() for arg in args)):
            values, conditions = zip(*combination, strict=True)
            if (condition := reduce(operator.and_, conditions)) != self.bdd.false:
                value = function(*values)
                value = int(value) if isinstance(value, bool) else value
                result[value] = result[value] | condition if value in result else condition
        if not self.is_native:
            reserve(400 * len(self.bdd))
        return result

    def _fold(self, function: Callable[[Any, Any], Any], args: Sequence[Cases]) -> Cases:
        # From the last, since the first arguments' variables are on top.
        return reduce(lambda right, left: self._apply(function, left, right), reversed(args))

    def _cases(self, node: Expression, args: list[Cases]) -> Cases:
        op, data = node.op, node.data
        if isinstance(node, Component):
            return (
                self.cases[id(self.definitions[node.name])]
                if node.name in self.definitions
                else self.states[node.name]
            )
        if op in _FOLDED:
            return self._fold(_FOLDED[op], args)
        match op:
            case "constant":
                return {data: self.bdd.true}
            case "block":
                return args[0]
            case "not" | "negative":
                return {(op == "not") - value: condition for value, condition in args[0].items()}
            case "if_else":
                return self._apply(lambda test, then, otherwise: then if test else otherwise, *args)
            case "k_out_of_n":
                levels = sorted({value for arg in args for value in arg})
                return self._fold(
                    max, [self._voted(args, data, level, levels[0]) for level in levels]
                )
            case "consecutive_k_out_of_n":
                return self._fold(
                    min, [self._fold(max, args[i : i + data]) for i in range(len(args) - data + 1)]
                )
            case "sliding_window":
                sums = (
                    self._fold(operator.add, args[i : i + data[0]])
                    for i in range(len(args) - data[0] + 1)
                )
                return self._fold(
                    min, [self._apply(lambda total: total >= data[1], own) for own in sums]
                )
            case "truth_table":
                table = dict(
                    zip(itertools.product(*map(Values().of, node.args)), data, strict=True)
                )
                return self._apply(lambda *point: table[point], *args)
        raise ModelError(f"verify cannot cover a {op}; `simulate` gives an independent estimate")

    def _voted(self, args: list[Cases], needed: int, level: Exact, lowest: Exact) -> Cases:
        votes = [self._apply(lambda value: value >= level, arg) for arg in args]
        count = self._fold(lambda a, b: min(a + b, needed), votes)
        return self._apply(lambda votes: level if votes >= needed else lowest, count)

    def chances(self, function: Any, held: Mapping[str, Any] = {}) -> tuple[Any, Any]:
        """The probabilities of false and of true. `held` replaces some bits' pairs, by arrays too."""
        known: dict[int, tuple[Any, Any]] = {
            int(self.bdd.false): (1.0, 0.0),
            int(self.bdd.true): (0.0, 1.0),
        }
        stack, bytes_each = (
            [function],
            400 + 16 * max((len(pair[0]) for pair in held.values()), default=0),
        )
        while stack:
            node = stack[-1]
            if int(node) in known:
                stack.pop()
                continue
            children = [~child if node.negated else child for child in (node.low, node.high)]
            if missing := [child for child in children if int(child) not in known]:
                stack += missing
                continue
            reserve(len(known) * bytes_each)
            (stay, go), low, high = (
                held.get(node.var, self.bits[node.var]),
                *(known[int(c)] for c in children),
            )
            known[int(node)] = stay * low[0] + go * high[0], stay * low[1] + go * high[1]
        return known[int(function)]
