"""What a circuit's outputs do, and how much each input matters to them."""

import numpy as np
from numpy.typing import NDArray

from mvlrel.diagram.sweeps import step_changes
from mvlrel.measures.circuits.functions import (
    diagram_of,
    input_probabilities,
    output_functions,
    sizes,
)
from mvlrel.measures.circuits.patterns import diagram_or_patterns
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.circuits.logic_network import LogicNetwork
from mvlrel.table import Table
from mvlrel.table.table import Cells


def output_probabilities(circuit: Circuit) -> Table:
    """Return the probability that each output is 1, or that it takes each of its values.

    The result is exact, also where signals fan out and meet again. It comes from a decision
    diagram or, where that grows too large and a two-valued circuit has at most about 36 inputs,
    from every pattern of those. `engine` in the summary says which.

    Parameters
    ----------
    circuit : Circuit
        Its inputs are independent. `Circuit.with_inputs` sets their probabilities.

    Returns
    -------
    Table
        The columns are `output` and `probability`. If an output has more than two values, there
        is a row for each `value` of each output.

    Examples
    --------
    >>> import mvlrel as mv
    >>> mv.output_probabilities(mv.Circuit(["a", "b"], {"y": "nand(a, b)"}, ["y"])).rows
    [{'output': 'y', 'probability': 0.75}]
    """
    logic = logic_of(circuit)
    solved = diagram_or_patterns(output_functions(logic), list(logic.sources.values()))
    columns, outputs, values = output_rows(logic)
    chances = np.empty(len(values))
    for value in set(values.tolist()):
        chances[values == value] = solved.probabilities(value)[outputs[values == value]]
    summary = sizes(logic) | solved.summary
    return Table(columns | {"probability": chances}, summary, title=circuit.name)


def output_rows(logic: LogicNetwork) -> tuple[dict[str, Cells], NDArray[np.intp], NDArray[np.intp]]:
    """Return the first columns of a table of outputs, and each row's output and value as numbers."""
    counts = [logic.radix_of(name) for name in logic.outputs]
    lowest = int(max(counts) == 2)
    pairs = [(at, value) for at, count in enumerate(counts) for value in range(lowest, count)]
    outputs, values = np.array(pairs, np.intp).T
    columns: dict[str, Cells] = {"output": [logic.outputs[at] for at, _ in pairs]}
    return columns if lowest else columns | {"value": values}, outputs, values


def influence(circuit: Circuit) -> Table:
    """Return, for each output and input, the probability that a step of the input changes the output.

    For a binary input this is the probability of the Boolean difference: that the other inputs
    let it through.

    Parameters
    ----------
    circuit : Circuit

    Returns
    -------
    Table
        The columns are `output`, `input` and `influence`. If an input has more than two values,
        there is a row for each step, from the value below up to `value`.

    Examples
    --------
    An input of an AND gate matters when both others are 1.

    >>> import mvlrel as mv
    >>> mv.influence(mv.Circuit(["a", "b", "c"], {"y": "a & b & c"}, ["y"])).rows[0]
    {'output': 'y', 'input': 'a', 'influence': 0.25}
    """
    logic = logic_of(circuit)
    changes = step_changes(diagram_of(logic, output_functions(logic)), input_probabilities(logic))
    counts = [logic.radix_of(name) for name in logic.inputs]
    inputs = np.repeat(np.array(logic.inputs, object), counts)
    values = np.array([value for count in counts for value in range(count)], int)
    is_step = values > 0
    columns: dict[str, Cells] = {
        "output": np.repeat(np.array(logic.outputs, object), is_step.sum()),
        "input": np.tile(inputs[is_step], len(logic.outputs)),
    }
    if max(counts, default=2) > 2:
        columns["value"] = np.tile(values[is_step], len(logic.outputs))
    columns["influence"] = changes[:, is_step].ravel()
    return Table(columns, sizes(logic), title=circuit.name)
