"""Notices for what a model file allows, but its author can hardly have meant."""

from collections.abc import Container, Iterable
from pathlib import Path

from mvlrel.errors import listed, notify
from mvlrel.model.component import Component, Conditional, law_of
from mvlrel.model.dependence import CommonCause, Therp
from mvlrel.model.model import Model, origin_of
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk


def note_unused(model: Model, others: Iterable[Expression], path: Path) -> None:
    """Tell of components that neither the structure nor the file's other expressions use."""
    used = {node.name for node in walk([model.structure, *others]) if isinstance(node, Component)}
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
    # For each node, whether more of it can help the system (True) and harm it (False).
    helps: dict[int, set[bool]] = {id(model.structure): {True}}
    nodes = walk([model.structure])
    for node in reversed(nodes):
        senses = helps[id(node)]
        if node.op == "not":
            senses = {not sense for sense in senses}
        elif node.op not in ("block", "min", "max", "k_out_of_n"):
            senses = {True, False}
        for arg in node.args:
            helps.setdefault(id(arg), set()).update(senses)
    names = [
        node.name
        for node in nodes
        if isinstance(node, Component)
        and helps[id(node)] == {False}
        and (node.name in events) != is_tree
    ]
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
