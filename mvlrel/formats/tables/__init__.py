"""Tables as people and spreadsheets save them."""

from mvlrel.formats.tables.components import ComponentTable, read_components
from mvlrel.formats.tables.demand import read_demand
from mvlrel.formats.tables.source import TableSource, table_named

__all__ = ["ComponentTable", "TableSource", "read_components", "read_demand", "table_named"]
