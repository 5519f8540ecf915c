"""A finished multi-valued decision diagram, and how new ones are made from it."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Final

from mvlrel.diagram.nodes import Nodes
from mvlrel.diagram.program import LOGIC, Labels, Program, Wire
from mvlrel.errors import ModelError
from mvlrel.exact import Exact
from mvlrel.kernel import _native
from mvlrel.kernel.limits import memory

_BITS = frozenset([0, 1])


class Mdd:
    """A reduced, ordered diagram with one root or several. It never changes.

    Users hold it as a `Diagram`.

    Attributes
    ----------
    frozen
        The kernel's level-ordered arrays.
    values
        Each terminal's value.
    variables
        Each variable's number of states. State vectors and rows of probabilities follow this
        sequence, whatever the order of the levels.
    """

    def __init__(
        self, frozen: _native.Frozen, values: Sequence[Exact], variables: Mapping[str, int]
    ) -> None:
        self.frozen: Final = frozen
        self.values: Final = values
        self.variables: Final = variables

    @cached_property
    def nodes(self) -> Nodes:
        """The arrays, for reading node by node."""
        return Nodes(self.frozen)

    @property
    def size(self) -> int:
        """The number of nodes, terminals included."""
        return self.frozen.size

    @property
    def is_binary(self) -> bool:
        """Whether its values are among 0 and 1."""
        return _BITS.issuperset(self.values)

    @property
    def order(self) -> list[str]:
        """The variables from the top of the diagram to its bottom."""
        names = list(self.variables)
        return [names[variable] for variable, _, _ in self.frozen.levels]

    @property
    def support(self) -> list[str]:
        """The variables on which the function depends."""
        used = {variable for variable, _, width in self.frozen.levels if width}
        return [name for index, name in enumerate(self.variables) if index in used]

    @property
    def level_numbers(self) -> list[int]:
        """Each terminal's rank among the values, from 0."""
        ranks = {value: rank for rank, value in enumerate(sorted(self.values))}
        return [ranks[value] for value in self.values]

    def with_values(self, values: Sequence[Exact]) -> "Mdd":
        """Return the diagram with a new value on each terminal, reduced again if some merge."""
        if len(set(values)) == len(values):
            return Mdd(self.frozen, values, self.variables)
        work = Workspace([self])
        return work.finish(work.take(self, values=values))

    def combined(self, op: int, other: "Mdd") -> "Mdd":
        """Return `self op other`, point by point. The other's new variables go below this one's."""
        variables = {**self.variables, **other.variables}
        places: Sequence[int] = range(len(self.variables), len(variables))
        if len(places) < len(other.variables):
            index = {name: place for place, name in enumerate(_variables_of([self, other]))}
            places = [index[name] for name in other.variables]
        if op in LOGIC and self.is_binary and other.is_binary:
            # 0 and 1 are their own labels, and no other number can arise.
            frozen = _native.pointwise(
                op, self.frozen, self.values, other.frozen, other.values, places, memory(), (0, 1), None  # type: ignore[arg-type]
            )  # fmt: skip
            return Mdd(frozen, frozen.terminals, variables)
        labels = Labels()
        left, right = ([labels.label(value) for value in one.values] for one in (self, other))
        frozen = _native.pointwise(
            op, self.frozen, left, other.frozen, right, places, memory(), labels.rounded(), labels.combine
        )  # fmt: skip
        return Mdd(frozen, [labels.numbers[label] for label in frozen.terminals], variables)

    def __reduce__(self) -> tuple[object, ...]:
        return Mdd, (self.frozen, self.values, self.variables)


class Workspace:
    """A program over the variables of some diagrams, by default in the order that they have."""

    def __init__(
        self, diagrams: Sequence[Mdd], without: Collection[str] = (), order: Sequence[str] = ()
    ) -> None:
        self._variables = _variables_of(diagrams, without)
        self._index = {name: index for index, name in enumerate(self._variables)}
        names = dict.fromkeys(order or (name for diagram in diagrams for name in diagram.order))
        self._order = [self._index[name] for name in names if name not in without]
        self.program = Program(list(self._variables.values()))

    def take(
        self, diagram: Mdd, fixed: Mapping[str, int] = {}, values: Sequence[Exact] = ()
    ) -> Wire:
        """Return a wire for the diagram, with some variables fixed and perhaps other values."""
        states = [
            self.program.state(int(fixed[name]))
            if name in fixed
            else Program.variable(self._index[name])
            for name in diagram.variables
        ]
        return self.program.compose(diagram.frozen, states, values or diagram.values)

    def finish(self, root: Wire) -> Mdd:
        """Build the diagram of a wire."""
        return Mdd(*self.program.build([root], self._order), self._variables)


def _variables_of(diagrams: Sequence[Mdd], without: Collection[str] = ()) -> dict[str, int]:
    variables: dict[str, int] = {}
    for diagram in diagrams:
        for name, size in diagram.variables.items():
            if name not in without and variables.setdefault(name, size) != size:
                raise ModelError(
                    f'"{name}" has {variables[name]} states in one diagram and {size} in another'
                )
    return variables


def tabulate(sizes: Sequence[int], entries: Sequence[Exact]) -> tuple[_native.Frozen, list[Exact]]:
    """Return the diagram of a flat truth table, and its terminals' values."""
    labels: dict[Exact, int] = {}
    frozen = _native.tabulate(sizes, [labels.setdefault(e, len(labels)) for e in entries], memory())
    values = list(labels)
    return frozen, [values[label] for label in frozen.terminals]
