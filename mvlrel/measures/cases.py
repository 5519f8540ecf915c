"""Availability and importance in many cases at once: times, parameter values or samples."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mvlrel.compiler.system import System
from mvlrel.errors import ModelError
from mvlrel.exact import Floats
from mvlrel.markov.solved import sides_over
from mvlrel.measures.dependent import given_for
from mvlrel.measures.importance import MEASURES, applicable, chosen, is_given
from mvlrel.measures.performance import sides_of
from mvlrel.model.chain import MarkovChain
from mvlrel.model.demand import DemandLike
from mvlrel.model.laws.scenario import Scenario


def numeric_measures(
    system: System, measures: str | Iterable[str], demand: DemandLike
) -> list[str]:
    if not is_given(measures):
        return []
    names = chosen(measures, MEASURES, [n for n in applicable(system, demand) if n != "griffith"])
    if "griffith" in names:
        raise ModelError(
            "griffith is a list for each component, and cannot be followed over many cases"
        )
    return names


def scenario_for(source: System | MarkovChain, **changes: Any) -> Scenario:
    if isinstance(source, MarkovChain):
        return Scenario(source.parameters, **changes)
    return source._scenario(**changes)


def in_cases(
    source: System | MarkovChain, scenario: Scenario, demand: DemandLike, measures: list[str]
) -> Floats:
    """A row for each case: availability, unavailability, then each measure of each component."""
    if isinstance(source, MarkovChain):
        return np.minimum(sides_over(source, scenario), 1)
    rows = source._independent._rows_in(scenario)
    if not measures:
        return sides_of(source, demand, rows)
    given = given_for(source, demand, None, rows)
    values = [MEASURES[name].compute(given)[:, source._reported] for name in measures]
    return np.concatenate(
        [np.minimum(given.availability, 1), np.minimum(given.unavailability, 1), *values], axis=1
    )
