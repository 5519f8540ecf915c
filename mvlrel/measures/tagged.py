"""The importance of a whole group of components, such as all human actions."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mvlrel.compiler.system import System, checked
from mvlrel.errors import ModelError
from mvlrel.measures.performance import unavailability
from mvlrel.measures.restriction import keeping
from mvlrel.measures.sides import Thresholds, ratio, threshold_states
from mvlrel.measures.wording import notes_on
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
    if not groups:
        raise ModelError('no component has tags; add some, as in tags = ["human"]')
    is_high = layout.state >= threshold_states(layout, thresholds)[layout.owner]
    members = [sorted({layout.index(member) for member in group}) for group in groups.values()]
    risk = unavailability(system, demand)

    def risk_with(group: list[int], high: bool) -> float:
        free = ~np.isin(layout.owner, group) | (layout.sizes == 1)[layout.owner]
        try:
            return unavailability(keeping(system, free | (is_high == high)), demand)
        except ModelError:
            # The whole system was computable, so this side has the probability 0.
            return np.nan

    low, high = (np.array([risk_with(group, side) for group in members]) for side in (False, True))
    columns = {
        "group": list(groups),
        "members": list(map(len, members)),
        "birnbaum": low - high,
        "risk_achievement_worth": ratio(low, risk),
        "risk_reduction_worth": ratio(risk, high),
        "risk_fussell_vesely": ratio(risk - high, risk),
    }
    return Table(columns, {"unavailability": risk}, title=system.model.name, notes=notes_on(system))
