"""Chang and Jan's joint reliability importance for like two-state components, in closed form."""

import math
from collections.abc import Sequence
from fractions import Fraction

from mvlrel.errors import ModelError
from mvlrel.exact import exact, whole
from mvlrel.model.checks import probability


def _exactly(p: float) -> Fraction:
    # Rational arithmetic, since the binomials overflow a double long before the result does.
    return Fraction(exact(probability(p, "p")))


def jri_k_out_of_n(k: int, n: int, p: float) -> float:
    """Of any two components of a k-out-of-n system, each working with probability p.

    >>> jri_k_out_of_n(2, 3, 0.7)
    -0.4
    """
    n = whole(n, "n", 2)
    k, works = whole(k, "k", 1, n), _exactly(p)

    def exactly_working(count: int) -> Fraction:
        if not 0 <= count <= n - 2:
            return Fraction(0)
        return math.comb(n - 2, count) * works**count * (1 - works) ** (n - 2 - count)

    return float(exactly_working(k - 2) - exactly_working(k - 1))


def jri_series_parallel(sizes: Sequence[int], first: int, second: int, p: float) -> float:
    """Of a component in branch `first` and one in branch `second`, counted from 0.

    The system is series branches of these sizes, in parallel.

    >>> jri_series_parallel([3, 2, 1], 0, 0, 0.7)
    0.1071
    """
    lengths, works = [whole(size, "a branch's size", 1) for size in sizes], _exactly(p)
    own = {whole(branch, "a branch's number", 0, len(lengths) - 1) for branch in (first, second)}
    if (rest := sum(lengths[branch] for branch in own) - 2) < 0:
        raise ModelError("a branch of one component holds no pair")
    others = math.prod(
        1 - works**length for branch, length in enumerate(lengths) if branch not in own
    )
    return float((1 if first == second else -1) * works**rest * others)
