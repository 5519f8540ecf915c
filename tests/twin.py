"""The brute-force twin: random systems, and every measure by enumerating their states."""

import itertools
import math
import operator
import random
from fractions import Fraction

import mvlrel as mv

NAN = float("nan")


def divide(a, b):
    return a / b if b else NAN if a == 0 or a != a else math.copysign(math.inf, a)


def random_component(rng, name, sizes=(2, 2, 3, 3, 4)):
    size = rng.choice(sizes)
    cuts = sorted(rng.sample(range(1, 100), size - 1))
    chances = [(b - a) / 100 for a, b in itertools.pairwise([0, *cuts, 100])]
    values = sorted(rng.sample([0, 0.1, 0.7, 1, 2, 3], size)) if rng.random() < 0.4 else None
    return mv.Component(name, chances, values=values)


def random_structure(rng, parts, depth, monotone):
    """An expression, and the same function in plain Python, of a mapping from names to values."""
    if depth == 0 or rng.random() < 0.1:
        if rng.random() < 0.05:
            return mv.series(constant := rng.randint(0, 2)), lambda x: constant
        part = rng.choice(parts)
        return part, lambda x: x[part.name]
    args, functions = zip(
        *(random_structure(rng, parts, depth - 1, monotone) for _ in range(rng.randint(2, 4))),
        strict=True,
    )
    k, bound, (a, b) = (
        rng.randint(1, len(args)),
        Fraction(rng.choice(["0.8", "1", "2", "3"])),
        args[:2],
    )

    def runs(v):
        return [v[i : i + k] for i in range(len(v) - k + 1)]

    kinds = [
        (lambda: mv.series(args), min),
        (lambda: mv.parallel(*args), max),
        (lambda: a & b, lambda v: min(v[:2])),
        (lambda: a | b, lambda v: max(v[:2])),
        (lambda: sum(args), sum),
        (lambda: 0.5 * a + b + 1, lambda v: Fraction(v[0]) / 2 + v[1] + 1),
        (lambda: sum(args) >= bound, lambda v: int(sum(v) >= bound)),
        (lambda: a > bound, lambda v: int(v[0] > bound)),
        (lambda: mv.k_out_of_n(k, args), lambda v: sorted(v)[-k]),
        (lambda: mv.consecutive_k_out_of_n(k, args), lambda v: min(map(max, runs(v)))),
        (lambda: mv.sliding_window(k, bound, args), lambda v: int(min(map(sum, runs(v))) >= bound)),
    ]
    if not monotone:
        compare = rng.choice(
            [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt]
        )
        kinds += [
            (lambda: a - b, lambda v: v[0] - v[1]),
            (lambda: 1 - 2 * a, lambda v: 1 - 2 * v[0]),
            (lambda: a * b, lambda v: v[0] * v[1]),
            (lambda: compare(a, b), lambda v: int(compare(v[0], v[1]))),
            (lambda: compare(a, bound), lambda v: int(compare(v[0], bound))),
            (lambda: ~(a >= 1) ^ (b >= 1), lambda v: int((v[0] < 1) != (v[1] >= 1))),
            (lambda: mv.if_else(a, b, args[-1]), lambda v: v[1] if v[0] else v[-1]),
            (
                lambda: mv.truth_table(lambda p, q: (p < 1) + 2 * (q > 1), a, b),
                lambda v: (v[0] < 1) + 2 * (v[1] > 1),
            ),
        ]
    build, combine = rng.choice(kinds)
    return build(), lambda x: combine([function(x) for function in functions])


def random_system(seed, monotone=None):
    rng = random.Random(seed)
    parts = [random_component(rng, f"x{i}") for i in range(rng.randint(3, 5))]
    structure, function = random_structure(
        rng, parts, rng.randint(1, 3), seed % 2 if monotone is None else monotone
    )
    twin = Twin(parts, function)
    twin.demand = rng.choice(twin.levels[1:] or twin.levels)
    order = rng.sample(parts, len(parts)) if rng.random() < 0.5 else ()
    return mv.compile(mv.Model(structure, parts), demand=twin.demand, order=order), twin


class Twin:
    """`weight` gives a state vector's probability, where the components are not independent."""

    def __init__(self, parts, function, weight=None):
        self.parts, self.sizes, self.demand = parts, [len(part.values) for part in parts], 1
        values = [[Fraction(str(value)) for value in part.values] for part in parts]
        self.phi = {
            x: function({part.name: own[s] for part, own, s in zip(parts, values, x, strict=True)})
            for x in itertools.product(*map(range, self.sizes))
        }
        chances = (
            [] if weight else [[Fraction(str(p)) for p in part.probabilities] for part in parts]
        )
        self.weight = {
            x: weight(x) if weight else math.prod(own[s] for own, s in zip(chances, x, strict=True))
            for x in self.phi
        }
        self.levels = sorted(set(self.phi.values()))
        self.number = {x: self.levels.index(value) for x, value in self.phi.items()}

    def vectors(self, held):
        return [x for x in self.phi if all(x[i] in states for i, states in held.items())]

    def chance(self, held):
        return sum(self.weight[x] for x in self.vectors(held))

    def mean(self, held, of=lambda value: value, uniform=False):
        weights = {x: Fraction(1) if uniform else self.weight[x] for x in self.vectors(held)}
        return divide(
            sum(weight * of(self.phi[x]) for x, weight in weights.items()), sum(weights.values())
        )

    def r(self, held={}, demand=None, uniform=False):  # noqa: B006
        return self.mean(
            held, lambda value: value >= (self.demand if demand is None else demand), uniform
        )

    def sides(self, i, threshold):
        return range(threshold, self.sizes[i]), range(threshold)

    def importance(self, i, threshold=1, profile=None):
        high, low = ({i: side} for side in self.sides(i, threshold))
        r, h, lo, states = self.r(), self.r(high), self.r(low), range(self.sizes[i])
        p = [self.chance({i: [s]}) for s in states]
        shares = (
            {d: Fraction(t, sum(profile.values())) for d, t in profile.items()}
            if profile
            else {self.demand: 1}
        )
        mr = sum(t * self.r({}, d) for d, t in shares.items())
        shifts = [
            [(t, self.r({i: [s]}, d) - self.r({}, d)) for d, t in shares.items()] for s in states
        ]
        gain, loss = (
            [sum(t * max(0, sign * by) for t, by in own) for own in shifts] for sign in (1, -1)
        )
        steps, weighed = len(states) - 1, lambda v: sum(map(operator.mul, p, v))
        means = [self.mean({i: [s]}) for s in states]
        composite = {
            "sad": (sum(gain) + sum(loss)) / steps,
            "mraw": 1 + divide(sum(gain), mr * steps),
            "mfv": divide(sum(loss), mr * steps),
            "mrrw": divide(1, 1 - divide(sum(loss), mr * steps)),
            "mad": weighed(gain) + weighed(loss),
            "mmaw": 1 + divide(weighed(gain), mr),
            "mmfv": divide(weighed(loss), mr),
        }
        return (
            composite
            if profile
            else composite
            | {
                "birnbaum": h - lo,
                "structural": self.r(high, uniform=True) - self.r(low, uniform=True),
                "griffith": [b - a for a, b in itertools.pairwise(means)],
                "criticality": divide((h - lo) * self.chance(low), 1 - r),
                "diagnostic": divide(self.chance(low) * (1 - lo), 1 - r),
                "risk_achievement_worth": divide(1 - lo, 1 - r),
                "risk_reduction_worth": divide(1 - r, 1 - h),
                "risk_fussell_vesely": divide(h - r, 1 - r),
                "reliability_achievement_worth": divide(h, r),
                "reliability_reduction_worth": divide(r, lo),
                "reliability_fussell_vesely": divide(r - lo, r),
                "failure_index": divide(sum(p[s] for s in states if self.r({i: [s]}) == 0), 1 - r),
            }
        )

    def alternating(self, sides, of):
        return sum(
            (-1) ** sum(picks)
            * of({i: own[pick] for (i, own), pick in zip(sides.items(), picks, strict=True)})
            for picks in itertools.product((0, 1), repeat=len(sides))
        )

    def joint(self, group, thresholds):
        sides = {i: self.sides(i, thresholds[i]) for i in group}
        result = {
            "birnbaum": self.alternating(sides, self.r),
            "structural": self.alternating(sides, lambda held: self.r(held, uniform=True)),
            "expected_performance": self.alternating(
                {i: ([thresholds[i]], [thresholds[i] - 1]) for i in group}, self.mean
            ),
            "expected_performance_total": self.alternating(
                {i: ([self.sizes[i] - 1], [0]) for i in group}, self.mean
            ),
            "risk_birnbaum": -self.alternating(sides, self.r),
        }
        if len(group) != 2:
            return result
        i, j = group
        hh, hl, lh, ll = (self.r({i: a, j: b}) for a in sides[i] for b in sides[j])
        h, lo = (self.r({i: sides[i][side]}) + self.r({j: sides[j][side]}) for side in (0, 1))
        return result | {
            "reliability_achievement_worth": divide(hh - hl - lh, h),
            "reliability_reduction_worth": divide(lo, ll),
            "reliability_fussell_vesely": divide(lo - ll, lo),
            "performance_reduction_worth": divide(h, ll),
            "performance_fussell_vesely": divide(h - ll, h),
            "risk_achievement_worth": divide(1 - ll, 2 - lo),
            "risk_reduction_worth": divide(2 - h, 1 - hh),
            "risk_reduction_worth_net": divide(2 - h, hl + lh - hh - 1),
            "risk_fussell_vesely": divide(1 - h + hh, 2 - h),
        }

    def changes(self, before, after):
        """Each vector of the other components, with the level numbers before and after."""
        for x in self.vectors({i: [s] for i, s in before.items()}):
            moved = tuple(after.get(i, s) for i, s in enumerate(x))
            yield (
                tuple(s for i, s in enumerate(x) if i not in before),
                self.number[x],
                self.number[moved],
            )

    def extremes(self, works):
        """The minimal vectors that work, or the maximal ones that fail."""
        own = [x for x, value in self.phi.items() if (value >= self.demand) == works]
        within = operator.le if works else operator.ge
        return [x for x in own if not any(y != x and all(map(within, y, x)) for y in own)]
