"""Whether a structure plainly never falls when a component improves."""

from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk

_RISES, _FALLS, _EITHER = 1, 2, 3
_KEEPING = {
    "block",
    "min",
    "max",
    "sum",
    "k_out_of_n",
    "consecutive_k_out_of_n",
    "sliding_window",
    "network",
}


def _turned(trend: int) -> int:
    return (trend & _RISES) << 1 | trend >> 1


def is_plainly_monotone(root: Expression) -> bool:
    """Judged from the operations alone, so False proves nothing."""
    trends: dict[int, int] = {}
    for node in walk([root]):
        op, below = node.op, [trends[id(arg)] for arg in node.args]
        factors = [arg.data for arg in node.args if arg.op == "constant"]
        if op in ("not", "negative") or (op == "product" and factors and factors[0] < 0):
            below = list(map(_turned, below))
        elif op in (">=", ">", "<=", "<"):
            below = [below[0], _turned(below[1])] if ">" in op else [_turned(below[0]), below[1]]
        elif op not in _KEEPING and not (op == "product" and (factors or node.is_binary)):
            below = [_EITHER] * any(below)
        trend = _RISES if op == "component" else 0
        for one in below:
            trend |= one
        trends[id(node)] = trend
    return not trends[id(root)] & _FALLS
