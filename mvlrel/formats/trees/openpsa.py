"""Fault trees in the Open-PSA Model Exchange Format."""

from pathlib import Path

from mvlrel.errors import ModelError, listed, notify, unknown
from mvlrel.formats.options import Options
from mvlrel.formats.trees.openpsa_causes import read_group
from mvlrel.formats.trees.openpsa_logic import Logic
from mvlrel.formats.trees.openpsa_numbers import Numbers
from mvlrel.formats.trees.openpsa_scopes import Definition, Definitions
from mvlrel.formats.xml import read_xml
from mvlrel.model.component import Component, found_at
from mvlrel.model.dependence import CommonCause
from mvlrel.model.fault_tree import fault_tree
from mvlrel.model.laws.formula import Formula
from mvlrel.model.model import Model
from mvlrel.model.structure.expression import Expression

MISSION_TIME = 8760


def read(path: Path, options: Options, *more: Path) -> Model:
    """Return the fault tree below the top gate that these files define together."""
    definitions = Definitions([read_xml(one) for one in (path, *more)])
    logic, numbers = Logic(definitions.events), Numbers(definitions.parameters)
    top = _top(definitions, logic, options.top)
    names = logic.below([top])
    events, groups = basic_events(definitions, names, numbers)
    top_event = logic.expressions(names, events)[top]
    parameters, time = numbers.parameters(), options.time
    if time is None and numbers.uses_time():
        notify(f"no `time=` was given, so the mission time is {MISSION_TIME:,} hours")
        time = MISSION_TIME
    return fault_tree(
        top_event,
        events.values(),
        name=path.stem,
        parameters=parameters,
        time=time,
        time_unit="hours",
        dependencies=groups,
    )


def basic_events(
    definitions: Definitions, names: set[str], numbers: Numbers
) -> tuple[dict[str, Expression], list[CommonCause]]:
    """Return the basic events among these names, and their groups with all of their members."""
    events: dict[str, Expression] = {}
    groups = []
    for group in definitions.groups:
        if any(member.name in names for member in group.members):
            dependence, total = read_group(group, numbers)
            groups.append(dependence)
            events.update((member.name, _event(member, total)) for member in group.members)
    for name, event in definitions.events.by_name.items():
        if event.kind == "basic-event" and name in names and name not in events:
            if not event.body:
                raise event.element.error(
                    f'the basic event "{name}" has no probability; give it one'
                )
            events[name] = _event(event, numbers.probability(event.content(), event.scope))
    listed_first = {name: events[name] for name in definitions.event_order if name in events}
    return listed_first | events, groups


def _event(definition: Definition, probability: float | Formula) -> Expression:
    element = definition.element
    with element.place():
        component = Component(
            definition.name,
            unavailability=probability,
            label=definition.label,
            tags=definition.tags,
        )
    return ~found_at(component, element.file, element.line)


def _top(definitions: Definitions, logic: Logic, chosen: str | None) -> str:
    if chosen is not None:
        if not (top := definitions.events.get(chosen)):
            raise unknown("gate", chosen, logic.uses)
        return top.name
    tops = logic.top_gates() or list(definitions.events.by_name)
    if not logic.uses and len(tops) != 1:
        raise ModelError("it defines no gate; pass the file with the fault tree as well")
    if len(tops) > 1:
        raise ModelError(
            f"it has {len(tops)} top gates; choose one with `top=`: {listed(tops, 100)}"
        )
    return tops[0]
