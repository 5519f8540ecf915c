"""The demand in a model file: a number, levels with their durations, or a table's file."""

import re
from typing import TYPE_CHECKING

from mvlrel.formats.native.document import Section
from mvlrel.formats.native.scope import Scope
from mvlrel.model.demand import DemandProfile, as_demand
from mvlrel.model.model import Model

if TYPE_CHECKING:
    from mvlrel.formats.native.structure_text import StructureText


def read(file: Section, scope: Scope) -> dict[str, object]:
    """Return the model's demand, in the components' unit."""
    given = file.data["demand"]
    with file.at("demand"):
        if not _names_a_table(given):
            return {"demand": as_demand(given, scope.performance_unit)}
        from mvlrel.formats.tables import read_demand, table_named

        return {"demand": read_demand(table_named(given, file.path.parent), scope.performance_unit)}


def _names_a_table(given: object) -> bool:
    if not isinstance(given, str):
        return isinstance(given, dict) and "file" in given
    # "1.5 MW" is a demand, and "2030 load.csv" a file.
    return not re.match(r"\s*[-+]?\.?\d", given) or bool(re.search(r"\.[a-zA-Z]{3,4}(#|$)", given))


def write(model: Model, texts: "StructureText") -> dict[str, object]:
    """Return the demand's key. A table that it came from is written out in full."""
    demand = model.demand
    return {"demand": vars(demand) if isinstance(demand, DemandProfile) else demand}
