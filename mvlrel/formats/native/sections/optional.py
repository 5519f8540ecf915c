"""The parts of a model file that stand on its components, blocks and gates.

Each is one module, named in `SECTIONS` with its top-level keys. The module has two functions:

``read(file: Section, scope: Scope) -> Mapping[str, object]``
    is called if the file has one of the keys. It returns keyword arguments of `Model`, or fields of
    `Origin`. A ``top_event`` or a ``structure`` among them serves a file that has neither.
``write(model: Model, texts: StructureText) -> Mapping[str, object]``
    returns the keys with their data. Those that are empty or None are left out of the file.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

if TYPE_CHECKING:
    from mvlrel.formats.native.document import Section
    from mvlrel.formats.native.scope import Scope
    from mvlrel.formats.native.structure_text import StructureText
    from mvlrel.model.model import Model

SECTIONS: dict[str, tuple[str, ...]] = {
    "outcomes": ("event_trees", "phases", "outcomes", "outcome", "initiator"),
    "demand": ("demand",),
    "dependence": ("therp", "common_causes"),
    "dynamic": ("triggers", "sequence_enforcers", "mutual_exclusions"),
    "upgrades": ("upgrades",),
    "observations": ("observations",),
}


class SectionModule(Protocol):
    """What each module in `SECTIONS` offers."""

    def read(self, file: "Section", scope: "Scope") -> Mapping[str, object]: ...

    def write(self, model: "Model", texts: "StructureText") -> Mapping[str, object]: ...


def section_module(name: str) -> SectionModule:
    """Return the module, which is loaded only when it is needed."""
    return cast(SectionModule, import_module(f"mvlrel.formats.native.sections.{name}"))
