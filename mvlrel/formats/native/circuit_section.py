"""A circuit in a model file."""

from mvlrel.formats.native.document import Section
from mvlrel.model.circuits.circuit import Circuit


def read(section: Section, name: str) -> Circuit:
    section.allow(("inputs", "outputs", "gates", "radix"))
    gates = section.section("gates")
    with section.at():
        return Circuit(
            section.data.get("inputs", ()), gates.data, section.get("outputs", list),
            radix=section.get("radix", int, 2), name=name,
            _place=lambda signal: (str(section.path), gates.line(signal)),
        )  # fmt: skip
