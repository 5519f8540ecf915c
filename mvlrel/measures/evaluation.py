"""A structure function evaluated on many state vectors at once, with no diagram."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mvlrel.errors import LimitError
from mvlrel.exact import Exact, common_denominator
from mvlrel.model.component import Component
from mvlrel.model.expression import Expression, walk
from mvlrel.model.language import COMPARISONS
from mvlrel.model.network import Network
from mvlrel.model.values import Values

Array = NDArray[Any]
_BITWISE = {
    "min": np.bitwise_and,
    "product": np.bitwise_and,
    "max": np.bitwise_or,
    "xor": np.bitwise_xor,
}


class Scaled(NamedTuple):
    """Exact values, as whole multiples of 1 / `scale`. With a scale of 0 they are packed bits."""

    array: Array
    scale: int


def _whole(array: Array, factor: int = 1, headroom: int = 1) -> Array:
    """Times the factor, in Python's integers if 64 bits might not hold it `headroom` times over."""
    fits = array.dtype != object and (int(abs(array).max()) + 1) * factor * headroom < 2**62
    return np.asarray(array.astype(np.int64 if fits else object, copy=False) * factor)


def _listed(values: Sequence[Exact]) -> Scaled:
    scale = common_denominator(list(values))
    numbers = [int(value * scale) for value in values]
    return Scaled(np.array(numbers, np.int64 if max(map(abs, numbers)) < 2**62 else object), scale)


class Evaluation:
    """`sample(component)` gives an independent component's states."""

    def __init__(
        self, size: int, sample: Callable[[Component], Array], definitions: Mapping[str, Expression]
    ) -> None:
        self.size, self.sample, self.definitions = size, sample, definitions

    def run(self, roots: Sequence[Expression]) -> list[Scaled]:
        def arguments(node: Expression) -> Sequence[Expression]:
            definition = self.definitions.get(node.name) if isinstance(node, Component) else None
            return node._args if definition is None else [definition]

        nodes = walk(roots, arguments)
        uses = Counter([*map(id, roots), *(id(arg) for node in nodes for arg in arguments(node))])
        values: dict[int, Scaled] = {}
        for node in nodes:
            values[id(node)] = self._value(node, [values[id(arg)] for arg in arguments(node)])
            for arg in arguments(node):
                uses[id(arg)] -= 1
                if not uses[id(arg)]:
                    del values[id(arg)]
        return [self._unpacked(values[id(root)]) for root in roots]

    def _unpacked(self, value: Scaled) -> Scaled:
        return value if value.scale else Scaled(np.unpackbits(value.array, count=self.size), 1)

    def _aligned(self, args: Sequence[Scaled], constant: Exact = 0) -> tuple[list[Array], int]:
        plain = [self._unpacked(arg) for arg in args]
        scale = math.lcm(constant.denominator, *(arg.scale for arg in plain))
        return [_whole(arg.array, scale // arg.scale, len(args)) for arg in plain], scale

    def positions(self, value: Scaled, levels: Sequence[Exact]) -> Array:
        """How many of the sorted levels each value reaches."""
        (array, marks), _ = self._aligned([value, _listed(levels)])
        kind = object if object in (array.dtype, marks.dtype) else np.int64
        return np.asarray(
            np.searchsorted(marks.astype(kind), array.astype(kind, copy=False), "right")
        )

    def _value(self, node: Expression, args: list[Scaled]) -> Scaled:
        if node._op == "block" or (isinstance(node, Component) and args):
            return args[0]
        # Two-valued gates work on eight samples in each byte.
        if args and not any(arg.scale for arg in args):
            bits = [arg.array for arg in args]
            if node._op in _BITWISE:
                return Scaled(reduce(_BITWISE[node._op], bits), 0)
            if node._op == "not":
                return Scaled(~bits[0], 0)
            if node._op == "if_else":
                return Scaled(bits[0] & bits[1] | ~bits[0] & bits[2], 0)
        if isinstance(node, Component) and node._data == (0, 1):
            return Scaled(np.packbits(self.sample(node)), 0)
        value = self._numbers(node, args)
        return Scaled(np.packbits(value.array != 0), 0) if node._binary else value

    def _numbers(self, node: Expression, args: list[Scaled]) -> Scaled:
        op, data = node._op, node._data
        if op in ("component", "constant", "truth_table"):
            table, index = (
                _listed([data] if op == "constant" else data),
                np.zeros(self.size, np.int64),
            )
            for arg, value in zip(node._args, args, strict=True):
                levels = Values().of(arg)
                index = index * len(levels) + self.positions(value, levels) - 1
            return Scaled(
                table.array[self.sample(node) if isinstance(node, Component) else index],
                table.scale,
            )
        if op == "product":
            a, b = map(self._unpacked, args)
            return Scaled(
                _whole(a.array, 1, int(abs(b.array).max()) + 1) * b.array, a.scale * b.scale
            )
        arrays, scale = self._aligned(args, data[1] if op == "sliding_window" else 0)
        if op in COMPARISONS:
            return Scaled(COMPARISONS[op](*arrays), 1)
        match op:
            case "min" | "max" | "sum":
                result = reduce({"min": np.minimum, "max": np.maximum, "sum": np.add}[op], arrays)
            case "negative":
                result = -arrays[0]
            case "if_else":
                result = np.where(arrays[0] != 0, arrays[1], arrays[2])
            case "k_out_of_n":
                result = np.sort(arrays, axis=0)[-data]
            case "consecutive_k_out_of_n":
                result = (
                    sliding_window_view(np.array(arrays), data, axis=0).max(axis=-1).min(axis=0)
                )
            case "sliding_window":
                result = sliding_window_view(np.array(arrays), data[0], axis=0).sum(axis=-1).min(
                    axis=0
                ) >= int(data[1] * scale)
            case _:
                result = _network(data, np.array(arrays))
        return Scaled(result, scale)


def _network(network: Network, values: Array) -> Array:
    """Each distinct sample is one copy of the network in a single large graph for scipy."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    unit = int(np.gcd.reduce(values, axis=None)) or 1
    if (values // unit).max() * (len(values) + 1) >= 2**30:
        raise LimitError("simulate needs capacities of at most about seven digits; round them")
    columns = np.ascontiguousarray((values // unit).T, np.int32)
    _, firsts, inverse = np.unique(columns.view(f"V{4 * len(values)}").ravel(), True, True)
    samples = columns[firsts]
    exits = {node: len(network.nodes) + index for index, node in enumerate(network.failing)}
    arcs = [
        (node, way_out, len(network.edges) + index)
        for index, (node, way_out) in enumerate(exits.items())
    ]
    for index, (u, v, directed) in enumerate(network.edges):
        arcs += [(exits.get(a, a), b, index) for a, b in [(u, v), (v, u)][: 2 - directed] if a != b]
    size = len(network.nodes) + len(exits)
    offsets: Array = np.arange(len(samples)) * size
    start, end = len(samples) * size, len(samples) * size + 1
    tails, heads, owners = np.array(arcs, np.int64).reshape(-1, 3).T
    sources, ends = (
        offsets + network.terminals[0],
        offsets[:, None] + [exits.get(t, t) for t in network.terminals],
    )
    ample = np.full(len(samples), samples.sum(axis=1).max() + 1)
    graph = csr_matrix(
        (
            np.concatenate([samples[:, owners].ravel(), ample, ample]).astype(np.int32),
            (
                np.concatenate(
                    [(offsets[:, None] + tails).ravel(), ample * 0 + start, ends[:, -1]]
                ),
                np.concatenate([(offsets[:, None] + heads).ravel(), sources, ample * 0 + end]),
            ),
        ),
        shape=(end + 1, end + 1),
    )
    graph.eliminate_zeros()
    if network.is_flow:
        return np.asarray(
            _whole(maximum_flow(graph, start, end).flow[[start]].toarray()[0, sources], unit)[
                inverse
            ]
        )
    reached = np.zeros(end + 1, bool)
    reached[breadth_first_order(graph, start, return_predecessors=False)] = True
    return np.asarray(np.all(reached[ends[inverse]], axis=1))
