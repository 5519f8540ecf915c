"""Minimal cut and path vectors."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mvlrel.compiler.system import System, checked
from mvlrel.diagram.minimal import Minimal, Vector
from mvlrel.errors import ModelError, too_many, unknown
from mvlrel.exact import Floats, Number, whole
from mvlrel.measures.coherence import falling_states, witness
from mvlrel.measures.listing import listing_limit
from mvlrel.measures.wording import assumptions
from mvlrel.model.checks import probability
from mvlrel.model.component import Conditional, exact_values, law_of
from mvlrel.model.model import origin_of
from mvlrel.model.structure.combinators import series
from mvlrel.table import Table

MAX_CANDIDATES = 20_000


class MinimalVector(NamedTuple):
    """`states` has the components that matter. The probability is that all of them are in these
    states or worse (for a cut) or better (for a path)."""

    states: dict[str, int]
    probability: float


class MinimalVectors:
    """The minimal cuts or paths of a system, held as a diagram. Iteration is lazy, likeliest first."""

    def __init__(
        self,
        system: System,
        demand: Number | None,
        are_cuts: bool,
        max_order: int | None,
        cutoff: float,
    ) -> None:
        if origin_of(checked(system).model).random_inputs:
            raise ModelError(
                "with random inputs, no set of gates decides the outcome; use `topological=`"
            )
        self._system, self._are_cuts = system, are_cuts
        self._cutoff = probability(cutoff, "the cutoff")
        self._max_order = (
            None
            if max_order is None
            else min(whole(max_order, "max_order"), len(system.components))
        )
        diagram = system._built(system._constant_demand(demand, "a list of cuts or paths"))
        falling = falling_states(system, diagram)
        self._witness = witness(system, diagram, falling[0]) if falling else None
        self._minimal = Minimal(diagram, int(not are_cuts), are_cuts, not falling)

    def count(self) -> int:
        """How many there are up to `max_order`, without listing them. It ignores the cutoff."""
        return (
            self._minimal.count if self._max_order is None else sum(self.counts_by_order().values())
        )

    def counts_by_order(self) -> dict[int, int]:
        counts = self._minimal.counts_by_order[
            : None if self._max_order is None else self._max_order + 1
        ]
        return {order: count for order, count in enumerate(counts) if count}

    def __iter__(self) -> Iterator[MinimalVector]:
        return self._listed(self._max_order)

    def __repr__(self) -> str:
        return repr(self.to_table(20))

    def to_table(self, limit: int = 100, by: str = "probability") -> Table:
        """The likeliest, or with `by="order"` the smallest: single points of failure first."""
        if by not in ("probability", "order"):
            raise unknown("order of listing", by, ("probability", "order"))
        orders = self.counts_by_order()
        limit = listing_limit(limit, max(orders, default=1))
        vectors = (
            iter(self)
            if by == "probability"
            else (v for n in orders for v in self._listed(n) if len(v.states) == n)
        )
        rows = list(itertools.islice(vectors, limit))
        columns: dict[str, list[object]] = {
            "components": [list(row.states) for row in rows],
            "order": [len(row.states) for row in rows],
            "probability": [row.probability for row in rows],
        }
        if self._system._layout.sizes.max(initial=0) > 2:
            columns["states"] = [list(row.states.values()) for row in rows]
        summary: dict[str, object] = {
            "count": self.count(),
            "count_by_order": {str(n): count for n, count in orders.items()},
        }
        if self._are_cuts:
            singles = self._minimal.cheapest_first(self._costs(), 1) if 1 in orders else ()
            summary["single_points_of_failure"] = list(
                dict.fromkeys(self._system.components[v[0][0]].name for _, v in singles)
            )
        notes = assumptions(self._system)
        if next(vectors, None) is not None:
            notes.append(f"Only the first {limit:,} are listed; `limit=` raises that.")
        if self._cutoff:
            notes.append(f"Those less likely than {self._cutoff:g} are counted, but not listed.")
        if self._witness:
            what, rest = ("fail", "at their best") if self._are_cuts else ("work", "at their worst")
            notes.append(
                f'The system is not coherent: improving "{self._witness.component}" can harm it. These are the minimal '
                f"sets that make it {what} with all other components {rest}, not its prime implicants."
            )
        return Table(columns, summary, title=self._system.model.name, notes=notes)

    def _costs(self) -> list[Floats]:
        """Minus the logarithm of each state's factor; under dependence, of a bound on it."""
        system, costs = self._system, []
        for index, component in enumerate(system.components):
            cases = system._rows[:, system._layout.span(index)]
            if system._inner and system._inner._is_dependent(component):
                law = law_of(component) if system._kept is None else None
                cases = (
                    np.array(law.rows) if isinstance(law, Conditional) else np.eye(cases.shape[1])
                )
            ordered = cases if self._are_cuts else cases[:, ::-1]
            chances = np.minimum(np.cumsum(ordered, axis=1).max(axis=0), 1)[::-1]
            costs.append(
                np.where(chances > 0, -np.log(np.maximum(chances, 1e-320)), 1e6)
                * (np.arange(len(chances)) > 0)
            )
        return costs

    def _vector(self, vector: Vector) -> MinimalVector:
        system, layout = self._system, self._system._layout
        states = {
            index: int(layout.sizes[index]) - 1 - s if self._are_cuts else s for index, s in vector
        }
        named = {system.components[index].name: state for index, state in states.items()}
        if inner := system._inner:
            parts = [
                (system.components[index], exact_values(system.components[index])[s])
                for index, s in states.items()
            ]
            occurs = series(
                1, *(part <= value if self._are_cuts else part >= value for part, value in parts)
            )
            return MinimalVector(
                named, float(inner._with(_joints={})._outcomes([occurs], inner._rows)[0, -1])
            )
        rows = [
            (system._rows[0, layout.span(index)].tolist(), state) for index, state in states.items()
        ]
        return MinimalVector(
            named,
            float(math.prod(sum(row[: s + 1] if self._are_cuts else row[s:]) for row, s in rows)),
        )

    def _listed(self, max_order: int | None) -> Iterator[MinimalVector]:
        candidates = self._minimal.cheapest_first(self._costs(), max_order)
        vectors = (
            self._reordered(candidates)
            if self._system._inner
            else (self._vector(v) for _, v in candidates)
        )
        return itertools.takewhile(
            lambda vector: vector.probability >= self._cutoff * (1 - 1e-12), vectors
        )

    def _reordered(self, candidates: Iterator[tuple[float, Vector]]) -> Iterator[MinimalVector]:
        """Candidates come by a bound on their probability, and wait until no later one can beat them."""
        waiting: list[tuple[float, int, MinimalVector]] = []
        for ticket, (cost, candidate) in enumerate(candidates):
            while waiting and -waiting[0][0] >= math.exp(-cost) * (1 - 1e-12):
                yield heapq.heappop(waiting)[2]
            if math.exp(-cost) < self._cutoff * (1 - 1e-12):
                break
            if len(waiting) > MAX_CANDIDATES:
                raise too_many(
                    "dependent sets to put in order", MAX_CANDIDATES, "lower `max_order=`"
                )
            vector = self._vector(candidate)
            heapq.heappush(waiting, (-vector.probability, ticket, vector))
        yield from (vector for _, _, vector in sorted(waiting))


def cuts(
    system: System, demand: Number | None = None, *, max_order: int | None = None, cutoff: float = 0
) -> MinimalVectors:
    """The best state vectors that still miss the demand; in a fault tree, the minimal cut sets.

    >>> import mvlrel as mv
    >>> a, b, c = (mv.Component(name, unavailability=0.25) for name in "abc")
    >>> list(cuts(mv.compile(a & (b | c))))[1]
    MinimalVector(states={'b': 0, 'c': 0}, probability=0.0625)
    """
    return MinimalVectors(system, demand, True, max_order, cutoff)


def paths(
    system: System, demand: Number | None = None, *, max_order: int | None = None, cutoff: float = 0
) -> MinimalVectors:
    """The worst state vectors that still meet the demand."""
    return MinimalVectors(system, demand, False, max_order, cutoff)
