"""Tables as people and spreadsheets save them."""

from typing import NamedTuple

from mvlrel.formats.tables import components
from mvlrel.formats.tables.source import TableSource, table_named
from mvlrel.model.component import Component
from mvlrel.model.demand import DemandProfile

__all__ = ["ComponentTable", "TableSource", "read_components", "read_demand", "table_named"]


class ComponentTable(NamedTuple):
    """A table's components, and the unit of their values if it states one."""

    components: list[Component]
    performance_unit: str | None


def read_components(source: TableSource, normalize: bool = False) -> ComponentTable:
    """Return the components of a table."""
    return ComponentTable(components.read_components(source.path, normalize), None)


def read_demand(source: TableSource, performance_unit: str | None = None) -> DemandProfile:
    """Return the demand of a table, in the components' unit."""
    return components.read_demand(source.path)
