"""The system with some states ruled out."""

import numpy as np
from numpy.typing import NDArray

from mvlrel.compiler.rules import build
from mvlrel.compiler.system import System, checked
from mvlrel.errors import ModelError
from mvlrel.model.component import Component, exact_values
from mvlrel.model.structure.combinators import series, truth_table
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.language import parse_expression
from mvlrel.model.structure.node import walk


def restrict(system: System, *conditions: Expression | str) -> System:
    """The system given that the conditions hold. It shares its diagrams with the original.

    A condition speaks of one component, such as `a >= 1` or `"pump == 'slow'"`; `&` joins several.
    The states that remain have their probabilities rescaled.

    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", [0.5, 0.25, 0.25]), mv.Component("b", [0.5, 0.25, 0.25])
    >>> mv.availability(restrict(mv.compile(a & b), a >= 1, "b > 0"), demand=2)
    0.25
    """
    layout = checked(system)._layout
    kept = np.ones(layout.total, bool)
    names = {component.name: component for component in system.components}
    pending = [parse_expression(c, names) if isinstance(c, str) else c for c in conditions]
    while pending:
        condition = pending.pop()
        if not isinstance(condition, Expression):
            raise ModelError(f"{condition!r} is not a condition on a component, such as a >= 1")
        if condition.op == "min" and condition.is_binary:
            pending += condition.args
            continue
        used = {node.name: node for node in walk([condition]) if isinstance(node, Component)}
        if len(used) != 1:
            raise ModelError(f"the condition {condition!r} must speak of exactly one component")
        [component] = used.values()
        index = layout.index(component)
        if exact_values(component) != exact_values(system.components[index]):
            raise ModelError(
                f'"{component.name}" in the condition has other values than in the system'
            )
        kept[layout.span(index)] &= build([condition], [component]).to_table() != 0
    return keeping(system, kept)


def keeping(system: System, kept: NDArray[np.bool_]) -> System:
    """The system with only the marked states."""
    layout = system._layout
    if inner := system._inner:
        # Holding a dependent component says something of its causes, so it is a true condition.
        own, conditions = np.ones(inner._layout.total, bool), []
        for index in np.unique(layout.owner[~kept]):
            component, states = system.components[index], kept[layout.span(index)]
            if component.name in inner._definitions:
                conditions.append(truth_table(states.astype(int), component))
            else:
                own[inner._layout.span(inner._layout.index(component))] = states
        inner = keeping(inner, own)
        if conditions:
            earlier = [] if inner._condition is None else [inner._condition]
            inner = inner._with(_condition=series(*earlier, *conditions), _joints={})
    result = system._with(_inner=inner, _kept=kept if system._kept is None else kept & system._kept)
    result.__dict__.pop("_rows", None)
    if not layout.sum(kept * 1.0).all() or all(c.probabilities for c in system.components):
        # An empty restriction is refused now, not at the first measure.
        _ = result._rows
    return result
