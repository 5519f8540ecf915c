"""THERP chains and common-cause groups in a model file."""

from collections.abc import Sequence

from mvlrel.errors import unknown
from mvlrel.formats.native.document import Section
from mvlrel.model.dependence import CommonCause, Dependence, Therp


def dependencies(file: Section, components: Sequence[str]) -> list[Dependence]:
    def members(section: Section, key: str) -> list[str]:
        for name in section.get(key, list):
            if name not in components:
                raise unknown("component or event", name, components)
        return section.get(key, list)

    links: list[Dependence] = []
    for link in file.items("therp") if "therp" in file else ():
        link.allow(("actions", "dependence", "credit_success"))
        with link.at():
            links.append(
                Therp(
                    members(link, "actions"),
                    link.data.get("dependence"),
                    link.get("credit_success", bool, False),
                )
            )
    groups = file.section("common_causes")
    for name in groups.data:
        group = groups.section(name)
        group.allow(("members", "model", "factors"))
        with group.at():
            links.append(
                CommonCause(
                    name,
                    members(group, "members"),
                    group.get("model", str),
                    group.data.get("factors"),
                )
            )
    return links
