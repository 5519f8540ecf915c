"""Random components, and the independent causes that decide their states."""

import itertools
import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import mvlrel as mv
from tests.twin.enumeration import whole_numbers

THERP = {"zero": 0, "low": Fraction(1, 20), "moderate": Fraction(1, 7), "high": Fraction(1, 2)}


class Settings(NamedTuple):
    """The model's one parameter, and its time."""

    p: Fraction = Fraction(1, 5)
    time: int = 2


@dataclass(frozen=True)
class Cluster:
    """Components that may depend on one another, and on no others.

    `causes` are independent; each maps `Settings` to the probabilities of its states. `rules` give
    each component's state from a mapping with the states of the causes and of earlier components.
    `dependencies` say the same to mvlrel, and `dependent` names the components that it concerns.
    """

    parts: list[mv.Component] = field(default_factory=list)
    causes: dict[str, Callable] = field(default_factory=dict)
    rules: dict[str, Callable] = field(default_factory=dict)
    dependencies: list = field(default_factory=list)
    dependent: list[str] = field(default_factory=list)

    def __add__(self, other):
        return Cluster(
            self.parts + other.parts,
            self.causes | other.causes,
            self.rules | other.rules,
            self.dependencies + other.dependencies,
            self.dependent + other.dependent,
        )

    def with_rules(self, rules):
        """With these rules in place of its own; those for other clusters are passed over."""
        return replace(self, rules={name: rules.get(name, own) for name, own in self.rules.items()})

    def outcomes(self, settings):
        """The states of all causes and components, with a weight in proportion to their chance."""
        weights = [whole_numbers(chances(settings)) for chances in self.causes.values()]
        for picks in itertools.product(*map(enumerate, weights)):
            states = {name: state for name, (state, _) in zip(self.causes, picks, strict=True)}
            for name, rule in self.rules.items():
                states[name] = rule(states)
            yield states, math.prod(weight for _, weight in picks)

    def weights(self, settings):
        """The components' joint distribution, in whole numbers, with an axis for each."""
        table = np.zeros([len(part.values) for part in self.parts], object)
        for states, weight in self.outcomes(settings):
            table[tuple(states[part.name] for part in self.parts)] += weight
        return table


def random_component(rng, name, sizes=(2, 2, 3, 3, 4), **details):
    size = rng.choice(sizes)
    cuts = sorted(rng.sample(range(1, 100), size - 1))
    chances = [(b - a) / 100 for a, b in itertools.pairwise([0, *cuts, 100])]
    values = sorted(rng.sample([0, 0.1, 0.7, 1, 2, 3], size)) if rng.random() < 0.4 else None
    return mv.Component(name, chances, values=values, **details)


def _two_states(fails):
    return lambda settings: [fails(settings), 1 - fails(settings)]


def alone(part, chances=None):
    """A component that is its own cause."""
    chances = chances or (lambda _: [Fraction(str(p)) for p in part.probabilities])
    return Cluster([part], {part.name: chances}, {part.name: lambda states: states[part.name]})


def action(rng, name):
    return alone(mv.Component(name, unavailability=rng.randint(5, 60) / 100, tags=["human"]))


def ageing(name):
    part = mv.Component(name, failure_rate=0.25, tags=["hardware"])
    return alone(part, _two_states(lambda settings: Fraction(-math.expm1(-settings.time / 4))))


def parametric(name):
    part = mv.Component(name, ["p / 2", "p", "1 - 1.5 * p"], values=[0, 0.5, 2])
    return alone(part, lambda settings: [settings.p / 2, settings.p, 1 - settings.p * 3 / 2])


def conditional(rng, name, size, parents):
    """A table. Its cause is a percentile, which picks a state from the row that applies."""
    cases = list(itertools.product(*(range(len(parent.values)) for parent in parents)))
    cuts = {case: sorted(rng.sample(range(10, 100, 10), size - 1)) for case in cases}
    rows = [[(b - a) / 100 for a, b in itertools.pairwise([0, *cuts[c], 100])] for c in cases]
    values = sorted(rng.sample([0, 0.5, 1, 2], size))

    def rule(states):
        case = tuple(states[parent.name] for parent in parents)
        return bisect_right(cuts[case], 10 * states[f"{name} decile"])

    part = mv.Component(name, rows, given=parents, values=values, tags=["hardware"])
    causes = {f"{name} decile": lambda _: [Fraction(1, 10)] * 10}
    return Cluster([part], causes, {name: rule}, [], [name])


def therp(rng, first, names):
    """Actions after `first`. Each errs on its own, or is coupled and follows the one before."""
    levels, credit = rng.choices(list(THERP), [1, 3, 3, 3], k=len(names)), rng.random() < 0.5
    cluster = Cluster(dependencies=[mv.Therp([first, *names], levels, credit)])
    for before, name, level in zip([first, *names], names, levels, strict=False):
        times = rng.randint(1, 2)

        def rule(states, before=before, name=name):
            follows = states[f"{name} coupling"] == 0 and (credit or states[before] == 0)
            return states[before] if follows else states[f"{name} alone"]

        part = mv.Component(name, unavailability=f"{times} * p", tags=["human"])
        causes = {
            f"{name} alone": _two_states(lambda settings, times=times: times * settings.p),
            f"{name} coupling": _two_states(lambda _, level=level: THERP[level]),
        }
        cluster += Cluster([part], causes, {name: rule}, [], [name])
    return cluster


def common_cause(rng, names, model):
    """Three like members, and a cause for each set of them. A cause occurs in its state 0."""
    a, b = (Fraction(rng.randint(1, 4), 10) for _ in "ab")
    factors, shares = {
        "beta": ([a], [1 - a, 0, a]),
        "mgl": ([a, b], [1 - a, a * (1 - b) / 2, a * b]),
        "alpha": ([1 - a - b, a, b], [s / (1 + a + 2 * b) for s in (1 - a - b, a, 3 * b)]),
        "phi": ([1 - a - b, a, b], [1 - a - b, a, b]),
    }[model]
    sets = {" ".join(["fails", *s]): s for k in (1, 2, 3) for s in itertools.combinations(names, k)}
    causes = {
        cause: _two_states(lambda settings, members=members: shares[len(members) - 1] * settings.p)
        for cause, members in sets.items()
    }
    rules = {
        name: lambda states, name=name: min(states[c] for c in sets if name in sets[c])
        for name in names
    }
    values = rng.choice([[0, 1], [0, 2]])
    parts = [mv.Component(n, unavailability="p", values=values, tags=["pumps"]) for n in names]
    return Cluster(parts, causes, rules, [mv.CommonCause("group", names, model, factors)], names)
