"""A system that is stored and read again is the same system."""

import pickle

import numpy as np
import pytest

import mvlrel as mv
from tests.close import close
from tests.twin import cases_where, every_case


def check(system, case):
    twin = case.twin
    assert [part.name for part in system.components] == case.names
    assert [part.tags for part in system.components] == [part.tags for part in case.parts]
    assert np.array_equal(system.diagram.to_table(), twin.values)
    assert mv.availability(system) == close(twin.r())
    assert mv.distribution(system)["probability"] == close(twin.distribution())


@cases_where(lambda case: not case.restriction)
def test_model_files(case, tmp_path):
    ending = "toml" if case.seed < 2 else "json"
    mv.save(case.system, tmp_path / f"saved.{ending}")
    check(mv.compile(mv.load(tmp_path / f"saved.{ending}")), case)


@cases_where(lambda case: case.restriction)
def test_a_restriction_is_not_dropped_from_a_file(case, tmp_path):
    with pytest.raises(mv.ModelError, match="restrict"):
        mv.save(case.system, tmp_path / "saved.toml")


@every_case
def test_pickling(case):
    check(pickle.loads(pickle.dumps(case.system)), case)
