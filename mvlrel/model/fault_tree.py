"""Models written in failure logic."""

from collections.abc import Iterable
from typing import Any

from mvlrel.exact import Number
from mvlrel.model.component import Component, component_of
from mvlrel.model.model import Model, Origin, with_origin
from mvlrel.model.structure.combinators import block
from mvlrel.model.structure.expression import Expression, Operand, as_binary, operand


def event(name: str, probability: Any = None, **details: Any) -> Expression:
    """A basic event: 1 when it occurs, which is when the component of that name is in state 0.

    `details` are those of `Component`, such as `label`, `tags` or a `failure_rate`.
    """
    return ~Component(name, unavailability=probability, **details)


def with_recovery(error: Expression, recovery: Expression | Number | str) -> Expression:
    """The error occurs and is not recovered. `recovery` is the event that the recovery fails,
    or that event's probability."""
    own = component_of(error)
    if not isinstance(recovery, Expression):
        recovery = event(
            f"{own.name} recovery", recovery, tags=own.tags, label=f"Recovery from {own.name} fails"
        )
    return block(f"{own.name} unrecovered", error & recovery)


def fault_tree(top: Operand, components: Iterable[Expression] = (), **details: Any) -> Model:
    """The model that fails when the top event occurs. `details` are those of `Model`.

    >>> import mvlrel as mv
    >>> top = event("pump", 0.5) & event("valve", 0.25)
    >>> mv.unavailability(mv.compile(fault_tree(top)))
    0.125
    """
    root = as_binary(operand(top), "a top event")
    return with_origin(Model(~root, components, **details), Origin(top_event=root))
