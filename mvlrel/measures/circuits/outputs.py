"""What a circuit's outputs do, and how much each input and gate matters to them."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mvlrel.diagram.mdd import Mdd
from mvlrel.diagram.sweeps import root_probabilities, step_changes
from mvlrel.engines.ordered.diagrams import build
from mvlrel.errors import LimitError, ModelError
from mvlrel.exact import Floats
from mvlrel.kernel import _native
from mvlrel.kernel.limits import limits, memory
from mvlrel.measures.circuits.propagation import Propagation
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.collector import collector_paused
from mvlrel.model.structure.combinators import xor
from mvlrel.model.structure.expression import Expression
from mvlrel.table import Table

GATES_AT_ONCE = 512


def _checked(circuit: Circuit) -> Circuit:
    logic_of(circuit)
    return circuit


def _built(circuit: Circuit, roots: Sequence[Expression], order: Sequence[str] = ()) -> Mdd:
    return build(roots, list(logic_of(circuit).sources.values()), None, order)


def _row(circuit: Circuit) -> Floats:
    return np.array(
        [p for source in logic_of(circuit).sources.values() for p in source.probabilities or ()]
    )


def _summary(circuit: Circuit) -> dict[str, Any]:
    return {
        "inputs": len(circuit.inputs),
        "gates": len(logic_of(circuit).gates),
        "outputs": len(circuit.outputs),
    }


def output_probabilities(circuit: Circuit) -> Table:
    """The probability that each output is 1; with more values, that it takes each of them.

    >>> output_probabilities(Circuit(["a", "b"], {"y": "nand(a, b)"}, ["y"])).rows
    [{'output': 'y', 'probability': 0.75}]
    """
    diagram = _built(
        _checked(circuit), [logic_of(circuit).signals[name] for name in circuit.outputs]
    )
    values = [1] if circuit.radix == 2 else range(circuit.radix)
    columns: dict[str, Any] = {"output": [name for name in circuit.outputs for _ in values]}
    columns |= {"value": [*values] * len(circuit.outputs)} if circuit.radix > 2 else {}
    columns["probability"] = np.stack(
        [root_probabilities(diagram, _row(circuit), v) for v in values], axis=1
    ).ravel()
    return Table(columns, _summary(circuit) | {"nodes": diagram.size}, title=circuit.name)


def influence(circuit: Circuit) -> Table:
    """For each output and input, the probability of the logic derivative: that a step of the
    input, up to `value` where there are more than two, changes the output."""
    diagram = _built(
        _checked(circuit), [logic_of(circuit).signals[name] for name in circuit.outputs]
    )
    changes = step_changes(diagram, _row(circuit)).reshape(len(circuit.outputs), -1, circuit.radix)[
        ..., 1:
    ]
    outputs, inputs, steps = np.indices(changes.shape).reshape(3, -1)
    columns = {
        "output": np.array(circuit.outputs, object)[outputs],
        "input": np.array(circuit.inputs, object)[inputs],
    }
    columns |= {"value": steps + 1} if circuit.radix > 2 else {}
    return Table(columns | {"influence": changes.ravel()}, _summary(circuit), title=circuit.name)


def _example(diagram: Mdd, root: int, radix: int) -> str | None:
    """An input vector for which the root is 1."""
    states = diagram.nodes.example(root, [value == 1 for value in diagram.values])
    return None if states is None else (" " * (radix > 10)).join(map(str, states))


def _shared_order(circuit: Circuit) -> list[str]:
    """An error can reach several outputs, so the order should suit them all at once."""
    outputs = [logic_of(circuit).signals[name] for name in circuit.outputs]
    order = _built(circuit, outputs).order
    with contextlib.suppress(LimitError), limits(min(memory(), 2**26)):
        return _built(circuit, [xor([output >= 1 for output in outputs])]).order
    return order


def _tests(
    circuit: Circuit, conditions: list[list[Expression]], order: list[str]
) -> Iterator[tuple[Floats, list[str | None]]]:
    """For each gate: its observability and detection probabilities, and its test vectors."""
    roots, half = [root for own in conditions for root in own], len(conditions) // 2
    try:
        # A few gates that do not fit under the shared order are worth an order of their own.
        with limits(min(memory(), 2**22 * max(len(conditions), 16)) if order else memory()):
            diagram = _built(circuit, roots, order)
    except LimitError:
        if not order:
            raise
    else:
        chances, tops = root_probabilities(diagram, _row(circuit), 1), diagram.frozen.roots
        for start in range(0, len(roots), step := len(conditions[0])):
            own, radix = chances[start : start + step], circuit.radix
            tests = [_example(diagram, top, radix) for top in tops[start : start + radix]]
            yield np.append(own.sum() if radix == 2 else own[-1], own[:radix]), tests
        return
    for some in (
        [conditions[:half], conditions[half:]] if half > 4 else [[own] for own in conditions]
    ):
        yield from _tests(circuit, some, order if half > 4 else [])


def gate_criticality(circuit: Circuit) -> Table:
    """Each gate's observability: the probability that a wrong value there can change an output.

    `detection_0` is the probability that random inputs reveal the gate stuck at 0, and `test_0` is
    a vector that does, in the order of the inputs; and so on. A fault with no test is redundant.
    """
    propagation, gates = Propagation(_checked(circuit)), logic_of(circuit).order[::-1]
    if not gates:
        raise ModelError("the circuit has no gates")
    order = _shared_order(circuit)
    found: dict[str, tuple[Floats, list[str | None]]] = {}
    for start in range(0, len(gates), GATES_AT_ONCE):
        some = gates[start : start + GATES_AT_ONCE]
        with collector_paused():
            conditions = [propagation.conditions(gate) for gate in some]
        found.update(zip(some, _tests(circuit, conditions, order), strict=True))
        _native.report_progress(len(found), len(gates))
    chances, tests = zip(*(found[gate] for gate in logic_of(circuit).gates), strict=True)
    values = range(circuit.radix)
    columns = {
        "gate": list(logic_of(circuit).gates),
        "observability": np.array(chances)[:, 0],
        **{f"detection_{v}": np.array(chances)[:, v + 1] for v in values},
        **{f"test_{v}": [own[v] for own in tests] for v in values},
    }
    redundant = [
        f"{gate} stuck at {v}"
        for gate in logic_of(circuit).gates
        for v in values
        if found[gate][1][v] is None
    ]
    summary = _summary(circuit) | {
        "test_inputs": list(circuit.inputs),
        "redundant_faults": redundant,
    }
    return Table(columns, summary, title=circuit.name)


def _paired(
    own: Sequence[str], other: Sequence[str], what: str, by_position: bool
) -> Mapping[str, str]:
    if len(own) != len(other):
        raise ModelError(
            f"the circuits have {len(own)} and {len(other)} {what}, so they cannot be compared"
        )
    return dict(zip(own, other if by_position or set(own) != set(other) else own, strict=True))


def equivalence(first: Circuit, second: Circuit, *, by_position: bool = False) -> Table:
    """Whether two circuits compute the same outputs, with a counter-example if not.

    Ports are matched by name where both have the same names, and otherwise by position.
    """
    if _checked(first).radix != _checked(second).radix:
        raise ModelError("the circuits have different numbers of logic values")
    inputs = _paired(first.inputs, second.inputs, "inputs", by_position)
    outputs = _paired(first.outputs, second.outputs, "outputs", by_position)
    signals: dict[str, Expression] = {
        other: logic_of(first).sources[own] for own, other in inputs.items()
    }
    for gate in logic_of(second).order:
        signals[gate] = logic_of(second).drive(gate, signals.__getitem__)
    diagram = _built(
        first,
        [
            logic_of(first).differ(logic_of(first).signals[own], signals[other])
            for own, other in outputs.items()
        ],
    )
    examples = [
        diagram.nodes.example(root, [value == 1 for value in diagram.values])
        for root in diagram.frozen.roots
    ]
    example = next((states for states in examples if states is not None), None)
    return Table(
        {
            "output": list(outputs),
            "other_output": list(outputs.values()),
            "equal": [states is None for states in examples],
        },
        {
            "equivalent": example is None,
            "counterexample": None
            if example is None
            else dict(zip(first.inputs, example, strict=True)),
        },
        title=f"{first.name} and {second.name}" if first.name and second.name else "",
        notes=[
            f"The {what} were matched by position."
            for what, pairs in (("inputs", inputs), ("outputs", outputs))
            if any(own != other for own, other in pairs.items())
        ],
    )
