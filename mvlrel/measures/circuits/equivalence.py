"""Whether two circuits compute the same."""

from collections.abc import Sequence

from mvlrel.errors import ModelError
from mvlrel.measures.circuits.functions import diagram_of, true_vectors
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.circuits.logic_network import LogicNetwork
from mvlrel.model.structure.expression import Expression
from mvlrel.table import Table


def equivalence(first: Circuit, second: Circuit, *, by_position: bool = False) -> Table:
    """Return whether two circuits compute the same outputs, with a counter-example if not.

    Parameters
    ----------
    first, second : Circuit
        Their ports are matched by name where both have the same names, and otherwise by position.
        If one has more inputs, those that the other lacks and that nothing reads are left out.
    by_position : bool, default False
        Whether to match by position even where the names agree.

    Returns
    -------
    Table
        A row for each `output`, with the `other_output` and whether they are `equal`. The summary
        has `equivalent`, and a `counterexample` with a value for each input of the first circuit.

    Examples
    --------
    >>> nand = Circuit(["a", "b"], {"y": "nand(a, b)"}, ["y"])
    >>> equivalence(nand, Circuit(["a", "b"], {"y": "~a | ~b"}, ["y"])).summary["equivalent"]
    True
    """
    ours, theirs = logic_of(first), logic_of(second)
    inputs = _paired(*_inputs_to_match(ours, theirs), "inputs", by_position)
    outputs = _paired(ours.outputs, theirs.outputs, "outputs", by_position)
    for own, other in (*inputs.items(), *outputs.items()):
        if ours.radix_of(own) != theirs.radix_of(other):
            raise ModelError(
                f'the circuits have different numbers of logic values, at "{own}" and "{other}"'
            )
    signals: dict[str, Expression] = {other: ours.sources[own] for own, other in inputs.items()}
    for gate in theirs.order:
        signals[gate] = theirs.drive(gate, signals.__getitem__)
    differences = [ours.differ(ours.signals[own], signals[other]) for own, other in outputs.items()]
    examples = true_vectors(diagram_of(ours, differences))
    found = (dict(zip(ours.inputs, x, strict=True)) for x in examples if x is not None)
    counterexample = next(found, None)
    return Table(
        {
            "output": list(outputs),
            "other_output": list(outputs.values()),
            "equal": [example is None for example in examples],
        },
        {"equivalent": counterexample is None, "counterexample": counterexample},
        title=f"{first.name} and {second.name}" if first.name and second.name else "",
        notes=[
            f"The {what} were matched by position."
            for what, pairs in (("inputs", inputs), ("outputs", outputs))
            if any(own != other for own, other in pairs.items())
        ],
    )


def _inputs_to_match(ours: LogicNetwork, theirs: LogicNetwork) -> tuple[list[str], list[str]]:
    """One format keeps a clock or a supply that another leaves out, and no gate reads it."""

    def needed(logic: LogicNetwork, other: LogicNetwork) -> list[str]:
        used = {*other.inputs, *logic.outputs}.union(*logic.fanin.values())
        return [name for name in logic.inputs if name in used]

    if len(ours.inputs) == len(theirs.inputs):
        return list(ours.inputs), list(theirs.inputs)
    return needed(ours, theirs), needed(theirs, ours)


def _paired(
    own: Sequence[str], other: Sequence[str], what: str, by_position: bool
) -> dict[str, str]:
    if len(own) != len(other):
        raise ModelError(
            f"the circuits have {len(own)} and {len(other)} {what}, so they cannot be compared"
        )
    return dict(zip(own, other if by_position or set(own) != set(other) else own, strict=True))
