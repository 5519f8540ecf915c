"""Whole random systems beside their twins, and the lists of them that the tests run over."""

import random
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce

import numpy as np
import pytest

import mvlrel as mv
from tests.twin import causes
from tests.twin.causes import Settings
from tests.twin.enumeration import Twin, count_nodes
from tests.twin.structures import recovered, tangled_structure

INDEPENDENT = ("numbers", "laws")
DEPENDENT = ("tables", "therp", "common_cause", "all_three")


def _clusters(rng, kind, seed):
    """Nine components of two to four states. "r" is the recovery of the action "a"."""

    def plain(name, size):
        return causes.alone(causes.random_component(rng, name, [size], tags=["hardware"]))

    a, b, model = causes.action(rng, "a"), plain("b", 3), ["beta", "mgl", "alpha", "phi"][seed % 4]
    common = [causes.action(rng, "r"), plain("c", 4)]
    match kind:
        case "numbers":
            sizes = zip("defgh", (3, 3, 2, 2, 2), strict=True)
            return [*common, a, b, *(plain(name, size) for name, size in sizes)]
        case "laws":
            laws = [causes.parametric("d"), causes.ageing("e")]
            return [*common, a, b, *laws, plain("f", 3), plain("g", 2), plain("h", 2)]
        case "tables":
            roots = causes.parametric("d") + causes.ageing("e")
            f = causes.conditional(rng, "f", 3, rng.sample(roots.parts, 2))
            g = causes.conditional(rng, "g", 2, [*f.parts, rng.choice(roots.parts)])
            return [*common, a + causes.conditional(rng, "h", 2, a.parts), b, roots + f + g]
        case "therp":
            chain = causes.action(rng, "d") + causes.therp(rng, "d", ["e", "a", "f"])
            return [*common, chain, b, causes.parametric("g"), causes.ageing("h")]
        case "common_cause":
            group = causes.common_cause(rng, ["d", "e", "f"], model)
            return [*common, a, b, group, causes.parametric("g"), causes.ageing("h")]
        case "all_three":
            linked = causes.common_cause(rng, ["d", "e", "f"], model) + causes.therp(
                rng, "d", ["a"]
            )
            linked += causes.conditional(rng, "g", 3, [linked.parts[1], linked.parts[3]])
            return [*common, b, linked, causes.ageing("h")]


def _halfway(number):
    """The level that splits the state vectors most evenly, where the diagram is widest."""
    below = np.cumsum(np.bincount(number.ravel())) / number.size
    return int(np.argmin(abs(below - 0.5))) + 1


@cache
def _draw(kind, seed, monotone):
    """Draws structures until one is large, and monotone or not as asked. mvlrel has no say."""
    rng = random.Random(f"{kind} {seed} {monotone}")
    clusters = _clusters(rng, kind, seed)
    parts = [part for cluster in clusters for part in cluster.parts]
    rng.shuffle(parts)
    # In every third system one component is idle.
    unused, least_nodes = ({"a", "r", "h"}, 40) if seed % 3 == 2 else ({"a", "r"}, 55)
    names = ["recovered", *(part.name for part in parts if part.name not in unused)]
    while True:
        structure = tangled_structure(rng, names, monotone, {"recovered": recovered("a", "r")})
        levels, number = structure.table(parts)
        works = (number >= (level := _halfway(number))).astype(int)
        steps = [np.diff(works, axis=axis) for axis in range(works.ndim)]
        if (
            len(levels) <= 80
            and sum(step.any() for step in steps) == len(names) + 1
            and all(step.min() >= 0 for step in steps) == monotone
            and min(count_nodes(works), count_nodes(works.T)) >= least_nodes
        ):
            return clusters, parts, structure, levels[level]


@dataclass(frozen=True)
class Case:
    """A recipe for a system and its twin. Both are made when first needed, and then shared.

    `restriction` is "", or says whether "independent" or "dependent" components are restricted.
    """

    kind: str
    seed: int
    monotone: bool
    restriction: str = ""

    def __str__(self):
        words = [self.kind, str(self.seed), "monotone" * self.monotone]
        return "-".join(filter(None, [*words, self.restriction and f"held_{self.restriction}"]))

    def __getattr__(self, name):
        """What was drawn: `clusters`, `parts`, `structure` and `demand`."""
        drawn = ("clusters", "parts", "structure", "demand")
        if name not in drawn:
            raise AttributeError(name)
        return _draw(self.kind, self.seed, self.monotone)[drawn.index(name)]

    @property
    def is_dependent(self):
        return self.kind in DEPENDENT

    @property
    def names(self):
        return [part.name for part in self.parts]

    def rng(self):
        return random.Random(str(self))

    @cached_property
    def kept(self):
        """The states that the restriction leaves, by the component's place."""
        if not self.restriction:
            return {}
        rng, place = self.rng(), self.names.index
        kept = {place("c"): sorted(rng.sample(range(4), 3))}
        if self.restriction == "independent":
            # Here "d" is a parent, so what is known of it changes the chances of others.
            parent = {place("d"): [0]} if self.kind in ("tables", "therp") else {}
            return kept | parent | {place("b"): rng.choice([[0, 1], [1, 2], [0, 2], [1]])}
        dependent = [place(name) for cluster in self.clusters for name in cluster.dependent]
        for i in rng.sample(dependent, rng.randint(1, 2)):
            size = len(self.parts[i].values)
            kept[i] = sorted(rng.sample(range(size), size - 1))
        return kept

    def model(self, parts=None):
        """Without the restriction. `parts` stand in for the components of the same names."""
        return mv.Model(
            self.structure.expression(parts or self.parts),
            parts or self.parts,
            demand=self.demand,
            parameters={"p": float(Settings().p)},
            time=Settings().time,
            dependencies=[link for cluster in self.clusters for link in cluster.dependencies],
        )

    def restrict(self, system):
        """Conditions come as text and as expressions, and each restricts what the last left."""
        for count, (i, states) in enumerate(self.kept.items()):
            part = self.parts[i]
            out = [value for state, value in enumerate(part.values) if state not in states]
            system = mv.restrict(
                system, *(part != v if count % 2 else f"{part.name} != {v}" for v in out)
            )
        return system

    @cached_property
    def system(self):
        is_ordered = self.seed % 2 and not self.is_dependent
        order = self.rng().sample(self.names, len(self.names)) if is_ordered else ()
        return self.restrict(mv.compile(self.model(), order=order))

    @cached_property
    def twin(self):
        return self.twin_of(self.clusters)

    def twin_of(self, clusters, **settings):
        """The twin with other causes or rules, or at another `p` or `time`."""
        tables = [cluster.weights(Settings(**settings)) for cluster in clusters]
        axes = [part.name for cluster in clusters for part in cluster.parts]
        weights = reduce(np.multiply.outer, tables).transpose([axes.index(n) for n in self.names])
        replaceable = self.kept if self.restriction == "independent" else ()
        twin = Twin(self.parts, self.structure, weights, self.demand)
        return twin.restricted(self.kept, replaceable)


def random_system(seed, monotone=None):
    """A system of independent components with plain probabilities, and its twin."""
    case = Case("numbers", seed, bool(seed % 2 if monotone is None else monotone))
    return case.system, case.twin


_WHOLE = [
    Case(kind, seed, monotone=seed in (0, 3))
    for kind in INDEPENDENT + DEPENDENT
    for seed in range(4)
]
CASES = [
    *_WHOLE,
    *(replace(c, restriction="independent") for c in _WHOLE if c.seed in (0, 1)),
    *(replace(c, restriction="dependent") for c in _WHOLE if c.seed > 1 and c.is_dependent),
]


def cases_where(holds):
    """Runs a test with each `case` of which this holds."""
    chosen = [case for case in CASES if holds(case)]
    assert chosen
    return pytest.mark.parametrize("case", chosen, ids=str)


every_case = cases_where(lambda case: True)
