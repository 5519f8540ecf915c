"""Whether improving a component can ever harm the system, and whether each one matters."""

from typing import NamedTuple

import numpy as np

from mvlrel.compiler.system import System, checked
from mvlrel.diagram.diagram import Diagram
from mvlrel.errors import ModelError
from mvlrel.kernel import _native
from mvlrel.kernel.limits import memory
from mvlrel.measures.derivatives import level_numbers, named_in
from mvlrel.model.structure.monotony import is_plainly_monotone
from mvlrel.table import Table


class Witness(NamedTuple):
    """With the others in these states, the system falls as the component steps up to `state`."""

    component: str
    state: int
    others: dict[str, int]

    def __str__(self) -> str:
        where = ", ".join(f"{name}={state}" for name, state in self.others.items())
        return (
            f'the system falls when "{self.component}" improves from state {self.state - 1} to {self.state}'
            + f" with {where}" * bool(where)
        )


def falling_states(system: System, diagram: Diagram) -> list[int]:
    """The places in a row of the states into which a step up can lower the diagram's value."""
    if is_plainly_monotone(system.model.structure):
        return []
    falls = _native.falling_steps(diagram._frozen, level_numbers(diagram), memory())
    return [place for place, is_falling in enumerate(falls) if is_falling]


def witness(system: System, diagram: Diagram, place: int) -> Witness:
    name, state = (
        system._layout.names[system._layout.owner[place]],
        int(system._layout.state[place]),
    )
    falls = diagram.cofactor({name: state}) < diagram.cofactor({name: state - 1})
    vector = next(falls.solutions())
    return Witness(name, state, {other: vector[other] for other in falls.support})


def require_monotone(system: System, diagram: Diagram, needed_by: str) -> None:
    for place in falling_states(system, diagram)[:1]:
        raise ModelError(
            f"{needed_by} needs a monotone system, but {witness(system, diagram, place)}"
        )


def coherence(system: System) -> Table:
    """Whether the structure function is monotone, and every component relevant.

    `witness` in the summary describes one fall, if there is any.
    """
    diagram, layout = checked(system).diagram, system._layout
    falling = falling_states(system, diagram)
    relevant = named_in(layout, diagram.support)
    summary = {
        "coherent": not falling and bool(relevant.all()),
        "monotone": not falling,
        "irrelevant": layout.names[~relevant].tolist(),
        "witness": str(witness(system, diagram, falling[0])) if falling else None,
    }
    monotone = ~np.isin(np.arange(len(relevant)), layout.owner[falling])
    return Table(
        {"component": layout.names.copy(), "monotone": monotone, "relevant": relevant},
        summary,
        title=system.model.name,
    )
