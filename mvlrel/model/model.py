"""A structure function with its components."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from mvlrel.errors import ModelError
from mvlrel.exact import Number, exact
from mvlrel.model.checks import as_list
from mvlrel.model.circuits.logic_network import LogicNetwork
from mvlrel.model.component import (
    Component,
    Conditional,
    are_alike,
    component_of,
    law_of,
    parents_of,
)
from mvlrel.model.demand import Demand, DemandLike, as_demand
from mvlrel.model.dependence import CommonCause, Dependence, Therp
from mvlrel.model.expansion import Expansion, expand
from mvlrel.model.laws.formula import Formula, parameter_table, replaced, require_parameters
from mvlrel.model.laws.law import Law
from mvlrel.model.structure.expression import Expression, Operand, operand
from mvlrel.model.structure.node import walk
from mvlrel.table.notebook import Displayed


class Origin(NamedTuple):
    """What a model was written as, where that is more than a structure function.

    Attributes
    ----------
    top_event
        A fault tree's top event, which is the complement of the structure.
    circuit
        The logic network whose gates or inputs are the components.
    random_inputs
        That network's inputs, if they are not what the user studies. Results leave them out.
    """

    top_event: Expression | None = None
    circuit: LogicNetwork | None = None
    random_inputs: frozenset[str] = frozenset()


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Model(Displayed):
    """A system as the user describes it. It works when its value is at least the demand.

    `components` fixes the order of the rows in results, and may include components that the
    structure does not use; the others follow as they first appear. `parameters` are the names in
    the components' formulas, `time` is when their laws are read, and `dependencies` are `Therp`
    chains and `CommonCause` groups.
    """

    structure: Expression
    components: tuple[Component, ...]
    name: str
    demand: Demand | None
    parameters: Mapping[str, Formula]
    time: float | None
    dependencies: tuple[Dependence, ...]
    _expansion: Expansion | None
    _origin: Origin

    def __init__(
        self,
        structure: Operand,
        components: Iterable[Expression] = (),
        *,
        name: str = "",
        demand: DemandLike = None,
        parameters: Mapping[str, Any] | None = None,
        time: Number | None = None,
        dependencies: Iterable[Dependence] = (),
    ) -> None:
        root = operand(structure)
        used = [node for node in walk([root]) if isinstance(node, Component)]
        parts = _distinct([*map(component_of, as_list(components, "the components")), *used])
        links = tuple(as_list(dependencies, "the dependencies"))
        if not all(isinstance(link, Therp | CommonCause) for link in links):
            raise ModelError("each dependency must be a Therp chain or a CommonCause group")
        table, laws = parameter_table(parameters), [law_of(part) for part in parts if law_of(part)]
        formulas = [one for law in laws if isinstance(law, Law) for one in law.formulas()]
        for one in formulas + [
            f for link in links if isinstance(link, CommonCause) for f in link.factors
        ]:
            require_parameters(one, table)
        is_dependent = links or any(isinstance(law, Conditional) for law in laws)
        self.__dict__.update(
            structure=root,
            components=parts,
            name=name,
            demand=as_demand(demand),
            parameters=table,
            time=as_time(time),
            dependencies=links,
            _origin=Origin(),
            _expansion=expand(parts, links) if is_dependent else None,
        )

    def to_networkx(self) -> Any:
        """The structure as a DiGraph, with an edge from each part to what it is a part of."""
        import networkx

        graph = networkx.DiGraph()
        keys: dict[int, Any] = {}
        for index, node in enumerate(walk([as_written(self)])):
            key = keys[id(node)] = node.name if isinstance(node, Component) else index
            graph.add_node(key, kind=node.op, text=repr(node))
            graph.add_edges_from((keys[id(arg)], key) for arg in node.args)
        graph.graph["root"] = key
        return graph

    def __repr__(self) -> str:
        name = f' "{self.name}"' if self.name else ""
        return f"<Model{name} of {len(self.components):,} components: {as_written(self)!r}>"


def origin_of(model: Model) -> Origin:
    """Return what the model was written as."""
    return model._origin


def with_origin(model: Model, origin: Origin) -> Model:
    """Return the same model, marked as written in this way."""
    return _replaced(model, _origin=origin)


def as_written(model: Model) -> Expression:
    """Return the expression that the user wrote: a fault tree's top event, or the structure."""
    top = model._origin.top_event
    return model.structure if top is None else top


def _replaced(model: Model, **changes: object) -> Model:
    other = object.__new__(Model)
    vars(other).update(vars(model) | changes)
    return other


def with_settings(
    model: Model,
    demand: DemandLike = None,
    time: Number | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Model:
    """The model with whichever of these are given in place of its own."""
    return _replaced(
        model,
        demand=model.demand if demand is None else as_demand(demand),
        time=model.time if time is None else as_time(time),
        parameters=replaced(model.parameters, parameters) if parameters else model.parameters,
    )


def as_time(time: Any) -> float | None:
    if time is not None and exact(time, "the time") < 0:
        raise ModelError(f"the time cannot be negative, as {time} is")
    return None if time is None else float(time)


def _distinct(components: list[Component]) -> tuple[Component, ...]:
    """One component for each name, followed by those that they are conditional on."""
    by_name: dict[str, Component] = {}
    for component in components:
        first = by_name.get(component.name)
        if first is None:
            by_name[component.name] = component
            components += parents_of(component)
        elif first is not component and not are_alike(first, component):
            raise ModelError(
                f'two different components are both named "{component.name}"; rename one'
            )
    return tuple(by_name.values())
