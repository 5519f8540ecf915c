"""`improve` beside trying every plan."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import networkx
import numpy as np
import pytest

import mvlrel as mv
from mvlrel.measures.decisions import modules
from tests.close import close
from tests.twin import Settings, cases_where, random_component


def best_of(chances, copies):
    return np.diff(np.cumsum([0, *chances]) ** copies)


def random_offers(rng, chances):
    """For each component, its upgrades with the probabilities that they give. Some do harm."""
    offers = {}
    for name, own in chances.items():
        offers[name] = []
        for number in range(rng.randint(1, 2)):
            cost, title = rng.randint(0, 40) / 10, f"{name}{number}"
            other = random_component(rng, "other", [len(own)]).probabilities
            source, copies = rng.choice(
                [(other, 1), (other, 2), (None, 3), (np.eye(len(own))[-1], 1)]
            )
            details = {} if source is None else {"probabilities": source}
            exact = own if source is None else [Fraction(str(p)) for p in source]
            upgrade = mv.Upgrade(title, name, cost, copies=copies, **details)
            offers[name].append((upgrade, best_of(exact, copies)))
    return offers


def check(system, upgrades, plans, rng):
    """`plans` has the cost and the unavailability of every plan, by its upgrades' names."""
    steps = []
    for cost, risk in sorted(plans.values()):
        if not steps or risk < steps[-1][1] * (1 - 1e-12):
            steps.append((cost, risk))
    frontier = mv.improve(system, upgrades, frontier=True)
    assert list(frontier["cost"]) == [float(cost) for cost, _ in steps]
    assert frontier["unavailability"] == close([risk for _, risk in steps])
    for row in frontier:
        assert plans[frozenset(row["upgrades"])] == close((row["cost"], row["unavailability"]))
    for cost, risk in rng.choices(steps, k=3):
        for goal in ({"budget": cost + Fraction(1, 20)}, {"budget": cost}, {"target": risk}):
            table = mv.improve(system, upgrades, **goal)
            summary = table.summary
            assert (summary["cost"], summary["unavailability"]) == close((cost, risk))
            assert plans[frozenset(table["upgrade"])] == close((cost, risk))
            assert summary["optimal"]
            assert summary["bound"] == summary["cost" if "target" in goal else "unavailability"]


def every_plan(offers, risk_of):
    plans = {}
    for picks in itertools.product(*([None, *own] for own in offers.values())):
        taken = [pick for pick in picks if pick]
        cost = sum(upgrade.cost for upgrade, _ in taken)
        risk = float(risk_of({upgrade.component: own for upgrade, own in taken}))
        plans[frozenset(upgrade.name for upgrade, _ in taken)] = cost, risk
    return plans


def upgrades_in(offers):
    return [upgrade for own in offers.values() for upgrade, _ in own]


@cases_where(lambda case: case.seed < 2 and not case.restriction)
def test_components_that_are_their_own_cause(case):
    """They may be the cause of others, and the system need not be monotone."""
    rng = case.rng()
    causes = {name: own for cluster in case.clusters for name, own in cluster.causes.items()}
    dependent = {name for cluster in case.clusters for name in cluster.dependent}
    free = [name for name in case.names if name in causes and name not in dependent][:6]
    offers = random_offers(rng, {name: causes[name](Settings()) for name in free})
    # The chance of failure given the free components' states, from the twin in which all are as likely.
    even = {name: lambda at, own=causes[name]: [1] * len(own(at)) for name in free}
    twin = case.twin_of(
        [
            replace(c, causes={k: even.get(k, own) for k, own in c.causes.items()})
            for c in case.clusters
        ]
    )
    others = tuple(i for i, name in enumerate(case.names) if name not in free)
    fails = ((twin.weights * ~twin.works()).sum(others) / twin.weights.sum(others)).astype(float)

    def risk_of(changed):
        risk = fails
        for name in reversed(free):
            risk = risk @ np.array(changed.get(name, causes[name](Settings())), float)
        return risk

    check(case.system, upgrades_in(offers), every_plan(offers, risk_of), rng)


def nested(rng, parts):
    """Series, parallel, voting and negation, over parts that are mostly used once."""
    if len(parts) == 1:
        return parts[0] >= 1
    cut = rng.randint(1, len(parts) - 1)
    a, b = nested(rng, parts[:cut]), nested(rng, parts[cut:])
    shared = rng.choice(parts) >= 1
    return rng.choice(
        [a & b, a | b, a & b, a | b, ~(~a & ~b), a & ~b, mv.k_out_of_n(2, a, b, shared)]
    )


@pytest.mark.parametrize("seed", range(20))
def test_systems_that_fall_into_modules(seed, monkeypatch):
    monkeypatch.setattr(modules, "_FEW_CHOICES", 3)
    rng = random.Random(seed)
    parts = [random_component(rng, name, [2, 3]) for name in "abcdefg"]
    trains = [nested(rng, parts[:3]), nested(rng, parts[3:5]), parts[5] >= 1, parts[6] >= 1]
    ring = networkx.Graph()
    ring.add_edges_from((n, (n + 1) % 4, {"component": own}) for n, own in enumerate(trains))
    structures = [
        nested(rng, parts) & 1,
        nested(rng, parts),
        mv.k_out_of_n(2, trains),
        ~mv.k_out_of_n(2, [~own for own in trains[:3]]) & trains[3],
        mv.network(ring, [0, 1, 2]),
    ]
    system = mv.compile(mv.Model(structures[seed % 5], parts))
    chances = {part.name: [Fraction(str(p)) for p in part.probabilities] for part in parts}
    offers, fails = (
        random_offers(rng, dict(list(chances.items())[:6])),
        1 - system.works().to_table(),
    )

    def risk_of(changed):
        risk = fails
        for name in reversed(chances):
            risk = risk @ np.array(changed.get(name, chances[name]), float)
        return risk

    check(system, upgrades_in(offers), every_plan(offers, risk_of), rng)


@pytest.mark.parametrize("is_monotone", [True, False])
@pytest.mark.parametrize("states", [{}, {"storm": 0}, {"line": 1}], ids=str)
def test_dependent_components(is_monotone, states):
    """Each plan is written out as a model of its own, with a component for each copy."""

    def model(line=(0.5, 0.1), lines=1, breakers=1, check=0.2, checks=1, pumps=1, storm=0.3):
        def copies(name, count, **details):
            return [mv.Component(name + "_" * n, **details) for n in range(count)]

        [storm], [act] = (
            copies("storm", 1, unavailability=storm),
            copies("act", 1, unavailability=0.3),
        )
        line = copies("line", lines, given=[storm] * isinstance(line, tuple), unavailability=line)
        cases = [0.4, *[0.05] * (2**lines - 1)]
        breaker = copies("breaker", breakers, given=line, unavailability=cases)
        check, pump = (
            copies("check", checks, unavailability=check),
            copies("pump", pumps, reliability=0.9),
        )
        other = mv.Component("other", reliability=0.9)
        links = [mv.Therp([act, one], "high") for one in check]
        links.append(mv.CommonCause("pumps", [pump[0], other], "beta", 0.2))
        supply, manned = mv.parallel(line) & mv.parallel(breaker), act | mv.parallel(check)
        supplied = supply | other if is_monotone else supply ^ ~other
        structure = supplied & manned & (mv.parallel(pump) | other)
        forced = {
            part.name: state for name, state in states.items() for part in [storm, *line]
            if part.name.rstrip("_") == name
        }  # fmt: skip
        return mv.force(mv.compile(mv.Model(structure, [storm], dependencies=links)), forced)

    offers = {
        "line": [
            (mv.Upgrade("brace", "line", 1, unavailability=[0.2, 0.09]), {"line": (0.2, 0.09)}),
            (mv.Upgrade("bury", "line", 2.5, unavailability=0.08), {"line": 0.08}),
            (mv.Upgrade("twin", "line", 2, copies=2), {"lines": 2}),
        ],
        "breaker": [(mv.Upgrade("bypass", "breaker", 0.7, copies=2), {"breakers": 2})],
        "check": [
            (mv.Upgrade("train", "check", 0.4, unavailability=0.1), {"check": 0.1}),
            (mv.Upgrade("crew", "check", 1.3, unavailability=0.1, copies=2), {"check": 0.1, "checks": 2}),
        ],
        "pump": [(mv.Upgrade("spare", "pump", 1.1, copies=2), {"pumps": 2})],
        "storm": [(mv.Upgrade("move", "storm", 3, unavailability=0.1), {"storm": 0.1})],
    }  # fmt: skip

    def risk_of(changed):
        return mv.unavailability(
            model(**{k: v for own in changed.values() for k, v in own.items()})
        )

    check(model(), upgrades_in(offers), every_plan(offers, risk_of), random.Random(1))


@pytest.mark.parametrize(
    "structure",
    [
        lambda a, b, c, d, e: a + b + c + d + e >= 6,
        lambda a, b, c, d, e: a + b + c + d + e == 7,
        lambda a, b, c, d, e: mv.k_out_of_n(2, a, b, c, mv.k_out_of_n(2, d, e, a)) >= 2,
        lambda a, b, c, d, e: ((inner := a + b) + c + d + e >= 5) & (inner >= 3),
        lambda a, b, c, d, e: a + b - c + 2 * d + e >= 5,
    ],
)
def test_components_that_are_alike_but_not_always_exchangeable(structure):
    present, better = [0.2, 0.3, 0.5], [0.1, 0.1, 0.8]
    parts = [
        mv.Component(name, present, values=[0, 1, 3 if name == "e" else 2]) for name in "abcde"
    ]
    system = mv.compile(mv.Model(structure(*parts), parts))
    offers = {
        name: [
            (mv.Upgrade(f"renew {name}", name, 2, probabilities=better), better),
            (mv.Upgrade(f"double {name}", name, 1.5, copies=2), best_of(present, 2)),
        ]
        for name in "abcde"
    }

    def risk_of(changed):
        risk = 1 - system.works().to_table()
        for name in "edcba":
            risk = risk @ np.array(changed.get(name, present))
        return risk

    check(system, upgrades_in(offers), every_plan(offers, risk_of), random.Random(0))
