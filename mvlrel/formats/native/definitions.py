"""Reads a model file's blocks, gates and networks, which may refer to one another in any order."""

from collections.abc import Iterable

from mvlrel.errors import ModelError
from mvlrel.formats.native.document import Section
from mvlrel.formats.native.scope import Scope
from mvlrel.model.ordering import resolving_order
from mvlrel.model.structure.combinators import block
from mvlrel.model.structure.language import parse_expression
from mvlrel.model.syntax import names_in

KEYS = ("blocks", "gates", "network", "networks")


def read_definitions(file: Section, scope: Scope) -> None:
    """Add the file's blocks, gates and networks to the scope."""
    homes = {"network": file} if "network" in file else {}
    for section in map(file.section, ("blocks", "gates", "networks")):
        for name in section.data:
            if name in homes:
                with section.at(name):
                    raise ModelError(f'"{name}" is defined twice; rename one')
            homes[name] = section
    networks = {"network"} & set(file.data) | set(file.section("networks").data)
    if networks:
        from mvlrel.formats.native.sections import network as network_section
    texts = {name: _text(home, name) for name, home in homes.items() if name not in networks}
    uses: dict[str, Iterable[str]] = {
        name: names_in(texts[name][0])
        if name in texts
        else network_section.uses(home.section(name))
        for name, home in homes.items()
    }
    for name in resolving_order(
        uses, "the definitions", lambda name: (str(file.path), homes[name].line(name))
    ):
        home = homes[name]
        with home.at(name, element=f'"{name}"'):
            if name in texts:
                text, label = texts[name]
                value = block(name, parse_expression(text, scope.names), label)
            else:
                network = network_section.read(home.section(name), scope)
                value = block(name, network)
        scope.define(home, name, value)


def _text(section: Section, name: str) -> tuple[str, str]:
    """A block's expression and its label."""
    if not isinstance(section.data[name], dict):
        return section.get(name, str), ""
    fields = section.section(name)
    fields.allow(("expression", "label"))
    return fields.get("expression", str), fields.get("label", str, "")
