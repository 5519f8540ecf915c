"""A many-valued function of many-valued variables."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mvlrel.diagram import program as gates
from mvlrel.diagram.nodes import Nodes
from mvlrel.diagram.program import Program, Wire
from mvlrel.errors import ModelError, too_many, unknown
from mvlrel.exact import Exact, Number, exact, plain, whole
from mvlrel.kernel import _native
from mvlrel.kernel.limits import memory
from mvlrel.table.notebook import Displayed

Operand: TypeAlias = "Diagram | Number"
MAX_TABLE = 2**24


class Diagram(Displayed):
    """A reduced, ordered, many-valued decision diagram. It is immutable and needs no manager.

    `&` and `|` are min and max; `+ - *`, `< <= > >=`, `eq` and `ne` work point by point, and `~`
    and `^` on functions whose values are 0 and 1. `==` asks whether two are the same function.

    >>> x, y = Diagram.variable("x", 3), Diagram.variable("y", 3)
    >>> (x + y >= 3).count()
    3
    >>> (x & y) + (x | y) == x + y
    True
    """

    def __init__(
        self, frozen: _native.Frozen, values: Sequence[Exact], variables: Mapping[str, int]
    ) -> None:
        self._frozen, self._values, self._variables = frozen, values, variables

    @staticmethod
    def variable(name: str, values: int | Sequence[Number] = 2) -> "Diagram":
        """A variable with this many states, or with a state for each of these values."""
        if isinstance(values, int):
            values = range(whole(values, "the number of states", 1, MAX_TABLE))
        return Diagram.from_table(_listed(values, "the values"), [name])

    @staticmethod
    def constant(value: Number) -> "Diagram":
        return Diagram.from_table(np.array(value), [])

    @staticmethod
    def from_table(table: ArrayLike, variables: Sequence[str]) -> "Diagram":
        """From a truth table with an axis for each variable."""
        array, variables = np.asarray(table, object), _names(variables, "the variables")
        if not array.size or not array.ndim == len(variables) == len(set(variables)):
            raise ModelError(
                f"a table of shape {array.shape} needs {array.ndim} distinct variable names, "
                "and at least one state for each"
            )
        frozen, values = tabulate(array.shape, [exact(value) for value in array.flat])
        return Diagram(frozen, values, dict(zip(variables, array.shape, strict=True)))

    @property
    def variables(self) -> dict[str, int]:
        """Each variable's number of states. Tables and state vectors follow this sequence."""
        return dict(self._variables)

    @property
    def order(self) -> list[str]:
        """The variables from the top of the diagram to its bottom."""
        names = list(self._variables)
        return [names[variable] for variable, _, _ in self._frozen.levels]

    @property
    def support(self) -> list[str]:
        """The variables on which the function depends."""
        used = {variable for variable, _, width in self._frozen.levels if width}
        return [name for index, name in enumerate(self._variables) if index in used]

    @property
    def levels(self) -> list[int | float]:
        """The distinct values of the function, lowest first."""
        return [plain(value) for value in sorted(self._values)]

    @property
    def nodes(self) -> int:
        """The number of nodes, terminals included."""
        return self._frozen.size

    def evaluate(self, states: Mapping[str, int] | Sequence[int]) -> int | float:
        """The value where the variables are in these states."""
        return plain(self._values[self._nodes.path(self._vector(states))[-1]])

    def count(self, value: Number | None = None) -> int:
        """How many state vectors give this value, or by default any value but 0."""
        return _native.count(self._frozen, [int(hit) for hit in self._hits(value)], memory())

    def solutions(self, value: Number | None = None) -> Iterator[dict[str, int]]:
        """Those state vectors, one at a time."""
        for states in self._nodes.vectors(self._nodes.leading_to(self._hits(value))):
            yield dict(zip(self._variables, states, strict=True))

    def to_table(self) -> NDArray[Any]:
        """The truth table, with an axis for each variable."""
        if math.prod(self._variables.values()) > MAX_TABLE:
            raise too_many("entries in a truth table", MAX_TABLE, "use `solutions` or `cofactor`")
        nodes = self._nodes
        reached = np.array(nodes.root, np.int64)
        for level, children in enumerate(nodes.children):
            index = reached - nodes.ids(level).start
            reached = np.repeat(reached[..., None], children.shape[1], axis=-1)
            reached[index >= 0] = children[index[index >= 0]]
        values = np.array([plain(value) for value in self._values])
        return np.asarray(values[reached.transpose(np.argsort(nodes.variables))])

    def to_networkx(self) -> Any:
        """A DiGraph. Nodes carry `variable` or `value`, and edges the `states` that take them."""
        import networkx

        graph = networkx.DiGraph(root=self._nodes.root)
        graph.add_nodes_from((node, {"value": plain(v)}) for node, v in enumerate(self._values))
        for level, name in enumerate(self.order):
            for node in self._nodes.ids(level):
                graph.add_node(node, variable=name)
                for child, states in self._nodes.edges(level, node).items():
                    graph.add_edge(node, child, states=states)
        return graph

    def cofactor(self, states: Mapping[str, int]) -> "Diagram":
        """The function of the other variables, with these held in the given states."""
        work = Workspace([self], without=self._checked(states))
        return work.finish(work.take(self, states))

    def map(self, function: Callable[[Any], Number] | Mapping[Any, Number]) -> "Diagram":
        """With each value replaced. A mapping leaves the values that it lacks as they are."""
        if isinstance(function, Mapping):
            new = {exact(old): exact(value) for old, value in function.items()}
            return self._relabelled([new.get(value, value) for value in self._values])
        if not callable(function):
            raise ModelError(f"map needs a function or a mapping, not {function!r}")
        return self._relabelled([exact(function(plain(value))) for value in self._values])

    def reorder(self, order: Sequence[str]) -> "Diagram":
        """The same function, with its variables in this order from the top."""
        order = _names(order, "an order")
        if sorted(order) != sorted(self._variables):
            raise ModelError("an order must name every variable of the diagram once")
        work = Workspace([self], order=order)
        return work.finish(work.take(self))

    def if_else(self, then: Operand, otherwise: Operand) -> "Diagram":
        """`then` where this function is not 0, and `otherwise` where it is."""
        branches = [_diagram(then), _diagram(otherwise)]
        work = Workspace([self, *branches])
        condition = work.take(self, values=[int(value != 0) for value in self._values])
        return work.finish(work.program.choose(condition, *map(work.take, branches)))

    def eq(self, other: Operand) -> "Diagram":
        return _combine(gates.EQUAL, self, other)

    def ne(self, other: Operand) -> "Diagram":
        return _combine(gates.EQUAL, self, other, negate=True)

    def __and__(self, other: Operand) -> "Diagram":
        return _combine(gates.MINIMUM, self, other)

    def __or__(self, other: Operand) -> "Diagram":
        return _combine(gates.MAXIMUM, self, other)

    def __xor__(self, other: Operand) -> "Diagram":
        return _combine(gates.PARITY, self._binary("^"), _diagram(other)._binary("^"))

    def __invert__(self) -> "Diagram":
        return self._binary("~")._relabelled([1 - value for value in self._values])

    def __add__(self, other: Operand) -> "Diagram":
        return _combine(gates.ADD, self, other)

    def __mul__(self, other: Operand) -> "Diagram":
        return _combine(gates.MULTIPLY, self, other)

    __rand__, __ror__, __rxor__, __radd__, __rmul__ = __and__, __or__, __xor__, __add__, __mul__

    def __sub__(self, other: Operand) -> "Diagram":
        return _combine(gates.SUBTRACT, self, other)

    def __rsub__(self, other: Operand) -> "Diagram":
        return _combine(gates.SUBTRACT, other, self)

    def __neg__(self) -> "Diagram":
        return self._relabelled([-value for value in self._values])

    def __lt__(self, other: Operand) -> "Diagram":
        return _combine(gates.LESS, self, other)

    def __gt__(self, other: Operand) -> "Diagram":
        return _combine(gates.LESS, other, self)

    def __le__(self, other: Operand) -> "Diagram":
        return _combine(gates.LESS, other, self, negate=True)

    def __ge__(self, other: Operand) -> "Diagram":
        return _combine(gates.LESS, self, other, negate=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Diagram | Number):
            return NotImplemented
        return self.ne(other).levels == [0]

    def __hash__(self) -> int:
        return hash(frozenset(self._values)) if len(self._values) > 1 else hash(self.levels[0])

    def __bool__(self) -> bool:
        raise ModelError("a diagram is not one truth value; use & and |, `count`, or `levels`")

    def __repr__(self) -> str:
        return (
            f"<Diagram of {len(self._variables):,} variables, {self.nodes:,} nodes "
            f"and {len(self._values):,} levels>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Diagram, (self._frozen, self._values, self._variables)

    @cached_property
    def _nodes(self) -> Nodes:
        return Nodes(self._frozen)

    def _hits(self, value: Number | None) -> list[bool]:
        wanted = None if value is None else exact(value)
        return [own != 0 if wanted is None else own == wanted for own in self._values]

    def _binary(self, symbol: str) -> "Diagram":
        if not set(self._values) <= {0, 1}:
            raise ModelError(f"{symbol} needs a function whose values are 0 and 1")
        return self

    def _relabelled(self, values: Sequence[Exact]) -> "Diagram":
        if len(set(values)) == len(values):
            return Diagram(self._frozen, values, self._variables)
        work = Workspace([self])
        return work.finish(work.take(self, values=values))

    def _checked(self, states: Mapping[str, int]) -> Mapping[str, int]:
        if not isinstance(states, Mapping):
            raise ModelError(f"the states must map variables to states, not be {states!r}")
        for name, state in states.items():
            if name not in self._variables:
                raise unknown("variable", name, self._variables)
            whole(state, f'the state of "{name}"', 0, self._variables[name] - 1)
        return states

    def _vector(self, states: Mapping[str, int] | Sequence[int]) -> list[int]:
        if not isinstance(states, Mapping):
            states = _listed(states, "a state vector")
            if len(states) != len(self._variables):
                raise ModelError(f"a state vector needs {len(self._variables)} states")
            states = dict(zip(self._variables, states, strict=True))
        self._checked(states)
        for name in self.support:
            if name not in states:
                raise ModelError(f'no state is given for "{name}"')
        return [int(states.get(name, 0)) for name in self._variables]


class Workspace:
    """A program over the variables of some diagrams, in the order that they already have."""

    def __init__(
        self,
        diagrams: Sequence[Diagram],
        without: Mapping[str, Any] = {},
        order: Sequence[str] = (),
    ) -> None:
        self._variables: dict[str, int] = {}
        for diagram in diagrams:
            for name, size in diagram._variables.items():
                if name not in without and self._variables.setdefault(name, size) != size:
                    raise ModelError(
                        f'"{name}" has {self._variables[name]} states in one diagram and {size} in another'
                    )
        self._index = {name: index for index, name in enumerate(self._variables)}
        names = dict.fromkeys(order or (name for diagram in diagrams for name in diagram.order))
        self._order = [self._index[name] for name in names if name not in without]
        self.program = Program(list(self._variables.values()))

    def take(
        self, diagram: Diagram, held: Mapping[str, int] = {}, values: Sequence[Exact] = ()
    ) -> Wire:
        states = [
            self.program.state(int(held[name]))
            if name in held
            else Program.variable(self._index[name])
            for name in diagram._variables
        ]
        return self.program.compose(diagram._frozen, states, values or diagram._values)

    def finish(self, root: Wire) -> Diagram:
        return Diagram(*self.program.build([root], self._order), self._variables)


def tabulate(sizes: Sequence[int], entries: Sequence[Exact]) -> tuple[_native.Frozen, list[Exact]]:
    """The diagram of a flat truth table, and its terminals' values."""
    labels: dict[Exact, int] = {}
    frozen = _native.tabulate(sizes, [labels.setdefault(e, len(labels)) for e in entries], memory())
    values = list(labels)
    return frozen, [values[label] for label in frozen.terminals]


def _listed(items: Any, what: str) -> list[Any]:
    if not isinstance(items, Iterable):
        raise ModelError(f"{what} must be a list, not {items!r}")
    return list(items)


def _names(items: Any, what: str) -> list[str]:
    names = _listed(items, what)
    if not all(isinstance(name, str) for name in names):
        raise ModelError(f"{what} must be a list of names, not {names!r}")
    return names


def _diagram(operand: Operand) -> Diagram:
    return operand if isinstance(operand, Diagram) else Diagram.constant(operand)


def _combine(op: int, left: Operand, right: Operand, negate: bool = False) -> Diagram:
    operands = [_diagram(left), _diagram(right)]
    work = Workspace(operands)
    return work.finish(work.program.gate(op, [work.take(one) for one in operands]) ^ negate)
