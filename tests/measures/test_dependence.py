import itertools
import math
import random
import runpy
from fractions import Fraction

import pytest

import mvlrel as mv
from tests.close import close
from tests.places import EXAMPLES
from tests.twin import Twin, random_component, random_structure


def conditional_system(rng):
    parts = [random_component(rng, "x0"), random_component(rng, "x1")]
    tables = [((), [part.probabilities]) for part in parts]
    for i in (2, 3):
        parents, size = rng.sample(range(i), rng.randint(1, 2)), rng.randint(2, 3)
        rows = [
            random_component(rng, "row", [size]).probabilities
            for _ in range(math.prod(len(parts[p].values) for p in parents))
        ]
        parts.append(mv.Component(f"x{i}", rows, given=[parts[p] for p in parents]))
        tables.append((parents, rows))

    def weight(x):
        cases = (
            [*itertools.product(*(range(len(parts[p].values)) for p in parents))].index(
                tuple(x[p] for p in parents)
            )
            for parents, _ in tables
        )
        return math.prod(
            Fraction(str(rows[case][s]))
            for (_, rows), case, s in zip(tables, cases, x, strict=True)
        )

    return parts, [], weight


def therp_system(rng):
    alone, credit = [Fraction(rng.randint(1, 30), 100) for _ in range(4)], rng.random() < 0.5
    levels = rng.choices(
        [
            ("zero", 0),
            ("low", Fraction(1, 20)),
            ("moderate", Fraction(1, 7)),
            ("high", Fraction(1, 2)),
        ],
        k=2,
    )

    def weight(x):
        fails = [*alone[:2]]
        for i, (_, d) in enumerate(levels, 2):
            fails.append(d + (1 - d) * alone[i] if x[i - 1] == 0 else (1 - d * credit) * alone[i])
        return math.prod(1 - p if s else p for p, s in zip(fails, x, strict=True))

    parts = [mv.Component(f"x{i}", unavailability=p) for i, p in enumerate(alone)]
    return parts, [mv.Therp(parts[1:], [name for name, _ in levels], credit)], weight


def common_cause_system(rng):
    q, (a, b) = Fraction(1, 5), (Fraction(rng.randint(1, 4), 10) for _ in "ab")
    model, factors, shares = rng.choice([
        ("beta", [a], [1 - a, 0, a]),
        ("mgl", [a, b], [1 - a, a * (1 - b) / 2, a * b]),
        ("alpha", [1 - a - b, a, b], [s / (1 + a + 2 * b) for s in (1 - a - b, a, 3 * b)]),
        ("phi", [1 - a - b, a, b], [1 - a - b, a, b]),
    ])  # fmt: skip
    causes = [own for k in (1, 2, 3) for own in itertools.combinations((1, 2, 3), k)]
    joint = {}
    for occurs in itertools.product((0, 1), repeat=len(causes)):
        states = tuple(
            int(not any(on and i in own for own, on in zip(causes, occurs, strict=True)))
            for i in (1, 2, 3)
        )
        chances = (q * shares[len(own) - 1] for own in causes)
        joint[states] = joint.get(states, 0) + math.prod(
            p if on else 1 - p for p, on in zip(chances, occurs, strict=True)
        )
    parts = [mv.Component(f"x{i}", unavailability=q) for i in range(4)]
    return (
        parts,
        [mv.CommonCause("group", parts[1:], model, factors)],
        lambda x: (1 - q if x[0] else q) * joint[x[1:]],
    )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("make", [conditional_system, therp_system, common_cause_system])
def test_against_the_joint_distribution(make, seed, tmp_path):
    rng = random.Random(seed)
    parts, dependencies, weight = make(rng)
    structure, function = random_structure(rng, parts, 2, True)
    twin = Twin(parts, function, weight)
    twin.demand = twin.levels[len(twin.levels) // 2]
    mv.save(
        mv.Model(structure, parts, demand=twin.demand, dependencies=dependencies),
        tmp_path / "saved.toml",
    )
    system = mv.compile(mv.load(tmp_path / "saved.toml"))
    assert (mv.availability(system), mv.expected_performance(system)) == (
        close(twin.r()),
        close(twin.mean({})),
    )
    profile = dict.fromkeys(twin.levels[:3], 1)
    for table, own in (
        (mv.importance(system, "all"), None),
        (mv.importance(system, "all", demand=list(profile)), profile),
    ):
        for i, row in enumerate(table):
            for name, expected in twin.importance(i, profile=own).items():
                assert row[name] == close(expected), name
    for row, group in zip(
        mv.joint_importance(system, 2, "all"), itertools.combinations(range(4), 2), strict=True
    ):
        for name, expected in twin.joint(group, [1] * 4).items():
            assert row[name] == close(expected), name
    held = {3: [0], 0: [1], 2: range(1, 4)}
    restricted = mv.restrict(system, "x3 == 0", f"x0 == {parts[0].values[1]}", "x2 > 0")
    assert mv.availability(restricted) == close(twin.r(held))
    assert mv.conditionals(restricted)["probability"][twin.sizes[0]] == close(
        twin.chance(held | {1: [0]}) / twin.chance(held)
    )
    chances = [
        twin.chance({i: range(s + 1) for i, s in enumerate(x)}) for x in twin.extremes(False)
    ]
    assert [cut.probability for cut in mv.cuts(system)] == close(sorted(chances, reverse=True))
    estimate = mv.simulate(system, 4000, confidence=1 - 1e-7).summary
    assert estimate["availability_low"] <= twin.r() <= estimate["availability_high"]
    with pytest.raises(mv.ModelError, match="no meaning under dependence"):
        mv.dri(system)


def test_the_worked_study(capsys):
    rows = runpy.run_path(str(EXAMPLES / "three_trains_study.py"))["rows"]
    a, b, c = (1 - 0.97 * (1 - p) for p in (0.12, 0.26, 0.17))
    hardware_alone = 3 * 0.03**2 - 2 * 0.03**3
    assert rows[0][1] == close(a * b + a * c + b * c - 2 * a * b * c)
    assert [row[2] for row in rows] == close([1 - hardware_alone / row[1] for row in rows])
    assert [row[1] for row in rows] == sorted(row[1] for row in rows)


@pytest.mark.parametrize(
    ("task", "factors", "expected"),
    [
        ("action", {}, 0.001),
        ("action", {"stress": "extreme", "experience": "low"}, 0.015),
        ("diagnosis", {"procedures": "none", "ergonomics": "poor"}, 1),
        ("diagnosis", {"fitness": "unfit", "available_time": "expansive"}, 1),
        ("action", {"work_processes": 2, "nominal": 0.002}, 0.004),
    ],
)
def test_spar_h(task, factors, expected):
    assert mv.spar_h(task, **factors) == close(expected)


def test_a_tree_with_states_recovery_and_spar_h(write, run):
    path = write("tree.toml", """
        top = 'pump <= "slow" & (valve | operator)'
        [components]
        pump = { probabilities = [0.1, 0.2, 0.7], states = ["failed", "slow", "full"] }
        [events]
        valve = 0.01
        operator = { spar_h = { task = "diagnosis", stress = "high" }, recovery = 0.5, tags = ["human"] }
    """)  # fmt: skip
    assert run.json("analyze", path)["summary"]["top_probability"] == close(0.3 * (1 - 0.99 * 0.99))
    assert run.json("importance", path, "--by-tag")["rows"][0]["risk_reduction_worth"] == close(
        1.99
    )
    assert run.json("cuts", path)["rows"][0] == {
        "components": ["pump", "valve"],
        "order": 2,
        "probability": close(0.003),
        "states": [1, 0],
    }


def test_a_cycle_of_dependence_is_printed():
    a, b = mv.event("a", 0.1), mv.event("b", 0.1)
    with pytest.raises(mv.ModelError, match=r"cycle: . -> . -> ."):
        mv.fault_tree(a & b, dependencies=[mv.Therp([a, b], "low"), mv.Therp([b, a], "low")])


def test_phi_factors_add_up_to_one_however_they_are_given():
    a, b = mv.event("a", 0.1), mv.event("b", 0.1)

    def pair(*factors):
        group = mv.CommonCause("pair", [a, b], "phi", factors)
        return mv.compile(mv.fault_tree(a & b, dependencies=[group], parameters={"p": 0.2}))

    both = [0.1 * p + (1 - 0.1 * p) * (0.1 * (1 - p)) ** 2 for p in (0.2, 0.5)]
    assert mv.curve(pair("1 - p", "p"), [0.2, 0.5], "p")["unavailability"] == close(both)
    assert mv.unavailability(pair(0.8, "uniform(0.1, 0.3)")) == close(both[0])
    spread = mv.uncertainty(pair(0.8, "uniform(0.1, 0.3)"), 50).summary
    least, most = (0.1 * p + (1 - 0.1 * p) * 0.08**2 for p in (0.1, 0.3))
    assert least < spread["unavailability_p5"] < spread["unavailability_p95"] < most
    for refused in (
        lambda: pair(0.8, 0.5),
        lambda: mv.unavailability(pair(0.8, "p + 0.3")),
        lambda: mv.unavailability(pair(0.8, "p").at(parameters={"p": 0.5})),
        lambda: mv.curve(pair(0.8, "p"), [0.2, 0.5], "p"),
        lambda: mv.uncertainty(pair(0.8, "uniform(0.4, 0.6)"), 50),
        lambda: mv.simulate(pair(0.8, "p + 0.3"), 50),
    ):
        with pytest.raises(mv.ModelError, match=r'"pair" add up to 1\.3, not 1'):
            refused()
