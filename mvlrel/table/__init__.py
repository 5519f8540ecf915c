"""The result type."""

from mvlrel.table.table import Table

__all__ = ["Table"]
