"""The table of a model's outcomes."""

import math

from mvlrel.errors import ModelError, listed
from mvlrel.measures.notes import assumptions, stated_units
from mvlrel.measures.outcomes.probabilities import outcome_probabilities
from mvlrel.model.model import Model, origin_of, scenario_of
from mvlrel.problem.outcomes import named_outcomes, paths_by_name, sequences_of
from mvlrel.system.compile import prepare
from mvlrel.system.study import Study
from mvlrel.system.system import System
from mvlrel.table import Table


def outcomes(system: System | Model, *, sequences: bool = False) -> Table:
    """Return the exact probability of each named outcome, and its frequency where it has one.

    The outcomes are those of the model's event trees, the phases of its mission, or its top events.

    Parameters
    ----------
    system
        A model, or the system compiled from it.
    sequences
        Whether to give a row for each sequence of the event trees, and not for each outcome.

    Returns
    -------
    Table
        Rows have the `outcome` and its `probability`. In an event tree they also have the
        `initiator`, which the probability is conditional on, and the `frequency` if that has one.
        The summary's `frequency` then maps each outcome to its total over all the initiators.

    See Also
    --------
    compile : With `outcome`, it makes one of them the failure that every other measure is about.

    Examples
    --------
    >>> import mvlrel as mv
    >>> alarm, pump = mv.event("alarm", 0.5), mv.event("pump", 0.25)
    >>> ways = [(~alarm & ~pump, "dry"), (~alarm & pump, "wet"), (alarm, "wet")]
    >>> outcomes(mv.event_trees(mv.EventTree("flood", ways, frequency=2))).rows[1]
    {'initiator': 'flood', 'outcome': 'wet', 'probability': 0.625, 'frequency': 1.25}
    """
    study = prepare(system)
    trees, rows = study.problem.event_trees, named_outcomes(study.problem)
    if (stated := origin_of(study.model).outcomes) and stated.unreadable:
        raise stated.unreadable
    if not rows:
        raise ModelError(
            "this model has no event tree, phases or top event, so it has no named outcomes; "
            "`distribution` gives the probability of each level of its performance"
        )
    ends = [row.name for row in rows]
    if sequences:
        if not trees:
            raise ModelError("this model has no event tree, so `sequences=` does not apply")
        rows = [sequence for tree in trees for sequence in sequences_of(tree)]
        ends = [paths[0].outcome for tree in trees for paths in paths_by_name(tree).values()]
    if (chosen := study.problem.chosen) is not None:
        kept = [
            index
            for index, row in enumerate(rows)
            if row.initiator == chosen.initiator and chosen.name in (row.name, ends[index])
        ]
        rows, ends = [rows[i] for i in kept] or [chosen], [ends[i] for i in kept] or [chosen.name]
    chances = outcome_probabilities(study, rows)
    columns: dict[str, object] = {"initiator": [row.initiator for row in rows]} if trees else {}
    if sequences:
        columns["sequence"] = [row.name for row in rows]
    columns |= {"outcome": ends, "probability": chances}
    summary: dict[str, object] = {}
    notes = assumptions(study)
    if rates := _frequencies(study):
        own = [rates.get(r.initiator, math.nan) * p for r, p in zip(rows, chances, strict=True)]
        totals = dict.fromkeys(ends, 0.0)
        for end, frequency in zip(ends, own, strict=True):
            totals[end] += float(frequency)
        columns["frequency"], summary["frequency"] = own, totals
        if missing := [tree.name for tree in trees if tree.name not in rates]:
            notes.append(
                f"These have no frequency, so their outcomes have no total: {listed(missing)}."
            )
    return Table(columns, summary | stated_units(study), title=study.model.name, notes=notes)


def _frequencies(study: Study) -> dict[str, float]:
    scenario, rates = scenario_of(study.model), {}
    for tree in study.problem.event_trees:
        if tree.frequency is not None:
            rates[tree.name] = rate = float(scenario.value(tree.frequency))
            if not 0 <= rate < math.inf:
                raise ModelError(
                    f'the frequency of "{tree.name}" is {rate:g}, but must be finite and not negative'
                )
    return rates
