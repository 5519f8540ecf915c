"""The importance of a whole group of components, such as all human actions."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mvlrel.compiler.system import System, checked
from mvlrel.errors import ModelError
from mvlrel.measures.performance import availability, unavailability
from mvlrel.measures.restriction import keeping
from mvlrel.measures.sides import Thresholds, ratio, rise, threshold_states
from mvlrel.measures.wording import notes_on
from mvlrel.model.checks import as_list, as_mapping
from mvlrel.model.demand import DemandLike
from mvlrel.table import Table


def group_importance(
    system: System,
    groups: Mapping[str, Iterable[Any]] | None = None,
    *,
    demand: DemandLike = None,
    thresholds: Thresholds = None,
) -> Table:
    """The risk with all of a group's members low, and with all high. By default a group is a tag."""
    layout = checked(system)._layout
    if groups is None:
        tags = dict.fromkeys(tag for component in system.components for tag in component.tags)
        groups = {tag: [c for c in system.components if tag in c.tags] for tag in tags}
    if not as_mapping(groups, "the groups"):
        raise ModelError('no component has tags; add some, as in tags = ["human"]')
    is_high = layout.state >= threshold_states(layout, thresholds)[layout.owner]
    members = [
        sorted({layout.index(member) for member in as_list(group, f'the group "{name}"')})
        for name, group in groups.items()
    ]
    works, risk = availability(system, demand), unavailability(system, demand)

    def sides_with(group: list[int], high: bool) -> tuple[float, float]:
        free = ~np.isin(layout.owner, group) | (layout.sizes == 1)[layout.owner]
        try:
            held = keeping(system, free | (is_high == high))
            return availability(held, demand), unavailability(held, demand)
        except ModelError:
            # The whole system was computable, so this side has the probability 0.
            return np.nan, np.nan

    (works_low, low), (works_high, high) = (
        np.array([sides_with(group, side) for group in members]).T for side in (False, True)
    )
    columns = {
        "group": list(groups),
        "members": list(map(len, members)),
        "birnbaum": rise(works_low, low, works_high, high),
        "risk_achievement_worth": ratio(low, risk),
        "risk_reduction_worth": ratio(risk, high),
        "risk_fussell_vesely": ratio(rise(works, risk, works_high, high), risk),
    }
    return Table(columns, {"unavailability": risk}, title=system.model.name, notes=notes_on(system))
