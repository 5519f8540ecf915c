"""The level and the exact probability of every state vector, and sums over them."""

import copy
import itertools
import math
from bisect import bisect_left
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np

from tests.twin.importance import divide, of_component, of_group
from tests.twin.structures import Structure, exact_values


def whole_numbers(chances):
    """In proportion to the chances. Sums of them are exact, and far quicker than of fractions."""
    scale = math.lcm(*(Fraction(chance).denominator for chance in chances))
    return np.array([int(Fraction(chance) * scale) for chance in chances], object)


class Twin:
    """A system as two arrays with an axis for each component: `number` and `weights`.

    `function` takes a mapping from the components' names to their values. Where they are not
    independent, `weight` is their joint distribution: a function of a state vector, or an array
    of whole numbers in proportion to it.

    `number` holds places in `levels`. Below, `held` maps components' places to lists of states.
    """

    def __init__(self, parts, function, weight=None, demand=1):
        self.parts, self.sizes, self.demand = parts, [len(part.values) for part in parts], demand
        if isinstance(function, Structure):
            self.levels, self.number = function.table(parts)
        else:
            names = [part.name for part in parts]
            values = [
                function(dict(zip(names, own, strict=True)))
                for own in itertools.product(*map(exact_values, parts))
            ]
            self.levels = sorted(set(values))
            self.number = np.reshape([bisect_left(self.levels, v) for v in values], self.sizes)
        if weight is None:
            own = [[Fraction(str(p)) for p in part.probabilities] for part in parts]
            weight = reduce(np.multiply.outer, map(whole_numbers, own))
        elif callable(weight):
            weight = whole_numbers([weight(x) for x in np.ndindex(*self.sizes)])
        self.weights = weight.reshape(self.sizes)
        self.kept, self.replaceable, self._sums = {}, (), {}

    def restricted(self, kept, replaceable=()):
        """Given the kept states. A `replaceable` component can still be held in any one state."""
        other = copy.copy(self)
        other.kept, other.replaceable = kept, replaceable
        return other

    @cached_property
    def values(self):
        return np.array(self.levels, float)[self.number]

    @cached_property
    def phi(self):
        return {x: self.levels[number] for x, number in np.ndenumerate(self.number)}

    def works(self):
        return self.number >= bisect_left(self.levels, self.demand)

    def _by_level(self, held, uniform=False):
        """The weight of each level among the vectors that `held` allows."""
        key = (uniform, *sorted((i, tuple(states)) for i, states in held.items()))
        if key not in self._sums:
            number, weights = self.number, self.weights
            for i, states in held.items():
                states = np.array([s for s in states if s < self.sizes[i]], int)
                number, weights = number.take(states, i), weights.take(states, i)
            sums = np.zeros(len(self.levels), object)
            np.add.at(sums, number.ravel(), 1 if uniform else weights.ravel())
            self._sums[key] = sums
        return self._sums[key]

    def _within_kept(self, held):
        both = {i: [s for s in held[i] if s in self.kept[i]] for i in held.keys() & self.kept}
        return self.kept | held | both

    def _given(self, held, uniform=False):
        if uniform:
            return self._by_level(held, uniform)
        replaced = {i: own for i, own in held.items() if i in self.replaceable and len(own) == 1}
        return self._by_level(self._within_kept(held) | replaced)

    def chance(self, held):
        return Fraction(sum(self._by_level(self._within_kept(held))), sum(self._given({})))

    def distribution(self):
        weights = self._given({})
        return [Fraction(weight, weights.sum()) for weight in weights]

    def mean(self, held, of=lambda value: value):
        weights = self._given(held)
        return divide(Fraction(weights @ [of(level) for level in self.levels]), weights.sum())

    def r(self, held={}, demand=None, uniform=False):  # noqa: B006
        """The availability; if `uniform`, with all state vectors equally likely."""
        weights = self._given(held, uniform)
        first = bisect_left(self.levels, self.demand if demand is None else demand)
        return divide(Fraction(weights[first:].sum()), weights.sum())

    def sides(self, i, threshold):
        return range(threshold, self.sizes[i]), range(threshold)

    importance = of_component
    joint = of_group

    def cofactor(self, states):
        """The level numbers, over the other components, with some in the given states."""
        return self.number[tuple(states.get(i, slice(None)) for i in range(len(self.sizes)))]

    def steps(self, i):
        """How many levels the system gains with each step up of a component."""
        return np.diff(self.number, axis=i)

    def extremes(self, works):
        """The minimal vectors that work, or the maximal ones that fail."""
        own = self.works() if works else np.flip(~self.works())
        at_or_below = own.astype(int)
        for axis in range(own.ndim):
            at_or_below = at_or_below.cumsum(axis)
        minimal = own & (at_or_below == 1)
        return list(map(tuple, np.argwhere(minimal if works else np.flip(minimal)).tolist()))


def count_nodes(table):
    """The size of a table's reduced decision diagram, with its axes in order, terminals included."""
    nodes = len(np.unique(table))
    for axis, size in enumerate(table.shape):
        rows = table.reshape(math.prod(table.shape[:axis]), size, -1)
        nodes += len({row.tobytes() for row in rows[(rows != rows[:, :1]).any(axis=(1, 2))]})
    return nodes
