"""Decomposition and conditioning, against the twin and against sums made for the purpose."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

import mvlrel as mv
from tests.close import close, digits
from tests.engines.large_models import Hierarchy, tangle
from tests.twin import cases_where

both_engines = pytest.mark.parametrize("engine", ["decomposition", "conditioning"])


@both_engines
@cases_where(
    lambda case: not case.is_dependent or (case.kind == "all_three" and case.seed in (1, 2))
)
def test_against_the_twin(case, engine):
    system, twin = case.restrict(mv.compile(case.model(), engine=engine)), case.twin
    states = [(i, s) for i, size in enumerate(twin.sizes) for s in range(size)]
    table = mv.conditionals(system)
    assert table.summary["availability"] == close(twin.r())
    assert table["availability"] == close([twin.r({i: [s]}) for i, s in states])
    assert table["birnbaum"] == close(
        [twin.r({i: [s]}) - twin.r({i: [s - 1]}) if s else math.nan for i, s in states]
    )
    assert mv.expected_performance(system) == close(twin.mean({}))


@both_engines
def test_a_profile_and_its_shortfall(engine):
    a, b = (mv.Component(name, reliability=0.75, values=[0, 50]) for name in "ab")
    system = mv.compile(a + b, demand=mv.DemandProfile([50, 100], [16, 8]), engine=engine)
    summary = mv.analyze(system).summary
    assert summary["lolp"] == close((16 * 1 + 8 * 7) / 16 / 24)
    assert summary["expected_unserved_demand"] == close(16 * 50 / 16 + 8 * (100 + 6 * 50) / 16)


@both_engines
def test_a_network(engine):
    bridge = nx.Graph(["sa", "sb", "ab", "at", "bt"])
    system = mv.compile(mv.network(bridge, ["s", "t"], edge_reliability=0.9), engine=engine)
    assert mv.availability(system) == close(2 * 0.9**2 + 2 * 0.9**3 - 5 * 0.9**4 + 2 * 0.9**5)


@both_engines
@pytest.mark.parametrize(
    "structure", [0, 1, mv.Component("a", [1.0]), mv.Component("a", [0.25, 0.75])]
)
def test_the_smallest_models(engine, structure):
    expected = structure if isinstance(structure, int) else 0.75 * (len(structure.values) > 1)
    assert mv.availability(mv.compile(structure, demand=1, engine=engine)) == expected


@both_engines
def test_both_sides_keep_their_digits(engine):
    parts = [mv.Component(f"x{i}", [1e-9, 1 - 1e-9]) for i in range(12)]
    assert mv.unavailability(mv.compile(mv.parallel(parts), engine=engine)) == digits(1e-108)
    table = mv.conditionals(mv.compile(mv.series(~part for part in parts), engine=engine))
    assert table.summary["availability"] == digits(1e-108)
    assert table["availability"] == digits([1e-99, 0] * 12)
    assert table["birnbaum"][1::2] == digits([-1e-99] * 12)


@both_engines
def test_a_tiny_birnbaum_value_beside_a_large_risk(engine):
    def birnbaum_beside(rare):
        a, b, c = mv.event("a", 0.3), mv.event("b", rare), mv.event("c", 0.5)
        table = mv.analyze(mv.compile(mv.fault_tree(a | (b & c)), engine=engine))
        return {row["component"]: row["birnbaum"] for row in table}["c"]

    with warnings.catch_warnings(action="error"):
        assert birnbaum_beside(1e-20) == digits(0.7e-20)
    with pytest.warns(mv.Notice, match="given as 0"):
        assert birnbaum_beside(1e-40) == 0


def test_large_tables_give_what_the_diagram_does():
    for engine in ("decomposition", "conditioning"):
        assert mv.verify(mv.compile(tangle(20)), against=engine).summary["agrees"]


def test_conditioning_fits_where_the_decomposition_does_not():
    model = tangle(20)
    with pytest.raises(mv.LimitError, match=r"needs .* MB.*engine=conditioning"):
        mv.compile(model, engine="decomposition", max_memory="4MB")
    system = mv.compile(model, engine="conditioning", max_memory="4MB")
    assert mv.unavailability(system) == close(mv.unavailability(mv.compile(model)))


def test_threads_and_workers_change_no_digit():
    site = Hierarchy(3, 5)
    system = mv.compile(site.model(), engine="conditioning")
    results = []
    with ThreadPoolExecutor(2) as pool:
        for settings in ({"threads": 1}, {"threads": 3}, {"executor": pool}):
            with mv.limits(**settings):
                results.append(mv.conditionals(system)["unavailability"].tolist())
                assert mv.unavailability(system) == digits(site.top_probability())
    assert results[0] == results[1] == results[2]


def test_the_parts_go_to_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    site = Hierarchy(2, 4)
    system = mv.compile(site.model(), engine="conditioning")
    with (
        distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client,
        mv.limits(executor=client),
    ):
        assert mv.unavailability(system) == digits(site.top_probability())


def test_the_parts_go_to_other_processes(run, tmp_path):
    site = Hierarchy(2, 4)
    mv.save(site.model(), tmp_path / "site.toml")
    run("analyze", tmp_path / "site.toml", "--engine", "conditioning", "--workers", "1")
    assert run.status == 0, run.err
    assert f"{site.top_probability():.6g}" in run.out
