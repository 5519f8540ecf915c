"""Random event trees over the twin's components, with their dependence and restrictions."""

import numpy as np
import pytest

import mvlrel as mv
from tests.close import close
from tests.twin import cases_where

pytestmark = pytest.mark.filterwarnings("ignore::mvlrel.Notice")
some_cases = cases_where(lambda case: case.seed in (0, 2))


def random_tree(case):
    """Sequences of (expression, where it holds, outcome). Gates share components, and some are cut."""
    rng, grid = case.rng(), np.indices(case.twin.sizes)

    def literal():
        i = rng.randrange(len(case.parts))
        state = rng.randrange(1, len(case.parts[i].values))
        return case.parts[i] < case.parts[i].values[state], grid[i] < state

    def gate(name):
        (a, x), (b, y), (c, z) = literal(), literal(), literal()
        event = mv.block(name, a | (b & c))
        return [(~event, ~(x | (y & z))), (event, x | (y & z))]

    i = case.names.index("b")
    three_ways = [(case.parts[i] == v, grid[i] == s) for s, v in enumerate(case.parts[i].values)]
    forks = [gate("first"), three_ways, gate("second"), gate("third")]
    paths = [forks[0][0], forks[0][1]]
    for fork in forks[1:]:
        paths = [
            way
            for when, holds in paths
            for way in (
                [(when & w, holds & h) for w, h in fork] if rng.random() < 0.8 else [(when, holds)]
            )
        ]
    if case.seed:
        paths.pop(rng.randrange(len(paths)))
    return [(when, holds, rng.choice("xyz")) for when, holds in paths]


def model_of(case, paths):
    like = case.model()
    tree = mv.EventTree("start", [(when, outcome) for when, _, outcome in paths], frequency=3)
    return mv.event_trees(
        tree, case.parts, dependencies=like.dependencies, parameters=like.parameters, time=like.time
    )


def weights_of(case):
    weights, grid = case.twin.weights.astype(float), np.indices(case.twin.sizes)
    for i, states in case.kept.items():
        weights = weights * np.isin(grid[i], states)
    return weights / weights.sum()


def where(paths, outcome):
    if outcome == "other":
        return ~np.any([holds for _, holds, _ in paths], axis=0)
    return np.any([holds for _, holds, own in paths if own == outcome], axis=0)


@some_cases
def test_outcomes_and_sequences(case):
    paths, weights = random_tree(case), weights_of(case)
    system = case.restrict(mv.compile(model_of(case, paths)))
    table = mv.outcomes(system)
    expected = [weights[where(paths, name)].sum() for name in table["outcome"]]
    assert ("other" in table["outcome"]) == where(paths, "other").any()
    assert table["probability"] == close(expected)
    assert list(table.summary["frequency"].values()) == close(3 * np.array(expected))
    chances = mv.outcomes(system, sequences=True)["probability"]
    assert chances[: len(paths)] == close([weights[holds].sum() for _, holds, _ in paths])
    assert chances.sum() == close(1)


@cases_where(lambda case: case.seed in (0, 2) and not case.restriction)
def test_an_outcome_as_the_failure(case):
    paths, weights = random_tree(case), weights_of(case)
    outcome, grid = paths[-1][2], np.indices(case.twin.sizes)
    system, occurs = mv.compile(model_of(case, paths), outcome=outcome), where(paths, outcome)
    assert mv.unavailability(system) == close(weights[occurs].sum())
    for row in mv.conditionals(system):
        i = case.names.index(row["component"])
        held = grid[i] == row["state"]
        assert row["unavailability"] == close(weights[occurs & held].sum() / weights[held].sum())


@cases_where(lambda case: case.seed == 2 and not case.restriction)
def test_saved_and_loaded(case, tmp_path):
    model = model_of(case, random_tree(case))
    mv.save(model, tmp_path / "tree.toml")
    before, after = (
        mv.outcomes(m, sequences=True) for m in (model, mv.load(tmp_path / "tree.toml"))
    )
    assert after["probability"] == close(before["probability"])
    assert after["sequence"].tolist() == before["sequence"].tolist()
    assert after["outcome"].tolist() == before["outcome"].tolist()
