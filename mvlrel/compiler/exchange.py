"""Functions to and from the dd package."""

from collections.abc import Mapping
from typing import Any

from mvlrel.compiler.compile import prepare
from mvlrel.compiler.system import System, checked
from mvlrel.diagram.diagram import Diagram
from mvlrel.errors import ModelError, refuse_given, unknown
from mvlrel.exact import Number
from mvlrel.model.checks import as_mapping
from mvlrel.model.component import Component
from mvlrel.model.model import Model
from mvlrel.model.structure.combinators import by_state
from mvlrel.model.structure.expression import Expression, operand


def _is_manager(manager: Any) -> bool:
    is_known = type(manager).__module__ in ("dd.autoref", "dd.cudd", "dd.mdd")
    return is_known and hasattr(manager, "ite")


def _is_mdd(manager: Any) -> bool:
    return type(manager).__module__ == "dd.mdd"


def from_dd(
    function: Any, probabilities: Mapping[str, Any] | None = None, *, manager: Any = None
) -> System:
    """The system that works where a function of `dd.autoref`, `dd.cudd` or `dd.mdd` is true.

    A `dd.mdd` node is a bare integer, so pass its `manager` too. `probabilities` maps a variable
    to its probability of being true, or to one for each state; by default they are equal.
    """
    manager = getattr(function, "bdd", None) if manager is None else manager
    if not _is_manager(manager) or _is_mdd(manager) != isinstance(function, int):
        raise ModelError(
            "from_dd takes a function of dd.autoref or dd.cudd, or a node of dd.mdd with manager="
        )
    is_mdd = _is_mdd(manager)
    names = sorted(manager.vars, key=manager.level_of_var)
    chances = as_mapping(probabilities, "the probabilities")
    for name in chances.keys() - set(names):
        raise unknown("variable", name, names)
    parts = {}
    for name in names:
        size = manager.vars[name]["len"] if is_mdd else 2
        given = chances.get(name, [1 / size] * size)
        parts[name] = (
            Component(name, reliability=given)
            if isinstance(given, Number)
            else Component(name, given)
        )
        if len(parts[name].values) != size:
            raise ModelError(f'"{name}" needs {size} probabilities')

    def opened(edge: Any) -> tuple[int, bool, str | None, list[Any]]:
        """Its node's key, whether it is complemented, and the node's variable and children."""
        if is_mdd:
            level, *children = manager._succ[abs(edge)]
            return (
                abs(edge),
                edge < 0,
                None if abs(edge) == 1 else manager.var_at_level(level),
                children * (abs(edge) != 1),
            )
        plain = ~edge if edge.negated else edge
        return (
            int(plain),
            edge.negated,
            plain.var,
            [] if plain.var is None else [plain.low, plain.high],
        )

    done: dict[int, Expression] = {}

    def value(edge: Any) -> Expression:
        key, negated, _, _ = opened(edge)
        return ~done[key] if negated else done[key]

    stack = [function]
    while stack:
        key, _, tested, children = opened(stack[-1])
        if missing := [child for child in children if opened(child)[0] not in done]:
            stack += missing
            continue
        stack.pop()
        if key not in done:
            options = [value(child) for child in children]
            done[key] = operand(1) if tested is None else by_state(parts[tested], options)
    return prepare(Model(value(function), parts.values()), names)


def to_dd(
    source: System | Diagram, manager: Any = None, *, demand: Number | None = None
) -> tuple[Any, Any]:
    """The manager and the function that is true where the system works, or the diagram is not 0.

    The manager is a new `dd.autoref.BDD` by default, or a `dd.mdd.MDD` if any variable has more
    than two states. A `dd.cudd.BDD` also serves.
    """
    if isinstance(source, Diagram):
        refuse_given("a diagram", demand=demand)
    if manager is not None and not _is_manager(manager):
        raise ModelError(f"a manager of dd.autoref, dd.cudd or dd.mdd is needed, not {manager!r}")
    diagram = source if isinstance(source, Diagram) else checked(source).works(demand)
    sizes, order = diagram.variables, diagram.order
    if manager is None and max(sizes.values(), default=2) > 2:
        from dd.mdd import MDD

        manager = MDD(
            {name: {"level": level, "len": sizes[name]} for level, name in enumerate(order)}
        )
    elif manager is None:
        from dd.autoref import BDD

        manager = BDD()
    is_mdd = _is_mdd(manager)
    for name in order:
        size = manager.vars.get(name, {}).get("len") if is_mdd else 2
        if sizes[name] not in (1, size):
            raise ModelError(
                f'"{name}" has {sizes[name]} states, which this manager does not give it; use a dd.mdd.MDD that does'
            )
    if not is_mdd:
        manager.declare(*order)
    true, false = (1, -1) if is_mdd else (manager.true, manager.false)
    made, nodes = [true if value else false for value in diagram._values], diagram._nodes
    for ids, rows in nodes.upwards():
        name = order[nodes.level(ids.start)]
        states = range(sizes[name])
        tests = [
            manager.find_or_add(
                manager.level_of_var(name), *(true if s == state else false for s in states)
            )
            if is_mdd
            else manager.var(name)
            for state in states[1:]
        ]
        for first, *others in rows.tolist():
            node = made[first]
            for test, child in zip(tests, others, strict=True):
                node = manager.ite(test, made[child], node)
            made.append(node)
    return manager, made[nodes.root]
