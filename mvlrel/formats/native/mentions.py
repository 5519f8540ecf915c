"""The names that a model file refers to, which tell a table's components from its totals."""

from collections.abc import Iterator

from mvlrel.formats.native.document import Section
from mvlrel.formats.native.sections import network as network_section
from mvlrel.model.syntax import names_in

_NOT_REFERRING = ("name", "components", "demand", "parameters")


def mentioned_names(file: Section) -> set[str]:
    """Return every name that the file's expressions, groups and tables of edges may refer to."""
    texts = list(_texts([value for key, value in file.data.items() if key not in _NOT_REFERRING]))
    names = {*texts, *(name for text in texts for name in names_in(text))}
    networks = file.section("networks")
    for network in (file.section("network"), *map(networks.section, networks.data)):
        if "edges" in network:
            names.update(network_section.uses(network))
    return names


def _texts(data: object) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _texts(item)
