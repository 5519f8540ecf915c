"""Notices for what a model file allows, but its author can hardly have meant."""

from collections.abc import Container, Iterable
from pathlib import Path

from mvlrel.errors import listed, notify
from mvlrel.model.component import Component, Conditional, law_of, name_of
from mvlrel.model.dependence import CommonCause, Therp
from mvlrel.model.dynamic_links import DynamicLink
from mvlrel.model.model import Model, origin_of
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk
from mvlrel.model.structure.polarity import harmful_components


def note_unused(model: Model, others: Iterable[Expression], path: Path) -> None:
    """Tell of components that neither the structure nor the file's other expressions use."""
    linked = (
        one for link in model.dependencies if isinstance(link, DynamicLink) for one in link.inputs
    )
    roots = [model.structure, *others, *linked]
    used = {node.name for node in walk(roots) if isinstance(node, Component)}
    for link in model.dependencies:
        if isinstance(link, Therp | CommonCause):
            used.update(link.actions if isinstance(link, Therp) else link.members)
    for part in model.components:
        used.update(law.parents if isinstance(law := law_of(part), Conditional) else ())
    if unused := [part.name for part in model.components if part.name not in used]:
        notify(f"{path}: defined but never used: {listed(unused)}")


def note_reversed(model: Model, events: Container[str], path: Path) -> None:
    """An event's name is 1 when it fails and a component's when it works, which is easily mixed up."""
    is_tree = origin_of(model).top_event is not None
    if not is_tree and not events:
        return
    harmful = map(name_of, harmful_components(model.structure))
    names = [name for name in harmful if (name in events) != is_tree]
    if names and is_tree:
        notify(
            f"{path}: the top event occurs when these work, since a component's name is 1 when it "
            f"works: {listed(names)}; write ~NAME for a failure, or define them under [events]"
        )
    elif names:
        notify(
            f"{path}: the system works when these events occur, since a structure says when it works: "
            f"{listed(names)}; for a fault tree, write top in place of structure"
        )


def note_components_as_branches(model: Model, events: Container[str], path: Path) -> None:
    """In a sequence, a bare component reads like an event, and means the opposite."""
    outcomes = origin_of(model).outcomes
    if outcomes is None:
        return
    from mvlrel.model.events.branches import terms_of

    sequences = [one for tree in outcomes.event_trees for one in tree.sequences]
    terms = (term for one in sequences for term in terms_of(one.when))
    names = [term.name for term in terms if isinstance(term, Component) and term.name not in events]
    if names:
        notify(
            f"{path}: in a sequence these names mean that the component works, where an event's name "
            f"means a failure: {listed(dict.fromkeys(names))}; write NAME == 1 or NAME == 0 to be "
            "clear, or define them under [events]"
        )
