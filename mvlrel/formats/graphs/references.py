"""The names by which a written network refers to its components and its nodes."""

from collections.abc import Mapping
from typing import Any

from mvlrel.errors import notify, unknown
from mvlrel.model.component import SOURCES
from mvlrel.model.networks.network import Builder
from mvlrel.model.structure.expression import Expression


def resolved(details: Mapping[str, Any], names: Mapping[str, Expression]) -> Mapping[str, Any]:
    """With its component's name replaced by the component, unless it defines one itself."""
    name = details.get("component")
    if name is None or (isinstance(name, str) and name not in names and details.keys() & SOURCES):
        return details
    if not isinstance(name, str) or name not in names:
        raise unknown("component", name, names)
    return {**details, "component": names[name]}


def note_twins(builder: Builder, file: object) -> None:
    """Nodes come into being by being named, so a slip of the hand makes a new one."""
    seen: dict[str, str] = {}
    for name in builder.nodes:
        if (twin := seen.setdefault("".join(name.casefold().split()), name)) != name:
            notify(
                f'{file}: "{twin}" and "{name}" are two nodes; if they are one, spell them alike'
            )
