"""The way from a model to a system."""

from collections.abc import Iterable, Mapping
from typing import Any

from mvlrel.compiler.system import System
from mvlrel.errors import ModelError
from mvlrel.exact import Number
from mvlrel.kernel.limits import parse_size
from mvlrel.model.checks import as_list
from mvlrel.model.collector import collector_paused
from mvlrel.model.demand import DemandLike
from mvlrel.model.model import Model, with_settings
from mvlrel.model.structure.expression import Expression

_REMEDIES = {
    "Circuit": "make its gates unreliable (--gate-error or --stuck-at, `unreliable` in Python), or pick one output (--top, `output` in Python)",
    "MarkovChain": "a chain has no components; use `markov` (`availability_importance` in Python) or `curve`",
}


def as_model(source: object) -> Model:
    if isinstance(source, Expression | Number):
        return Model(source)
    if not isinstance(source, Model):
        raise ModelError(
            f"a model is needed, not {source!r}; "
            + _REMEDIES.get(type(source).__name__, "`load` reads a file")
        )
    return source


def compile(
    model: Model | Expression | Number,
    *,
    demand: DemandLike = None,
    time: Number | None = None,
    parameters: Mapping[str, Any] | None = None,
    order: Iterable[str | Expression] = (),
    max_memory: int | str | None = None,
) -> System:
    """Compiles a model or an expression, and builds the diagram that its availability needs.

    `demand`, `time` and `parameters` replace the model's. `order` fixes the variables from the
    top of the diagram, and any that it leaves out follow; by default the structure decides.

    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", reliability=0.9), mv.Component("b", reliability=0.8)
    >>> mv.compile(a | b)
    <System of 2 components and 4 nodes>
    """
    with collector_paused():
        model = with_settings(as_model(model), demand, time, parameters)
        system = prepare(model, order, max_memory)
    system._independent._question(None)
    return system


def prepare(
    model: object, order: Iterable[str | Expression] = (), max_memory: int | str | None = None
) -> System:
    """A system that has built nothing yet."""
    if isinstance(model, System):
        return model
    system = System(as_model(model), (), None if max_memory is None else parse_size(max_memory))
    if first := [system._layout.index(component) for component in as_list(order, "the order")]:
        if len(set(first)) < len(first):
            raise ModelError("the order names a component twice")
        if system._inner:
            raise ModelError("an order cannot be fixed where components depend on one another")
        indices = dict.fromkeys([*first, *range(len(system.components))])
        system._order = [system.components[index].name for index in indices]
    return system
