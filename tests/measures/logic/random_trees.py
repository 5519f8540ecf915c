"""Random fault trees, each beside its truth table."""

import itertools
import math
import random
from fractions import Fraction
from functools import reduce
from operator import and_, or_, xor

import numpy as np

import mvlrel as mv

CHANCES = ["0.5", "0.3", "0.1", "0.1", "0.02", "0.001"]


class Tree:
    """`table` has an axis for each event, whose index 1 says that the event occurs."""

    def __init__(self, seed, coherent, size=9, odd_gates=(xor, "switch")):
        rng = random.Random(f"{seed} {coherent}")
        self.names = [f"e{i}" for i in range(size)]
        self.chances = [Fraction(rng.choice(CHANCES)) for _ in self.names]
        events = [mv.event(n, float(p)) for n, p in zip(self.names, self.chances, strict=True)]
        self.occurs = np.indices([2] * size).astype(bool)
        self.table = np.zeros(1, bool)
        while not 0.1 < self.table.mean() < 0.9 or self.table.flat[0]:
            pool, self.gates = list(zip(events, self.occurs, strict=True)), {}
            for i in range(14):
                inputs = rng.sample(pool[-4:], 2) + rng.sample(pool[:-4], 2)
                gate, self.table = _gate(rng, inputs[: rng.randint(3, 4)], coherent, odd_gates)
                pool.append((mv.block(f"g{i}", gate), self.table))
                self.gates[f"g{i}"] = self.table
        self.expressions = {f"g{i}": gate for i, (gate, _) in enumerate(pool[size:])}
        self.model = mv.fault_tree(pool[-1][0], events)

    def probability(self, table):
        return float(reduce(np.multiply.outer, ([1 - p, p] for p in self.chances))[table].sum())

    def cuts(self):
        """The probability of each minimal set of events that causes the top event on its own."""
        at_or_below = reduce(np.cumsum, range(self.table.ndim), self.table)
        sets = map(np.flatnonzero, np.argwhere(self.table & (at_or_below == 1)))
        return {
            frozenset(self.names[i] for i in own): math.prod(self.chances[i] for i in own)
            for own in sets
        }

    def primes(self):
        """Tries every product. Index 2 of an axis stands for an event that it leaves out."""
        implies = self.table
        for axis in range(implies.ndim):
            implies = np.concatenate([implies, implies.all(axis, keepdims=True)], axis)
        is_prime = implies.copy()
        for axis in range(implies.ndim):
            np.moveaxis(is_prime, axis, 0)[:2] &= ~np.moveaxis(implies, axis, 0)[2]
        primes = {}
        for product in np.argwhere(is_prime).tolist():
            named = [(i, occurs) for i, occurs in enumerate(product) if occurs < 2]
            chances = (self.chances[i] if occurs else 1 - self.chances[i] for i, occurs in named)
            primes[frozenset((self.names[i], 1 - occurs) for i, occurs in named)] = math.prod(
                chances
            )
        return primes


def _gate(rng, inputs, coherent, odd_gates):
    if not coherent:
        inputs = [
            (~gate, ~table) if rng.random() < 0.2 else (gate, table) for gate, table in inputs
        ]
    gates, tables = zip(*inputs, strict=True)
    kind = rng.choice([and_, and_, or_, or_, "vote", *(() if coherent else odd_gates)])
    if kind == "vote":
        return mv.k_out_of_n(2, *gates), sum(tables) >= 2
    if kind == "switch":
        return mv.if_else(*gates[:3]), np.where(*tables[:3])
    return reduce(kind, gates), reduce(kind, tables)


def tangle(events=150, gates=300):
    """An OR of pairs and triples at random, whose diagram is vast, with its minimal cut sets."""
    rng = random.Random(0)
    chances = [10 ** rng.uniform(-4, -1) for _ in range(events)]
    parts = [mv.event(f"e{i}", chance) for i, chance in enumerate(chances)]
    sets = {frozenset(rng.sample(range(events), 2 + i % 2)) for i in range(gates)}
    top = mv.parallel(mv.series(parts[i] for i in sorted(own)) for own in sorted(sets, key=sorted))
    minimal = [
        s for s in sets if not any(frozenset(p) in sets - {s} for p in itertools.combinations(s, 2))
    ]
    return mv.fault_tree(top), {
        frozenset(f"e{i}" for i in own): math.prod(chances[i] for i in own) for own in minimal
    }
