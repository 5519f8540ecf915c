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
        If one has more inputs, those that the other lacks and that reach no output are left out.
        What flip-flops receive is matched by the names of the flip-flops, where those agree.
    by_position : bool, default False
        Whether to match by position even where the names agree.

    Returns
    -------
    Table
        A row for each `output`, with the `other_output` and whether they are `equal`. The summary
        has `equivalent`, and a `counterexample` with a value for each input of the first circuit.

    Examples
    --------
    >>> import mvlrel as mv
    >>> nand = mv.Circuit(["a", "b"], {"y": "nand(a, b)"}, ["y"])
    >>> mv.equivalence(nand, mv.Circuit(["a", "b"], {"y": "~a | ~b"}, ["y"])).summary["equivalent"]
    True
    """
    ours, theirs = logic_of(first), logic_of(second)
    inputs = _paired(*_inputs_to_match(ours, theirs), "inputs", by_position)
    by_role = [] if by_position else _paired_by_role(ours, theirs)
    outputs = by_role or _paired(ours.outputs, theirs.outputs, "outputs", by_position)
    for name, other in (*inputs, *outputs):
        if ours.radix_of(name) != theirs.radix_of(other):
            raise ModelError(
                f'the circuits have different numbers of logic values, at "{name}" and "{other}"'
            )
    signals: dict[str, Expression] = dict(theirs.sources)
    signals |= {other: ours.sources[name] for name, other in inputs}
    for gate in theirs.order:
        signals[gate] = theirs.drive(gate, signals.__getitem__)
    differences = [ours.differ(ours.signals[name], signals[other]) for name, other in outputs]
    examples = true_vectors(diagram_of(ours, differences))
    found = (dict(zip(ours.inputs, x, strict=True)) for x in examples if x is not None)
    counterexample = next(found, None)
    return Table(
        {
            "output": [name for name, _ in outputs],
            "other_output": [other for _, other in outputs],
            "equal": [example is None for example in examples],
        },
        {"equivalent": counterexample is None, "counterexample": counterexample},
        title=f"{first.name} and {second.name}" if first.name and second.name else "",
        notes=[
            f"The {what} were matched by position."
            for what, pairs in (("inputs", inputs), ("outputs", [] if by_role else outputs))
            if any(name != other for name, other in pairs)
        ],
    )


def _inputs_to_match(ours: LogicNetwork, theirs: LogicNetwork) -> tuple[list[str], list[str]]:
    """One format keeps a clock, a reset or a supply that another leaves out."""

    def needed(logic: LogicNetwork, other: LogicNetwork) -> list[str]:
        used = set(logic.outputs)
        for gate in reversed(logic.order):
            if gate in used:
                used.update(logic.fanin[gate])
        used.update(other.inputs)
        return [name for name in logic.inputs if name in used]

    if len(ours.inputs) == len(theirs.inputs):
        return list(ours.inputs), list(theirs.inputs)
    return needed(ours, theirs), needed(theirs, ours)


def _paired_by_role(ours: LogicNetwork, theirs: LogicNetwork) -> list[tuple[str, str]]:
    """Each tool makes up names for what the flip-flops receive, and lists them in any order."""
    first, second = ours.naming.roles, theirs.naming.roles
    is_whole = all(set(x.naming.roles.values()) == set(x.outputs) for x in (ours, theirs))
    if not is_whole or first.keys() != second.keys():
        return []
    return list(dict.fromkeys((signal, second[role]) for role, signal in first.items()))


def _paired(
    ours: Sequence[str], theirs: Sequence[str], what: str, by_position: bool
) -> list[tuple[str, str]]:
    if len(ours) != len(theirs):
        raise ModelError(
            f"the circuits have {len(ours)} and {len(theirs)} {what}, so they cannot be compared"
        )
    return list(zip(ours, theirs if by_position or set(ours) != set(theirs) else ours, strict=True))
