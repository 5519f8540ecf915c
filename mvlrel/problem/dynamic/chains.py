"""The Markov chain of a dynamic module, built from the chains of the modules within it."""

from collections.abc import Callable, Container, Hashable, Mapping
from typing import NamedTuple

from mvlrel.kernel import _native
from mvlrel.kernel._native import AcyclicChain
from mvlrel.kernel.limits import memory
from mvlrel.problem.dynamic.event_laws import Numbers
from mvlrel.problem.dynamic.rows import Row, with_races
from mvlrel.problem.dynamic.search import depth_first
from mvlrel.problem.dynamic.symmetry import symmetries
from mvlrel.problem.dynamic.tree import Kind, Tree

# What is kept for reuse, counted in transitions. A chain's description counts as a hundred more.
_KEPT = 5_000_000


class ModuleChain(NamedTuple):
    """A module's chain, and the events whose order it had to leave open."""

    chain: AcyclicChain
    racing_events: list[int]


class ChainBuilder:
    """Builds chains for one tree. Modules that are alike, numbers included, share one."""

    def __init__(self, tree: Tree, modules: Container[int]) -> None:
        self.tree, self._modules = tree, modules
        self._known: dict[Hashable, AcyclicChain] = {}
        self._size = 0

    def __reduce__(self) -> tuple[object, ...]:
        return ChainBuilder, (self.tree, self._modules)

    def chain(self, root: int, numbers: Mapping[int, Numbers]) -> ModuleChain:
        """Return the chain of a module, given the numbers of all its elements."""
        if self._size > _KEPT:
            self._known, self._size = {}, 0
        tree, shapes = self.tree, dict[int, int]()
        for e in depth_first(numbers, tree.inputs):
            below = sorted(shapes[one] for one in tree[e].inputs)
            shapes[e] = hash((int(tree[e].kind), tree[e].threshold, numbers[e], *below))
        # A module within it counts as one event, whose phases are the states of its own chain.
        lifetimes: dict[int, AcyclicChain] = {}
        has_draws = set[int]()
        for e in depth_first([root], tree.needs)[:-1]:
            if numbers[e].probability not in (0, tree[e].kind == Kind.DEPENDENCY) or (
                not has_draws.isdisjoint(tree.needs(e))
            ):
                has_draws.add(e)
            elif e in self._modules and tree.needs(e):
                chain = self._explore(e, numbers, shapes, lifetimes).chain
                if chain.start and all(chain.is_timed):
                    lifetimes[e] = chain
        return self._explore(root, numbers, shapes, lifetimes)

    def _explore(
        self,
        root: int,
        numbers: Mapping[int, Numbers],
        shapes: Mapping[int, int],
        lifetimes: Mapping[int, AcyclicChain],
    ) -> ModuleChain:
        tree = self.tree

        def inputs(e: int) -> list[int]:
            """In a standard order where any will do, so that like modules get equal rows."""
            if e in lifetimes:
                return []
            is_unordered = Row(tree[e].kind).is_unordered
            return (
                sorted(tree[e].inputs, key=shapes.__getitem__) if is_unordered else tree[e].inputs
            )

        members = depth_first([root], lambda e: [] if e in lifetimes else inputs(e) + tree.needs(e))
        order = depth_first(reversed(members), inputs)
        # Row 0 has always occurred. It triggers the events that may have occurred at time 0.
        place = {e: index for index, e in enumerate(order, 1)}
        rows, draws = [Row(Kind.VOTE)], list[Row]()
        for e in order:
            element, values = tree[e], numbers[e]
            influences = tuple(place[one] for one in element.influences if e not in lifetimes)
            is_dormant = element.wakes_with is not None and (
                element.kind == Kind.SPARE or values.dormancy != 1
            )
            row = Row(
                element.kind,
                tuple(place[one] for one in inputs(e)),
                element.threshold,
                values.probability if element.kind == Kind.DEPENDENCY else values.dormancy,
                influences=influences,
                wakes_with=place[element.wakes_with or 0] if is_dormant else None,
            )
            if e in lifetimes:
                row = Row(Kind.EVENT, lifetime=lifetimes[e])
            elif element.kind == Kind.EVENT:
                if values.probability:
                    draws.append(Row(Kind.DEPENDENCY, (0,), factor=values.probability))
                    influences += (len(order) + len(draws),)
                row = row._replace(lifetime=self._erlang(values), influences=influences)
            rows.append(row)
        rows, top = rows + draws, place[root]
        chain = self._once(
            (top, *rows),
            lambda: _native.explore_dynamic_tree(
                with_races(rows), top, symmetries(rows, top), memory()
            ),
        )
        return ModuleChain(chain, [order[row - 1] for row in chain.racing_events])

    def _erlang(self, numbers: Numbers) -> AcyclicChain:
        phases, rate = int(numbers.phases), numbers.rate
        return self._once((phases, rate), lambda: _native.erlang_chain(phases, rate))

    def _once(self, key: Hashable, build: Callable[[], AcyclicChain]) -> AcyclicChain:
        if (chain := self._known.get(key)) is None:
            chain = self._known[key] = build()
            self._size += chain.transition_count + 100
        return chain
