"""The triggers, sequences and exclusions of a dynamic fault tree in a model file."""

from typing import TYPE_CHECKING

from mvlrel.errors import unknown
from mvlrel.formats.native.document import Section
from mvlrel.formats.native.scope import Scope
from mvlrel.model.checks import texts
from mvlrel.model.dynamic_links import (
    DetachedSpareGate,
    DynamicLink,
    MutualExclusion,
    SequenceEnforcer,
    Trigger,
)
from mvlrel.model.laws.formula import require_parameters
from mvlrel.model.model import Model
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.language import parse_expression

if TYPE_CHECKING:
    from mvlrel.formats.native.structure_text import StructureText

_RESTRICTIONS: dict[str, type[SequenceEnforcer | MutualExclusion]] = {
    "sequence_enforcers": SequenceEnforcer,
    "mutual_exclusions": MutualExclusion,
}


def read(file: Section, scope: Scope) -> dict[str, object]:
    """Return the model's dependencies of these kinds."""
    links: list[DynamicLink] = []
    for item in file.items("triggers") if "triggers" in file else ():
        item.allow(("when", "fail", "probability", "name"))
        with item.at():
            [when] = _expressions([item.get("when", str)], scope)
            fail = _expressions(item.get("fail", list), scope)
            trigger = Trigger(
                when, fail, item.data.get("probability", 1), item.get("name", str, "")
            )
            require_parameters(trigger.probability, scope.parameters)
        links.append(trigger)
    for key, restriction in _RESTRICTIONS.items():
        for item in file.items(key) if key in file else ():
            item.allow(("inputs", "name"))
            with item.at():
                inputs = _expressions(item.get("inputs", list), scope)
                links.append(restriction(inputs, item.get("name", str, "")))
    return {"dependencies": links}


def _expressions(items: list[object], scope: Scope) -> list[Expression]:
    """Each is a name, which needs no backticks here, or else an expression."""
    found = []
    for text in texts(items, "events and gates"):
        if text not in scope.names and text.isidentifier():
            raise unknown("event or gate", text, scope.names)
        found.append(
            scope.names[text] if text in scope.names else parse_expression(text, scope.names)
        )
    scope.used += found
    return found


def write(model: Model, structure: "StructureText") -> dict[str, object]:
    """Return the keys for the model's triggers, sequences and exclusions."""

    def named(link: Trigger | SequenceEnforcer | MutualExclusion) -> dict[str, object]:
        return {"name": link.name} if link.name else {}

    for link in model.dependencies:
        if isinstance(link, DetachedSpareGate):
            structure.of(*link.inputs)  # which defines it among the gates
    triggers = [
        named(link)
        | {
            "when": structure.of(link.when),
            "fail": [*map(structure.of, link.fail)],
            "probability": link.probability,
        }
        for link in model.dependencies
        if isinstance(link, Trigger)
    ]
    return {"triggers": triggers} | {
        key: [
            named(link) | {"inputs": [*map(structure.of, link.inputs)]}
            for link in model.dependencies
            if isinstance(link, restriction)
        ]
        for key, restriction in _RESTRICTIONS.items()
    }
