"""The values that an expression could take, were its arguments independent."""

import operator
from collections.abc import Callable, Iterable, Sequence

from mvlrel.errors import too_many
from mvlrel.exact import Exact
from mvlrel.model.structure.node import AnyNode, walk

MAX_VALUES = 2**22


def _combined(
    combine: Callable[[Exact, Exact], Exact], sets: Sequence[Sequence[Exact]]
) -> set[Exact]:
    result = set(sets[0])
    for values in sets[1:]:
        if len(result) * len(values) > MAX_VALUES:
            raise too_many("values of one subsystem", MAX_VALUES, "round the performance values")
        result = {combine(a, b) for a in result for b in values}
    return result


class Values:
    def __init__(self) -> None:
        # Holding the node keeps its id from being reused.
        self._known: dict[int, tuple[AnyNode, Sequence[Exact]]] = {}

    def of(self, root: AnyNode) -> Sequence[Exact]:
        """Sorted, and including every value that the expression does take."""
        if root.op == "component":
            return list(root.data)
        for node in walk([root], lambda n: () if n.is_binary or id(n) in self._known else n.args):
            if id(node) not in self._known:
                self._known[id(node)] = node, sorted(set(self._find(node)))
        return self._known[id(root)][1]

    def _find(self, node: AnyNode) -> Iterable[Exact]:
        if node.op == "constant":
            return [node.data]
        if node.op == "component":
            return list(node.data)
        if node.is_binary:
            return [0, 1]
        sets = [self._known[id(arg)][1] for arg in node.args]
        match node.op:
            case "truth_table":
                return list(node.data)
            case "diagram":
                return list(node.data.values)
            case "sum" | "product":
                return _combined(operator.add if node.op == "sum" else operator.mul, sets)
            case "negative":
                return [-value for value in sets[0]]
            case "min" | "max":
                pick = min if node.op == "min" else max
                low, high = pick(s[0] for s in sets), pick(s[-1] for s in sets)
                return [value for values in sets for value in values if low <= value <= high]
            case "if_else":
                return [*sets[1], *sets[2]]
            case "network":
                # A maximum flow is the capacity of some cut.
                return _combined(operator.add, [[0], *([0, *values] for values in sets)])
            case _:
                return [value for values in sets for value in values]
