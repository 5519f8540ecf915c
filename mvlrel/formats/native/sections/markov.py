"""A Markov chain in a model file."""

from mvlrel.errors import ModelError
from mvlrel.formats.native.document import Section
from mvlrel.model.chain import MarkovChain, require_rates, state_space_of
from mvlrel.model.checks import texts
from mvlrel.model.laws.formula import parameter_table, require_parameters
from mvlrel.model.laws.transitions import Transitions
from mvlrel.units import time_unit_named

_UNIT_KEYS = (
    "units",
    "needed",
    "failure_rate",
    "repair_rate",
    "cold_spares",
    "crews",
    "load_exponent",
)


def read(section: Section, name: str, time_unit: str | None = None) -> MarkovChain:
    """Return the chain that a [markov] section describes, by its transitions or by its units."""
    with section.at("parameters"):
        parameters = parameter_table(section.get("parameters", dict, {}))
    if "time_unit" in section:
        if time_unit is not None:
            with section.at("time_unit"):
                raise ModelError("time_unit is also given at the top of the file; keep one")
        with section.at("time_unit"):
            time_unit = time_unit_named(section.data["time_unit"])
    if "units" in section:
        section.allow((*_UNIT_KEYS, "parameters", "time_unit"))
        with section.at():
            if missing := [key for key in _UNIT_KEYS[:4] if key not in section]:
                raise ModelError(f'"{missing[0]}" is missing')
            return MarkovChain.from_units(**{**section.data, "time_unit": time_unit}, name=name)
    section.allow(("up", "parameters", "transitions", "initial", "states", "units", "time_unit"))
    states = section.data.get("states")
    with section.at("states"):
        states = None if states is None else texts(states, "the states")
    try:
        with section.at():
            transitions = [transition.data for transition in section.items("transitions")]
            return MarkovChain(
                transitions,
                section.get("up", list),
                parameters,
                initial=section.data.get("initial"),
                states=states,
                name=name,
                time_unit=time_unit,
            )
    except ModelError:
        # Taking them one at a time is slow, so it is done only to find the faulty one's line.
        for transition in section.items("transitions"):
            with transition.at():
                alone = Transitions([transition.data], states)
                require_parameters(alone.formulas[0], parameters)
                require_rates(alone, parameters)
        if "initial" in section:
            listed = Transitions([item.data for item in section.items("transitions")], states)
            with section.at("initial"):
                listed.start(section.data["initial"])
        raise


def write(chain: MarkovChain) -> dict[str, object]:
    """Return the keys of the [markov] section that `read` turns back into this chain."""
    space, states = state_space_of(chain), [str(state) for state in chain.states]
    if len(set(states)) < len(states):
        raise ModelError("two states have the same name as text, so a file cannot tell them apart")
    return {
        **({"time_unit": chain.time_unit} if chain.time_unit else {}),
        "states": states,
        "up": [*map(str, chain.up)],
        "initial": space.transitions.initial(space.start),
        "parameters": dict(chain.parameters),
        "transitions": space.transitions,
    }
