"""How each operation becomes gates."""

from collections.abc import Callable
from fractions import Fraction

from mvlrel.diagram import program as gates
from mvlrel.diagram import sums
from mvlrel.diagram.mdd import tabulate
from mvlrel.diagram.program import FALSE
from mvlrel.engines.ordered import networks
from mvlrel.engines.ordered.linear import Linear, linear, linear_arguments
from mvlrel.engines.ordered.lowering import Bound, Lowering, Steps
from mvlrel.exact import exact
from mvlrel.model.component import Component, name_of
from mvlrel.model.decisions.observed import undetermined
from mvlrel.model.structure.combinators import series, total
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk


def _block(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    return (yield node.args, bound)[0]


def _dependent(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    return (yield [lowering.definitions[name_of(node)]], bound)[0]


def _network(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    order = networks.argument_order(node.data)
    args = [node.args[index] for index in order]
    if node.data.is_flow:
        demand = None if bound is lowering.value else bound.value
        flows = networks.flow(
            node.data, order, [*map(lowering.values.of, args)], demand, bound.strict
        )
        return (yield from lowering.compose(flows, args, lowering.value))
    wires = yield args, bound
    built = networks.connectivity(node.data, order)
    return lowering.program.compose(built[0], wires, built[1]) if built else FALSE


def _xor(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    return lowering.program.gate(gates.PARITY, (yield node.args, bound))


def _extreme(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    """Only for values: against a bound, the lowering makes these plain gates by itself."""
    op = gates.MINIMUM if node.op == "min" else gates.MAXIMUM
    return lowering.program.gate(op, (yield node.args, bound))


def _if_else(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    [condition] = yield node.args[:1], lowering.true
    return lowering.program.choose(condition, *(yield node.args[1:], bound))


def _k_out_of_n(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    if bound is lowering.value:
        return (yield from lowering.by_levels(node))
    return lowering.program.at_least(node.data, (yield node.args, bound))


def _consecutive(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    if bound is lowering.value:
        return (yield from lowering.by_levels(node))
    wires = yield node.args, bound
    built = sums.windows_reach([[0, 1]] * len(wires), node.data, 1)
    assert built
    return lowering.program.compose(built[0], wires, built[1])


def _sliding_window(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    (width, demand), args = node.data, node.args
    if built := sums.windows_reach([lowering.values.of(arg) for arg in args], width, demand):
        return (yield from lowering.compose(built, args, bound))
    windows = [total(args[i : i + width]) >= demand for i in range(len(args) - width + 1)]
    return (yield [series(windows)], bound)[0]


def _truth_table(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    built = tabulate([len(lowering.values.of(arg)) for arg in node.args], node.data)
    return (yield from lowering.compose(built, node.args, bound))


def _diagram(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    return (yield from lowering.compose((node.data.frozen, node.data.values), node.args, bound))


def _observed(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    raise undetermined(node)


def _comparison(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    op, (left, right) = node.op, node.args
    if left.op == "constant":
        op, left, right = op.translate(str.maketrans("<>", "><")), right, left
    if right.op == "constant" or linear_arguments(left) or linear_arguments(right):
        side, level = ([left], right.data) if right.op == "constant" else ([left - right], 0)
        reaches = FALSE if op in (">", "<=") else (yield side, lowering.bound(level))[0]
        exceeds = FALSE if op in (">=", "<") else (yield side, lowering.bound(level, True))[0]
    else:
        a, b = yield (left, right), lowering.value
        reaches = lowering.program.gate(gates.LESS, (a, b)) ^ 1
        exceeds = lowering.program.gate(gates.LESS, (b, a))
    if op in ("==", "!="):
        return lowering.program.all([reaches, exceeds ^ 1]) ^ (op == "!=")
    return (reaches if op in (">=", "<") else exceeds) ^ op.startswith("<")


def _product(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    if node.is_binary:
        return lowering.program.all((yield node.args, bound))
    if linear_arguments(node):
        return (yield from _sum(lowering, node, bound))
    return lowering.test(
        lowering.program.gate(gates.MULTIPLY, (yield node.args, lowering.value)), bound
    )


def _sum(lowering: Lowering, node: Expression, bound: Bound) -> Steps:
    form = linear(node)
    if len(form.terms) == 1 and bound is not lowering.value:
        [(term, factor)] = form.terms
        level = exact(Fraction(bound.value - form.constant) / factor)
        return (yield [term], lowering.bound(level, bound.strict ^ (factor < 0)))[0] ^ (factor < 0)
    if lowering.levels:
        form.terms.sort(key=lambda term: _top_level(lowering, term[0]))
    args = [term for term, _ in form.terms]
    weights = [
        [factor * value for value in lowering.values.of(term)] for term, factor in form.terms
    ]
    if bound is lowering.value:
        built = sums.sum_totals(weights, form.constant)
    else:
        built = sums.sum_reaches(weights, bound.value - form.constant, bound.strict)
    if built:
        return (yield from lowering.compose(built, args, lowering.value))
    return lowering.test((yield from _add_up(lowering, form)), bound)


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
    "diagram": _diagram,
    "observed": _observed,
    "product": _product,
    "sum": _sum,
    "negative": _sum,
    **dict.fromkeys((">=", ">", "<=", "<", "==", "!="), _comparison),
}
