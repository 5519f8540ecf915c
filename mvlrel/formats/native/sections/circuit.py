"""A circuit in a model file."""

from mvlrel.errors import unknown
from mvlrel.formats.native.document import Section
from mvlrel.model.checks import texts
from mvlrel.model.circuits.circuit import Circuit, circuit_of, logic_of
from mvlrel.model.circuits.logic_network import checked_network
from mvlrel.model.circuits.naming import Naming


def read(section: Section, name: str) -> Circuit:
    """Return the circuit that the section describes."""
    section.allow(("inputs", "outputs", "gates", "radix", "radices", "aliases", "instances"))
    gates = section.section("gates")
    aliases, instances = section.get("aliases", dict, {}), section.get("instances", dict, {})
    with section.at():
        network = checked_network(
            section.data.get("inputs", ()),
            gates.data,
            section.get("outputs", list),
            radix=section.get("radix", int, 2),
            radices=section.get("radices", dict, {}),
            name=name,
            naming=Naming(aliases, {gate: str(path) for gate, path in instances.items()}),
            place=lambda signal: (str(section.path), gates.line(signal)),
        )
        for signal in (*texts(list(aliases.values()), "the aliases"), *instances):
            if signal not in network.signals:
                raise unknown("signal", signal, network.signals)
    return circuit_of(network)


def written(circuit: Circuit) -> dict[str, object]:
    """Return the section that describes the circuit."""
    logic = logic_of(circuit)
    optional = {
        "radices": logic.radices,
        "aliases": logic.naming.aliases,
        "instances": logic.naming.instances,
    }
    return {
        "radix": circuit.radix,
        "outputs": circuit.outputs,
        "inputs": {name: source.probabilities for name, source in logic.sources.items()},
        "gates": circuit.gates,
        **{key: dict(value) for key, value in optional.items() if value},
    }
