"""Availability with each state of each component held, and the overview that starts an analysis."""

import numpy as np

from mvlrel.compiler.system import System, checked
from mvlrel.exact import Floats
from mvlrel.measures.dependent import given_for
from mvlrel.measures.given import Given
from mvlrel.measures.performance import adequacy, described
from mvlrel.measures.wording import labels, notes_on
from mvlrel.model.demand import DemandLike, DemandProfile
from mvlrel.model.model import origin_of
from mvlrel.table import Table


def conditionals(system: System, demand: DemandLike = None) -> Table:
    """For each state of each component, the system's availability with it held there.

    `birnbaum` is the gain over the state before, and undefined for a first state.
    """
    given = given_for(system, demand)
    layout, (works, fails) = given.layout, given.held[0]
    # Rounding can take a sum just past 1.
    works[works > 1], fails[fails > 1] = 1, 1
    birnbaum = given.step[0]
    birnbaum[layout.starts] = np.nan
    columns = {
        "component": layout.owner_names.copy(),
        "state": layout.state.copy(),
        "value": layout.values.copy(),
        "probability": given.probability[0].copy(),
        "availability": works,
        "unavailability": fails,
        "birnbaum": birnbaum,
    }
    table = Table(columns, totals(given), title=system.model.name, notes=notes_on(system))
    return (
        table.take(np.isin(layout.owner, system._reported))
        if origin_of(system.model).random_inputs
        else table
    )


def birnbaum_steps(system: System, demand: DemandLike = None) -> Floats:
    """The `birnbaum` column of `conditionals` alone, for loops: it takes a third of the time.

    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", [0.25, 0.25, 0.5]), mv.Component("b", [0.5, 0.5])
    >>> birnbaum_steps(mv.compile(a + b, demand=2))
    array([ nan, 0.5 , 0.5 ,  nan, 0.25])
    """
    layout = checked(system)._layout
    if system._inner:
        steps: Floats = given_for(system, demand).step[0]
    else:
        steps = system._question(demand).condition(system._rows, hold=False).steps[0]
    steps[layout.starts] = np.nan
    return (
        steps[np.isin(layout.owner, system._reported)]
        if origin_of(system.model).random_inputs
        else steps
    )


def totals(given: Given) -> dict[str, object]:
    works, fails = given.totals[0].tolist()
    return {"availability": min(works, 1.0), "unavailability": min(fails, 1.0)}


def analyze(system: System, demand: DemandLike = None) -> Table:
    """The availability, and the components by Birnbaum importance, most important first."""
    given = given_for(system, demand)
    level = system._independent._demand(demand)
    summary = totals(given) | {
        "demand": described(level),
        "components": len(system._reported),
        "nodes": given.question.diagram.nodes,
    }
    if isinstance(level, DemandProfile):
        summary |= adequacy(system, level).summary
    if (top := origin_of(system.model).top_event) is not None:
        summary |= {
            "top_event": top.data.name if top.op == "block" else "top",
            "top_probability": summary["unavailability"],
        }
    columns = {"component": given.layout.names, "birnbaum": given.birnbaum[0], **labels(system)}
    table = Table(columns, summary, title=system.model.name, notes=notes_on(system))
    return table.take(system._reported).sort("birnbaum")
