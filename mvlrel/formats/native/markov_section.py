"""A Markov chain in a model file."""

from mvlrel.errors import ModelError
from mvlrel.formats.native.document import Section
from mvlrel.model.chain import MarkovChain
from mvlrel.model.checks import texts
from mvlrel.model.laws.formula import parameter_table, require_parameters
from mvlrel.model.laws.transitions import Transitions

_UNIT_KEYS = (
    "units",
    "needed",
    "failure_rate",
    "repair_rate",
    "cold_spares",
    "crews",
    "load_exponent",
)


def read(section: Section, name: str) -> MarkovChain:
    with section.at("parameters"):
        parameters = parameter_table(section.get("parameters", dict, {}))
    if "units" in section:
        section.allow((*_UNIT_KEYS, "parameters"))
        with section.at():
            if missing := [key for key in _UNIT_KEYS[:4] if key not in section]:
                raise ModelError(f'"{missing[0]}" is missing')
            return MarkovChain.from_units(**section.data, name=name)
    section.allow(("up", "parameters", "transitions", "initial", "states", "units"))
    states = section.data.get("states")
    with section.at("states"):
        states = None if states is None else texts(states, "the states")
    try:
        with section.at():
            arrows = [arrow.data for arrow in section.items("transitions")]
            return MarkovChain(
                arrows,
                section.get("up", list),
                parameters,
                initial=section.data.get("initial"),
                states=states,
                name=name,
            )
    except ModelError:
        # Taking them one at a time is slow, so it is done only to find the faulty one's line.
        for arrow in section.items("transitions"):
            with arrow.at():
                require_parameters(Transitions([arrow.data], states).formulas[0], parameters)
        raise
