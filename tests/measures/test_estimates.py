import itertools
import math
import os
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy import stats

import mvlrel as mv
from tests.close import close
from tests.places import EXAMPLES
from tests.twin import random_system


def test_no_failure_seen_gives_a_bound_and_not_zero(run, write):
    path = write("safe.toml", 'structure = "a"\ncomponents.a.unavailability = 1e-12')
    summary = run.json("simulate", path, "--samples", 1000)["summary"]
    assert (summary["unavailability"], summary["unavailability_high"]) == (
        None,
        close(1 - 0.025 ** (1 / 1000)),
    )


@pytest.mark.parametrize("seed", [1, 3, 5, 7])
def test_composite_intervals_hold_the_exact_values(seed):
    system, twin = random_system(seed)
    for demand in (None, twin.levels[:3]):
        exact = mv.importance(system, "all", demand=demand)
        table = mv.simulate(system, 20_000, measures="all", demand=demand, confidence=0.999)
        for name in ("sad", "mraw", "mfv", "mrrw", "mad", "mmaw", "mmfv"):
            assert (table[f"{name}_low"] <= exact[name] + 1e-12).all()
            assert (exact[name] <= table[f"{name}_high"] + 1e-12).all()
        assert table["mad"] == pytest.approx(exact["mad"], abs=0.02)


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("beta(2, 30)", stats.beta(2, 30)),
        ("uniform(0.1, 0.3)", stats.uniform(0.1, 0.2)),
        ("gamma(3, 0.01)", stats.gamma(3, scale=0.01)),
        ("normal(0.5, 0.01)", stats.norm(0.5, 0.01)),
        (
            "lognormal(1e-3, 3)",
            stats.lognorm(
                s := math.log(3) / stats.norm.ppf(0.95), scale=1e-3 * math.exp(-s * s / 2)
            ),
        ),
        (None, stats.beta(2, 8)),
    ],
)
def test_percentiles_follow_the_distribution(text, law):
    part = (
        mv.Component("a", unavailability=text) if text else mv.Component("a", dirichlet=[2, 3, 5])
    )
    system = mv.compile(part)
    summary = mv.uncertainty(system, 40_000).summary
    assert [summary[f"unavailability_p{p}"] for p in (5, 50, 95)] == close(
        law.ppf([0.05, 0.5, 0.95]), 0.04
    )
    assert mv.unavailability(system) == close(law.mean())


def test_a_parameter_is_sampled_once_for_all_who_share_it():
    a, b = (mv.Component(name, unavailability="q") for name in "ab")
    c = mv.Component("c", unavailability=0.25)
    table = mv.uncertainty(
        mv.compile(mv.Model(a | b | c, parameters={"q": "uniform(0, 1)"})), 40_000
    )
    assert table.summary["unavailability_mean"] == close(0.25 / 3, 0.02)
    # c has q * q and the others q / 4, so c leads when q is above 1/4.
    assert dict(zip(table["component"], table["ranked_first"], strict=True)) == pytest.approx(
        {"a": 0.125, "b": 0.125, "c": 0.75}, abs=0.01
    )


def test_interval_bounds_are_the_extreme_corners():
    a = mv.Component("a", ["interval(0.1, 0.3)", "interval(0.2, 0.6)", "interval(0.3, 0.5)"])
    b = mv.Component("b", failure_rate="interval(1, 2)", repair_rate="interval(8, 9)")
    summary = mv.interval_bounds(mv.compile(a + b, demand=2)).summary
    grid = [
        (p2 + (1 - p0 - p2) * r)
        for p0, p2, r in itertools.product([0.1, 0.2, 0.3], [0.3, 0.4, 0.5], [0.8, 0.9])
    ]
    assert (summary["availability_lower_bound"], summary["availability_upper_bound"]) == (
        close(min(grid)),
        close(max(grid)),
    )
    with pytest.raises(
        mv.ModelError, match='monotone system, but the system falls when "b" improves'
    ):
        mv.interval_bounds(mv.compile(a - b, demand=1))


def estimates(executor):
    system = mv.compile(mv.load(EXAMPLES / "ageing_plant.toml"), time=8760)
    tables = (
        mv.uncertainty(system, 3000, seed=5, executor=executor),
        mv.simulate(system, 300_000, measures="sad", seed=5, executor=executor),
    )
    return [table.to_json() for table in tables]


def test_any_executor_gives_the_same_result(run):
    with ThreadPoolExecutor(3) as pool:
        assert estimates(pool) == estimates(None)
    arguments = "simulate", EXAMPLES / "cooling.toml", "--samples", "2e5"
    assert run.json(*arguments, "--workers", 2) == run.json(*arguments)


def test_a_dask_cluster_survives_the_loss_of_a_worker(tmp_path, run):
    distributed = pytest.importorskip("distributed")

    class Fatal:
        """A lifetime that kills the first worker to read it for a second chunk."""

        calls = 0

        def cdf(self, time):
            self.calls += 1
            if self.calls == 2 and os.getpid() != parent:
                try:
                    os.close(os.open(tmp_path / "killed", os.O_CREAT | os.O_EXCL))
                    os._exit(1)
                except FileExistsError:
                    pass
            return 0.25

        def sf(self, time):
            return 0.75

    parent = os.getpid()
    system = mv.compile(
        mv.Component("a", lifetime=Fatal()) | mv.Component("b", unavailability="beta(2, 9)"), time=1
    )
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert (
            mv.uncertainty(system, 5000, executor=client).to_json()
            == mv.uncertainty(system, 5000).to_json()
        )
        assert (tmp_path / "killed").exists()
        arguments = "simulate", EXAMPLES / "cooling.toml", "--samples", "2e5"
        assert run.json(*arguments, "--scheduler", cluster.scheduler_address) == run.json(
            *arguments
        )


def test_an_unreachable_scheduler_is_a_plain_error(run, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("mvlrel.cli.request.SCHEDULER_TIMEOUT", 0.3)
    # Bound but not listening, so the port is ours and refuses.
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        assert (
            run(
                "simulate",
                EXAMPLES / "cooling.toml",
                "--scheduler",
                f"tcp://127.0.0.1:{ours.getsockname()[1]}",
            ).status
            == 2
        )
    assert "no Dask scheduler answers" in run.err


def test_u_functions_agree_with_the_diagram():
    system = mv.compile(mv.load(EXAMPLES / "seven_components.toml"))
    x1, x2, x3, x4, x5, x6, x7 = map(mv.u_function, system.components)
    composed = ((x1 & (x2 + x3)) + x4.series(x5 + x6)) & x7
    assert composed == mv.u_function(system)
    assert composed.availability(5) == close(0.7469020125)
    assert x1.restrict(lambda value: value >= 5).terms == {5: 0.5, 7: 0.5}
    assert x2.compose(lambda a, b: abs(a - b), x3) == mv.u_function(
        mv.truth_table(lambda a, b: abs(a - b), system.components[1:3])
    )
    assert (x2 | x3).mean() == close(2 * (0.15**2 - 0.01) + 4 * (1 - 0.15**2))
