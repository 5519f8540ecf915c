"""A diagram as the structure function of a system."""

from collections.abc import Iterable

from mvlrel.diagram.diagram import Diagram, mdd_of
from mvlrel.errors import ModelError, listed
from mvlrel.model.checks import as_list
from mvlrel.model.component import Component, component_of
from mvlrel.model.structure.combinators import by_state
from mvlrel.model.structure.expression import Expression, operand


def from_diagram(diagram: Diagram, components: Iterable[Component]) -> Expression:
    """Return the structure that a diagram computes from the states of some components.

    It is an expression like any other, so it can be compiled, or be one part of a larger system.

    Parameters
    ----------
    diagram : Diagram
        The system's performance for each state vector.
    components : list of Component
        One for each variable that matters, with the same name and the same number of states.

    Returns
    -------
    Expression

    Examples
    --------
    >>> import mvlrel as mv
    >>> flow = mv.Diagram.from_table([[0, 0, 0], [0, 40, 100]], ["valve", "pump"])
    >>> parts = [mv.Component("valve", reliability=0.5), mv.Component("pump", [0.25, 0.25, 0.5])]
    >>> mv.availability(mv.compile(mv.from_diagram(flow, parts), demand=100))
    0.25
    """
    if not isinstance(diagram, Diagram):
        raise ModelError(f"a diagram is needed, not {diagram!r}")
    parts = _matched(diagram, as_list(components, "the components"))
    mdd, order = mdd_of(diagram), diagram.order
    made = [operand(value) for value in mdd.values]
    for ids, rows in mdd.nodes.upwards():
        part = parts[order[mdd.nodes.level(ids.start)]]
        made += [by_state(part, [made[child] for child in row]) for row in rows.tolist()]
    return made[mdd.nodes.root]


def _matched(diagram: Diagram, components: list[object]) -> dict[str, Component]:
    parts: dict[str, Component] = {}
    sizes = diagram.variables
    for part in map(component_of, components):
        if parts.setdefault(part.name, part) is not part:
            raise ModelError(f'two components are named "{part.name}"; give one')
        if sizes.get(part.name, len(part.values)) != len(part.values):
            raise ModelError(
                f'"{part.name}" has {len(part.values)} states, but {sizes[part.name]} in the diagram'
            )
    if missing := [name for name in diagram.support if name not in parts]:
        raise ModelError(f"the diagram depends on {listed(missing)}; give a component for each")
    return parts
