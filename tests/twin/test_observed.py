"""Bounds from some of a system's cases, beside the definitions of its completions."""

import numpy as np
import pytest

import mvlrel as mv
from mvlrel.measures.decisions import next_case
from tests.close import close
from tests.twin import cases_where


def observed(case, vectors):
    """The system of which only these state vectors have been seen."""
    records = [dict(zip(case.names, x, strict=True), y=case.twin.phi[x]) for x in vectors]
    model = case.model()
    details = {key: getattr(model, key) for key in ("demand", "parameters", "time", "dependencies")}
    return mv.compile(mv.from_cases(records, case.parts, "y", **details))


def sides(case, vectors):
    """Where the least completion works, and where the greatest does."""
    twin = case.twin
    grid = np.moveaxis(np.indices(twin.sizes), 0, -1)
    surely, perhaps = np.zeros(twin.sizes, bool), np.ones(twin.sizes, bool)
    for x in vectors:
        if twin.phi[x] >= twin.demand:
            surely |= (grid >= x).all(axis=-1)
        else:
            perhaps &= ~(grid <= x).all(axis=-1)
    return surely, perhaps


def monotone_sample(case, count):
    """Random vectors, without those that would show the system falling."""
    phi, kept = case.twin.phi, []
    for x in case.rng().sample(sorted(phi), count):
        pairs = [pair for y in kept for pair in ((x, y), (y, x))]
        if not any(phi[a] > phi[b] and all(map(int.__le__, a, b)) for a, b in pairs):
            kept.append(x)
    return kept


@cases_where(lambda case: case.seed == 0 and not case.restriction)
@pytest.mark.parametrize("tries_all", [True, False])
def test_bounds_and_the_next_case(case, tries_all, monkeypatch):
    if not tries_all:
        monkeypatch.setattr(next_case, "_MAX_TRIED", 0)
    vectors, twin = monotone_sample(case, 60), case.twin
    chances = (twin.weights / twin.weights.sum()).astype(float)
    surely, perhaps = sides(case, vectors)
    table = mv.analyze(observed(case, vectors))
    assert table.summary["availability_low"] == close(chances[surely].sum())
    assert table.summary["availability_high"] == close(chances[perhaps].sum())
    assert table.summary["unavailability_high"] == close(chances[~surely].sum())
    gap = chances * (perhaps & ~surely)

    def effects(x):
        return gap[tuple(slice(s, None) for s in x)].sum(), gap[
            tuple(slice(s + 1) for s in x)
        ].sum()

    first = table.rows[0]
    rise, fall = effects(first["next_case"].values())
    assert first["low_if_it_works"] == close(chances[surely].sum() + rise)
    assert first["high_if_it_fails"] == close(chances[perhaps].sum() - fall)
    assert first["narrows_by"] == close(min(rise, fall))
    best = max(min(effects(x)) for x in np.argwhere(gap))
    assert (
        first["narrows_by"] == close(best) if tries_all else 0 < first["narrows_by"] < best * 1.001
    )


@cases_where(lambda case: case.kind == "tables" and case.seed < 2 and not case.restriction)
def test_a_complete_table_is_the_structure_monotone_or_not(case):
    system = observed(case, case.rng().sample(sorted(case.twin.phi), len(case.twin.phi)))
    assert np.array_equal(system.diagram.to_table(), case.twin.values)
    assert mv.availability(system) == close(case.twin.r())


@cases_where(lambda case: case.kind == "tables" and case.seed == 0 and case.restriction)
def test_bounds_follow_a_restriction_and_a_profile(case):
    vectors = monotone_sample(case, 60)
    surely, _ = sides(case, vectors)
    system, weights = case.restrict(observed(case, vectors)), case.twin.weights.copy()
    for i, states in case.kept.items():
        np.moveaxis(weights, i, 0)[[s for s in range(weights.shape[i]) if s not in states]] = 0
    low = weights[surely].sum() / weights.sum()
    assert mv.analyze(system).summary["availability_low"] == close(low)
    profile = mv.DemandProfile([case.demand, case.twin.levels[-1] + 1], [3, 1])
    assert mv.analyze(system, profile).summary["availability_low"] == close(low * 0.75)
