"""Observed cases in place of a structure: a table's file, or the cases themselves."""

from typing import TYPE_CHECKING

from mvlrel.errors import ModelError, unknown
from mvlrel.formats.native.document import Section
from mvlrel.formats.native.scope import Scope
from mvlrel.model.checks import texts as checked_texts
from mvlrel.model.component import Component
from mvlrel.model.decisions.observed import is_partial
from mvlrel.model.model import Model

if TYPE_CHECKING:
    from mvlrel.formats.native.structure_text import StructureText


def read(file: Section, scope: Scope) -> dict[str, object]:
    """Return the model's structure."""
    for key in file.data.keys() & {
        "structure",
        "top",
        "network",
        "events",
        "event_trees",
        "phases",
        "outcomes",
    }:
        with file.at(key):
            raise ModelError(
                f'observations give the structure in the states of [components]; remove "{key}"'
            )
    if scope.options.top is not None:
        raise ModelError("observations give the structure, so `top=` does not apply")
    section = file.section("observations")
    section.allow(("columns", "cases") if "cases" in section else ("columns", "table", "result"))
    components = _observed(section, scope)
    if "cases" in section:
        from mvlrel.formats.cases import structure_from_lists

        with section.at("cases"):
            return {"structure": structure_from_lists(components, section.get("cases", list))}
    from mvlrel.formats.tables import table_named
    from mvlrel.formats.tables.decisions.cases import read_cases

    result = section.get("result", str)
    with section.at("result"):
        if any(component.name == result for component in components):
            raise ModelError(f'"{result}" is both the result and a component; rename one')
    with section.at("table"):
        source = table_named(section.data.get("table"), file.path.parent)
    return {"structure": read_cases(source, components, result, scope.performance_unit)}


def _observed(section: Section, scope: Scope) -> list[Component]:
    """The components that have a column."""
    if "columns" not in section:
        return list(scope.components)
    components = {component.name: component for component in scope.components}
    with section.at("columns"):
        names = checked_texts(section.get("columns", list), "the columns")
        for name in names:
            if name not in components:
                raise unknown("component", name, components)
        if len(set(names)) < len(names):
            raise ModelError("the columns name a component twice")
    return [components[name] for name in names]


def write(model: Model, texts: "StructureText") -> dict[str, object]:
    """Return the cases of a partial table in place of the structure. A complete one is a structure."""
    if not is_partial(model.structure):
        return {}
    function = model.structure.data
    pairs = zip(function.states.tolist(), function.ranks.tolist(), strict=True)
    cases = [[*states, function.levels[rank]] for states, rank in pairs]
    return {"structure": None, "observations": {"columns": [*function.variables], "cases": cases}}
