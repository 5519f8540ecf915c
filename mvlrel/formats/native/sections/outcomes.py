"""The keys of a model file that name outcomes."""

from typing import TYPE_CHECKING

from mvlrel.errors import ModelError
from mvlrel.formats.native.document import Section
from mvlrel.formats.native.scope import Scope
from mvlrel.formats.native.sections.event_trees import read_tree, write_tree
from mvlrel.model.events.outcomes import Outcomes, checked_time_unit, components_in, every_phase
from mvlrel.model.events.phase import Phase
from mvlrel.model.model import Model, origin_of
from mvlrel.model.structure.expression import Expression, as_binary, operand

if TYPE_CHECKING:
    from mvlrel.formats.native.structure_text import StructureText

_OWN_FAILURE = ("top", "structure", "network")


def read(file: Section, scope: Scope) -> dict[str, object]:
    """Return the model's outcomes, with what they imply of its structure and its unit of time."""
    stated = _mission(file, scope) if "phases" in file else _trees_and_events(file, scope)
    choice = {key: file.get(key, str) for key in ("outcome", "initiator") if key in file}
    stated = stated._replace(outcome=choice.get("outcome"), initiator=choice.get("initiator"))
    # A recovery's own event has no entry in the file.
    scope.components += components_in(stated)
    with file.at("phases" if stated.phases else "event_trees"):
        unit = checked_time_unit(
            stated,
            scope.components,
            scope.parameters,
            file.data.get("time_unit"),
            file.data.get("time"),
        )
    details: dict[str, object] = {"outcomes": stated, "time_unit": unit}
    if stated.phases:
        return details | {"structure": every_phase(stated.phases)}
    return details if stated.has_top else details | {"top_event": operand(0)}


def _trees_and_events(file: Section, scope: Scope) -> Outcomes:
    trees, named = file.section("event_trees"), file.section("outcomes")
    events: dict[str, Expression] = {}
    for name in named.data:
        with named.at(name):
            events[name] = as_binary(scope.expression(named, name), "an outcome")
    has_top = scope.options.top is not None or any(key in file for key in _OWN_FAILURE)
    return Outcomes(
        tuple(read_tree(name, trees.section(name), scope) for name in trees.data),
        events=events,
        has_top=has_top or not (trees.data or events),
        places={name: (str(file.path), trees.line(name)) for name in trees.data},
    )


def _mission(file: Section, scope: Scope) -> Outcomes:
    for key in (*_OWN_FAILURE[:2], "event_trees", "outcomes", "demand", "time"):
        if key in file:
            with file.at(key):
                raise ModelError(f'a model with phases takes no "{key}"; leave it out')
    if scope.options.top is not None:
        raise ModelError("`top=` does not apply to a phased mission; `outcome=` picks a phase")
    phases, places = [], {}
    for entry in file.items("phases"):
        entry.allow(("name", "duration", "structure", "top", "demand"))
        with entry.at():
            if "duration" not in entry:
                raise ModelError('"duration" is missing; it must be a time, such as 8 or "2 days"')
            phases.append(
                Phase(entry.get("name", str), entry.data["duration"], _works(entry, scope))
            )
        places[phases[-1].name] = str(file.path), entry.line()
    if not phases:
        with file.at("phases"):
            raise ModelError("a mission needs at least one phase")
    return Outcomes(phases=tuple(phases), places=places)


def _works(phase: Section, scope: Scope) -> Expression:
    if "top" in phase:
        if phase.data.keys() & {"structure", "demand"}:
            raise ModelError(
                "a phase with a top event (when it fails) takes no structure or demand"
            )
        return ~as_binary(scope.expression(phase, "top"), "a top event")
    structure = scope.expression(phase, "structure")
    if "demand" not in phase:
        return structure
    from mvlrel.model.demand import DemandProfile, as_demand

    level = as_demand(phase.data["demand"], scope.performance_unit)
    if level is None or isinstance(level, DemandProfile):
        raise ModelError("a phase's demand must be one level; give each level a phase of its own")
    return structure >= level


def write(model: Model, texts: "StructureText") -> dict[str, object]:
    """Return the keys for the model's outcomes, and None for a structure that they imply."""
    if (stated := origin_of(model).outcomes) is None:
        return {}
    is_implied = stated.phases or not stated.has_top
    return {
        **({"top": None, "structure": None} if is_implied else {}),
        "outcome": stated.outcome,
        "initiator": stated.initiator,
        "outcomes": {name: texts.of(event) for name, event in stated.events.items()},
        "event_trees": {tree.name: write_tree(tree, texts) for tree in stated.event_trees},
        "phases": [
            {"name": phase.name, "duration": phase.duration, "structure": texts.of(phase.structure)}
            for phase in stated.phases
        ],
    }
