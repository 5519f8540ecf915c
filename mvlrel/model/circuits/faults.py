"""The system whose components are a circuit's gates."""

from collections.abc import Iterable, Mapping, Sequence

from mvlrel.errors import ModelError
from mvlrel.exact import complement, exact
from mvlrel.model.checks import in_order, probability
from mvlrel.model.circuits.gates import parse_gate, to_expression
from mvlrel.model.circuits.logic_network import LogicNetwork
from mvlrel.model.component import Component
from mvlrel.model.model import Model, Origin, with_origin
from mvlrel.model.structure.combinators import by_state, parallel, series
from mvlrel.model.structure.expression import Expression, operand


def erring_gate(name: str, error: float | str, tags: Sequence[str]) -> Component:
    """Return the component of a gate that gives a wrong value with this probability."""
    return Component(name, unavailability=error, states=["wrong", "good"], tags=tags)


def sticking_gate(
    name: str, stuck_at: Iterable[float] | None, radix: int, tags: Sequence[str]
) -> Component:
    """Return the component of a gate that is stuck at each value with these probabilities."""
    entries = [0.0] * radix if stuck_at is None else in_order(stuck_at, "stuck_at", range(radix))
    chances = [probability(p, "a stuck-at probability") for p in entries]
    if len(chances) != radix or (total := sum(map(exact, chances))) > 1:
        raise ModelError(
            f"give {radix} stuck-at probabilities, one for each value, that add up to at most 1, "
            f'for the gate "{name}"'
        )
    states = [*(f"stuck at {value}" for value in range(radix)), "good"]
    return Component(
        name, [*chances, complement(float(total))], states=states, threshold="good", tags=tags
    )


def correct_outputs(
    logic: LogicNetwork, faulty: Mapping[str, Component], outputs: Sequence[str]
) -> Model:
    """Return the model that works when these outputs are right, for a random input vector."""
    actual = dict(logic.signals)
    for gate in logic.order:
        is_upset = any(actual[used] is not logic.signals[used] for used in logic.fanin[gate])
        if gate in faulty or is_upset:
            value = logic.drive(gate, actual.__getitem__)
            actual[gate] = (
                _faulty_value(value, faulty[gate], logic.radix_of(gate))
                if gate in faulty
                else value
            )
    right = series([~logic.differ(actual[name], logic.signals[name]) for name in outputs])
    model = Model(right, [*faulty.values(), *logic.sources.values()], name=logic.name)
    return with_origin(model, Origin(circuit=logic, random_inputs=frozenset(logic.inputs)))


def good_paths(
    logic: LogicNetwork, faulty: Mapping[str, Component], outputs: Sequence[str]
) -> Model:
    """Return the model that works when a path of good gates leads to each of these outputs."""
    reached = dict.fromkeys(logic.inputs, operand(1))
    for gate in logic.order:
        fed = parallel([reached[used] for used in logic.fanin[gate]] or [1])
        reached[gate] = fed & (faulty[gate] >= "good") if gate in faulty else fed
    model = Model(series([reached[name] for name in outputs]), faulty.values(), name=logic.name)
    return with_origin(model, Origin(circuit=logic))


def _faulty_value(value: Expression, gate: Component, radix: int) -> Expression:
    if len(gate.values) > 2:
        return by_state(gate, [*map(operand, range(radix)), value])
    if radix == 2:
        return value ^ ~gate
    return by_state(gate, [to_expression(parse_gate("xor(x, 1)"), lambda _: value, radix), value])
