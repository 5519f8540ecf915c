"""Sums, differences and constant multiples, flattened to weighted terms."""

from collections.abc import Sequence
from typing import NamedTuple

from mvlrel.exact import Exact
from mvlrel.model.component import Component
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk


class Linear(NamedTuple):
    terms: list[tuple[Expression, Exact]]
    constant: Exact


def linear_arguments(node: Expression) -> Sequence[Expression]:
    """The node's arguments if it is linear in them, and otherwise none."""
    scales = node.op == "product" and any(arg.op == "constant" for arg in node.args)
    return node.args if scales or node.op in ("sum", "negative", "block") else ()


def linear(root: Expression) -> Linear:
    nodes = walk([root], linear_arguments)
    factors: dict[int, Exact] = {id(root): 1}
    for node in reversed(nodes):
        factor, args = factors.get(id(node), 0), linear_arguments(node)
        if args and node.op == "product":
            scale, scaled = args if args[0].op == "constant" else reversed(args)
            factor, args = factor * scale.data, [scaled]
        for arg in args:
            factors[id(arg)] = factors.get(id(arg), 0) + (
                -factor if node.op == "negative" else factor
            )
    terms: dict[int | str, tuple[Expression, Exact]] = {}
    constant: Exact = 0
    for node in nodes:
        factor = factors.get(id(node), 0)
        if node.op == "constant":
            constant += factor * node.data
        elif not linear_arguments(node):
            key = node.name if isinstance(node, Component) else id(node)
            terms[key] = node, factor + terms.get(key, (node, 0))[1]
    return Linear([term for term in terms.values() if term[1]], constant)
