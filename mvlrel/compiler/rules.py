"""How each operation becomes gates."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from mvlrel.compiler import networks
from mvlrel.compiler.linear import Linear, linear, linear_arguments
from mvlrel.compiler.lowering import Bound, Lowering, Steps
from mvlrel.diagram import program as gates
from mvlrel.diagram import sums
from mvlrel.diagram.diagram import Diagram, tabulate
from mvlrel.diagram.program import FALSE
from mvlrel.exact import Exact, Floats, exact
from mvlrel.model.collector import collector_paused
from mvlrel.model.component import Component, name_of
from mvlrel.model.structure.combinators import series, total
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk


def _block(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    return (yield node.args, question)[0]


def _dependent(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    return (yield [lowering.definitions[name_of(node)]], question)[0]


def _network(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    order = networks.argument_order(node.data)
    args = [node.args[index] for index in order]
    if node.data.is_flow:
        demand = None if question is lowering.value else question.value
        flows = networks.flow(
            node.data, order, [*map(lowering.values.of, args)], demand, question.strict
        )
        return (yield from lowering.compose(flows, args, lowering.value))
    wires = yield args, question
    built = networks.connectivity(node.data, order)
    return lowering.program.compose(built[0], wires, built[1]) if built else FALSE


def _xor(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    return lowering.program.gate(gates.PARITY, (yield node.args, question))


def _extreme(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    """Only for values: against a bound, the lowering makes these plain gates by itself."""
    op = gates.MINIMUM if node.op == "min" else gates.MAXIMUM
    return lowering.program.gate(op, (yield node.args, question))


def _if_else(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    [condition] = yield node.args[:1], lowering.true
    return lowering.program.choose(condition, *(yield node.args[1:], question))


def _k_out_of_n(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    if question is lowering.value:
        return (yield from lowering.by_levels(node))
    return lowering.program.at_least(node.data, (yield node.args, question))


def _consecutive(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    if question is lowering.value:
        return (yield from lowering.by_levels(node))
    wires = yield node.args, question
    built = sums.windows_reach([[0, 1]] * len(wires), node.data, 1)
    assert built
    return lowering.program.compose(built[0], wires, built[1])


def _sliding_window(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    (width, demand), args = node.data, node.args
    if built := sums.windows_reach([lowering.values.of(arg) for arg in args], width, demand):
        return (yield from lowering.compose(built, args, question))
    windows = [total(args[i : i + width]) >= demand for i in range(len(args) - width + 1)]
    return (yield [series(windows)], question)[0]


def _truth_table(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    built = tabulate([len(lowering.values.of(arg)) for arg in node.args], node.data)
    return (yield from lowering.compose(built, node.args, question))


def _comparison(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    op, (left, right) = node.op, node.args
    if left.op == "constant":
        op, left, right = op.translate(str.maketrans("<>", "><")), right, left
    if right.op == "constant" or linear_arguments(left) or linear_arguments(right):
        side, bound = ([left], right.data) if right.op == "constant" else ([left - right], 0)
        reaches = FALSE if op in (">", "<=") else (yield side, lowering.bound(bound))[0]
        exceeds = FALSE if op in (">=", "<") else (yield side, lowering.bound(bound, True))[0]
    else:
        a, b = yield (left, right), lowering.value
        reaches = lowering.program.gate(gates.LESS, (a, b)) ^ 1
        exceeds = lowering.program.gate(gates.LESS, (b, a))
    if op in ("==", "!="):
        return lowering.program.all([reaches, exceeds ^ 1]) ^ (op == "!=")
    return (reaches if op in (">=", "<") else exceeds) ^ op.startswith("<")


def _product(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    if node.is_binary:
        return lowering.program.all((yield node.args, question))
    if linear_arguments(node):
        return (yield from _sum(lowering, node, question))
    return lowering.test(
        lowering.program.gate(gates.MULTIPLY, (yield node.args, lowering.value)), question
    )


def _sum(lowering: Lowering, node: Expression, question: Bound) -> Steps:
    form = linear(node)
    if len(form.terms) == 1 and question is not lowering.value:
        [(term, factor)] = form.terms
        bound = exact(Fraction(question.value - form.constant) / factor)
        return (yield [term], lowering.bound(bound, question.strict ^ (factor < 0)))[0] ^ (
            factor < 0
        )
    if lowering.levels:
        form.terms.sort(key=lambda term: _top_level(lowering, term[0]))
    args = [term for term, _ in form.terms]
    weights = [
        [factor * value for value in lowering.values.of(term)] for term, factor in form.terms
    ]
    if question is lowering.value:
        built = sums.sum_totals(weights, form.constant)
    else:
        built = sums.sum_reaches(weights, question.value - form.constant, question.strict)
    if built:
        return (yield from lowering.compose(built, args, lowering.value))
    return lowering.test((yield from _add_up(lowering, form)), question)


def _top_level(lowering: Lowering, node: Expression) -> int:
    names = (leaf.name for leaf in walk([node]) if isinstance(leaf, Component))
    return min((lowering.levels.get(name, 0) for name in names), default=0)


def _add_up(lowering: Lowering, form: Linear) -> Steps:
    """The slow way, for values with more digits than the state machines hold."""
    program = lowering.program
    wires = yield [term for term, _ in form.terms], lowering.value
    result = program.constant(form.constant)
    for wire, (_, factor) in zip(reversed(wires), reversed(form.terms), strict=True):
        scaled = program.gate(gates.MULTIPLY, (wire, program.constant(factor)))
        result = program.gate(gates.ADD, (scaled, result))
    return result


RULES: dict[str, Callable[[Lowering, Expression, Bound], Steps]] = {
    "block": _block,
    "component": _dependent,
    "network": _network,
    "xor": _xor,
    "min": _extreme,
    "max": _extreme,
    "if_else": _if_else,
    "k_out_of_n": _k_out_of_n,
    "consecutive_k_out_of_n": _consecutive,
    "sliding_window": _sliding_window,
    "truth_table": _truth_table,
    "product": _product,
    "sum": _sum,
    "negative": _sum,
    **dict.fromkeys((">=", ">", "<=", "<", "==", "!="), _comparison),
}


def build(
    roots: Sequence[Expression],
    variables: Sequence[Component],
    demand: Exact | None = None,
    order: Sequence[str] = (),
    definitions: Mapping[str, Expression] = {},
) -> Diagram:
    """The roots' values, or whether they meet the demand. `definitions` replace components."""
    lowering = Lowering(RULES, variables, order, definitions)
    with collector_paused():
        wires = lowering.wires(roots, lowering.value if demand is None else lowering.bound(demand))
    return Diagram(*lowering.program.build(wires, lowering.order), lowering.variables)


def enclose(
    root: Expression,
    variables: Sequence[Component],
    demand: Exact,
    definitions: Mapping[str, Expression],
    row: Floats,
) -> list[float]:
    """The probabilities that the root surely misses the demand, surely meets it, and is undecided."""
    lowering = Lowering(RULES, variables, (), definitions)
    return lowering.program.enclose(lowering.wires([root], lowering.bound(demand))[0], row)
