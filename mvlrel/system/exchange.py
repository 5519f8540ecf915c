"""Functions to and from the dd package."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from mvlrel.diagram.diagram import Diagram, mdd_of
from mvlrel.errors import ModelError, refuse_given, unknown
from mvlrel.exact import Number
from mvlrel.model.checks import as_mapping
from mvlrel.model.component import Component
from mvlrel.model.model import Model
from mvlrel.model.structure.combinators import by_state
from mvlrel.model.structure.expression import Expression, operand
from mvlrel.system.compile import prepare
from mvlrel.system.system import System, study_of

# dd ships no types, and each of its backends has classes of its own.
Manager: TypeAlias = Any
Function: TypeAlias = Any


def _is_manager(manager: Manager) -> bool:
    is_known = type(manager).__module__ in ("dd.autoref", "dd.cudd", "dd.mdd")
    return is_known and hasattr(manager, "ite")


def _is_mdd(manager: Manager) -> bool:
    return type(manager).__module__ == "dd.mdd"


def from_dd(
    function: Function,
    probabilities: Mapping[str, float | Sequence[float]] | None = None,
    *,
    manager: Manager = None,
) -> System:
    """Return the system that works where a function of the dd package is true.

    Parameters
    ----------
    function
        A function of `dd.autoref` or `dd.cudd`, or a node of `dd.mdd`.
    probabilities
        For each variable, its probability of being true, or one for each state. By default all
        states are equally likely.
    manager
        The manager of a `dd.mdd` node, which is a bare integer.

    Returns
    -------
    System

    Examples
    --------
    >>> import mvlrel as mv
    >>> from dd.autoref import BDD
    >>> bdd = BDD()
    >>> bdd.declare("a", "b")
    >>> mv.availability(mv.from_dd(bdd.add_expr("a & b"), {"a": 0.5, "b": 0.25}))
    0.125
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

    def opened(edge: Function) -> tuple[int, bool, str | None, list[Function]]:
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

    def value(edge: Function) -> Expression:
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
    return System(prepare(Model(value(function), parts.values()), names))


def to_dd(
    source: System | Diagram, manager: Manager = None, *, demand: Number | None = None
) -> tuple[Manager, Function]:
    """Return a function of the dd package that is true where the system works.

    Parameters
    ----------
    source
        A system, or a diagram, which counts as true where it is not 0.
    manager
        The manager to build it in; a `dd.cudd.BDD` serves. By default it is a new
        `dd.autoref.BDD`, or a `dd.mdd.MDD` if any variable has more than two states.
    demand
        A level that replaces the system's demand.

    Returns
    -------
    tuple
        The manager and the function.

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", reliability=0.9), mv.Component("b", reliability=0.8)
    >>> manager, function = mv.to_dd(mv.compile(a | b))
    >>> manager.count(function)
    3
    """
    if isinstance(source, Diagram):
        refuse_given("a diagram", demand=demand)
    if manager is not None and not _is_manager(manager):
        raise ModelError(f"a manager of dd.autoref, dd.cudd or dd.mdd is needed, not {manager!r}")
    diagram = source if isinstance(source, Diagram) else System(study_of(source)).works(demand)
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
    mdd = mdd_of(diagram)
    made, nodes = [true if value else false for value in mdd.values], mdd.nodes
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
