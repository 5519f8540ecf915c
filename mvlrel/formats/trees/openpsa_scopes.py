"""The definitions in Open-PSA files, and which one a name means where it is written."""

from collections.abc import Sequence
from typing import NamedTuple

from mvlrel.errors import listed, notify, unknown
from mvlrel.formats.xml import Element

EVENTS = {
    "define-gate": "gate",
    "define-basic-event": "basic-event",
    "define-house-event": "house-event",
}
DESCRIPTIONS = ("label", "attributes")
# These belong to event trees, and change no fault tree's probability.
_LEFT_ASIDE = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-rule",
    "define-consequence",
    "define-consequence-group",
)


class Definition(NamedTuple):
    """`name` is the plain name if it is public, and the whole path if it is private."""

    name: str
    kind: str
    element: Element
    scope: str

    @property
    def body(self) -> list[Element]:
        if self._is_bare():
            return self.element.children
        return [child for child in self.element.children if child.tag not in DESCRIPTIONS]

    def _is_bare(self) -> bool:
        """Most definitions hold one formula and nothing else."""
        children = self.element.children
        return len(children) == 1 and children[0].tag not in DESCRIPTIONS

    @property
    def label(self) -> str:
        if self._is_bare():
            return ""
        return next(
            (
                " ".join(child.text.split())
                for child in self.element.children
                if child.tag == "label"
            ),
            "",
        )

    @property
    def tags(self) -> tuple[str, ...]:
        """The values of its attributes named "tag"."""
        if self._is_bare():
            return ()
        attributes = (
            one
            for child in self.element.children
            if child.tag == "attributes"
            for one in child.children
        )
        return tuple(one["value"] for one in attributes if one.attributes.get("name") == "tag")


class Namespace:
    def __init__(self, what: str) -> None:
        self.what = what
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def add(self, element: Element, kind: str, scope: str, private: bool) -> Definition:
        name = element["name"]
        path = f"{scope}.{name}" if scope else name
        definition = Definition(path if private else name, kind, element, scope)
        if earlier := self.by_name.get(definition.name) or self._by_path.get(path):
            raise element.error(
                f'"{definition.name}" is defined twice, here and at {earlier.element.file}:{earlier.element.line}'
            )
        self.by_name[definition.name] = self._by_path[path] = definition
        return definition

    def get(self, name: str, scope: str = "") -> Definition | None:
        """The innermost container comes first, then the public names and whole paths."""
        while scope:
            if found := self._by_path.get(f"{scope}.{name}"):
                return found
            scope = scope.rpartition(".")[0]
        return self.by_name.get(name) or self._by_path.get(name)

    def find(self, reference: Element, scope: str) -> Definition:
        found = self.get(reference["name"], scope)
        if found is None:
            raise reference.error(unknown(self.what, reference["name"], self.by_name).message)
        return found


class Definitions:
    def __init__(self, roots: Sequence[Element]) -> None:
        self.events, self.parameters = Namespace("event or gate"), Namespace("parameter")
        self.groups: list[tuple[Definition, list[Definition]]] = []
        self._aside: list[str] = []
        for root in roots:
            if root.tag not in ("opsa-mef", "open-psa"):
                raise root.error(
                    f"this is not an Open-PSA file: its root is <{root.tag}>, not <opsa-mef>"
                )
            self._collect(root, "", False)
        if self._aside:
            notify(
                f"event trees are left aside, and only the fault trees are read: {listed(dict.fromkeys(self._aside), 20)}"
            )

    def _collect(self, container: Element, scope: str, inherited: bool) -> None:
        for element in container.children:
            tag, role = element.tag, element.attributes.get("role")
            if role not in (None, "public", "private"):
                raise element.error(f'the role must be public or private, not "{role}"')
            private = inherited if role is None else role == "private"
            if tag in EVENTS:
                self.events.add(element, EVENTS[tag], scope, private)
            elif tag == "define-parameter":
                self.parameters.add(element, "parameter", scope, private)
            elif tag in ("define-fault-tree", "define-component"):
                self._collect(
                    element, f"{scope}.{element['name']}" if scope else element["name"], private
                )
            elif tag == "model-data":
                self._collect(element, "", False)
            elif tag == "define-CCF-group":
                listings = (
                    one
                    for child in element.children
                    if child.tag == "members"
                    for one in child.children
                )
                members = [self.events.add(one, "basic-event", scope, private) for one in listings]
                self.groups.append((Definition(element["name"], tag, element, scope), members))
            elif tag in _LEFT_ASIDE:
                self._aside.append(element["name"])
            elif tag not in DESCRIPTIONS:
                raise element.error(f"<{tag}> could change the result, and is not supported")
