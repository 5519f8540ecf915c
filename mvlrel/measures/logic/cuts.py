"""Minimal cut and path vectors."""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mvlrel.diagram.minimal import MinimalSolutions, Vector
from mvlrel.errors import ModelError, too_many, unknown
from mvlrel.exact import Floats, Number, whole
from mvlrel.measures.listing import listing_limit
from mvlrel.measures.logic.coherence import fall_in
from mvlrel.measures.notes import result
from mvlrel.model.checks import probability
from mvlrel.model.component import Conditional, exact_values, law_of
from mvlrel.model.structure.combinators import series
from mvlrel.system.study import Study
from mvlrel.system.system import System, study_of
from mvlrel.table import Table

MAX_CANDIDATES = 20_000
# Probabilities that differ only by rounding count as equal.
_NEARLY = 1 - 1e-12


class MinimalVector(NamedTuple):
    """One cut or path.

    Attributes
    ----------
    states
        The components that matter, each with its state.
    probability
        That all of them are in these states or worse (for a cut) or better (for a path).
    """

    states: dict[str, int]
    probability: float


class MinimalVectors:
    """The minimal cuts or paths of a system, kept as a diagram however many they are.

    Iterating over it gives them lazily, the likeliest first.

    Attributes
    ----------
    count, counts_by_order, to_table
        Count them, or list the first few.

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b, c = (mv.Component(name, [0.1, 0.6, 0.3]) for name in "abc")
    >>> found = mv.cuts(mv.compile(mv.k_out_of_n(2, a, b, c)))
    >>> found.count(), next(iter(found)).states.values()
    (3, dict_values([0, 0]))
    """

    def __init__(
        self,
        study: Study,
        demand: Number | None,
        are_cuts: bool,
        max_order: int | None,
        cutoff: float,
    ) -> None:
        if study.problem.unreported:
            raise ModelError(
                "with random inputs, no set of gates decides the outcome; use `topological=`"
            )
        self._study, self._problem, self._are_cuts = study, study.problem, are_cuts
        self._cutoff = probability(cutoff, "the cutoff")
        most = len(study.problem.components)
        self._max_order = None if max_order is None else min(whole(max_order, "max_order"), most)
        diagram = study.diagram(study.outcome(demand).constant_demand("a list of cuts or paths"))
        self._fall = fall_in(study.problem, diagram)
        self._minimal = MinimalSolutions(diagram, int(not are_cuts), are_cuts, not self._fall)

    def count(self) -> int:
        """Return how many there are up to `max_order`, without listing them or using the cutoff.

        Examples
        --------
        >>> import mvlrel as mv
        >>> parts = [mv.Component(f"x{i}", reliability=0.9) for i in range(100)]
        >>> mv.paths(mv.compile(mv.k_out_of_n(50, parts))).count()
        100891344545564193334812497256
        """
        if self._max_order is None:
            return self._minimal.count
        return sum(self.counts_by_order().values())

    def counts_by_order(self) -> dict[int, int]:
        """Return how many there are with each number of components.

        Examples
        --------
        >>> import mvlrel as mv
        >>> a, b, c = (mv.Component(name, reliability=0.9) for name in "abc")
        >>> mv.cuts(mv.compile(a & (b | c))).counts_by_order()
        {1: 1, 2: 1}
        """
        end = None if self._max_order is None else self._max_order + 1
        counts = self._minimal.counts_by_order[:end]
        return {order: count for order, count in enumerate(counts) if count}

    def __iter__(self) -> Iterator[MinimalVector]:
        return self._listed(self._max_order)

    def __repr__(self) -> str:
        return repr(self.to_table(20))

    def to_table(self, limit: int = 100, by: str = "probability") -> Table:
        """Return the first of them as a table, with the counts in its summary.

        Parameters
        ----------
        limit
            The most rows to list.
        by
            "probability" lists the likeliest first, and "order" the smallest.

        Examples
        --------
        >>> import mvlrel as mv
        >>> a, b, c = (mv.Component(name, reliability=0.9) for name in "abc")
        >>> mv.cuts(mv.compile(a & (b | c))).to_table().summary["single_points_of_failure"]
        ['a']
        """
        if by not in ("probability", "order"):
            raise unknown("order of listing", by, ("probability", "order"))
        orders = self.counts_by_order()
        limit = listing_limit(limit, max(orders, default=1))
        smallest_first = (v for n in orders for v in self._listed(n) if len(v.states) == n)
        vectors = iter(self) if by == "probability" else smallest_first
        rows = list(itertools.islice(vectors, limit))
        columns: dict[str, list[object]] = {
            "components": [list(row.states) for row in rows],
            "order": [len(row.states) for row in rows],
            "probability": [row.probability for row in rows],
        }
        if self._problem.layout.sizes.max(initial=0) > 2:
            columns["states"] = [list(row.states.values()) for row in rows]
        summary: dict[str, object] = {
            "count": self.count(),
            "count_by_order": {str(order): count for order, count in orders.items()},
        }
        if self._are_cuts:
            singles = self._minimal.cheapest_first(self._costs(), 1) if 1 in orders else ()
            names = (self._problem.layout.names[vector[0][0]] for _, vector in singles)
            summary["single_points_of_failure"] = list(dict.fromkeys(names))
        notes = self._notes()
        if next(vectors, None) is not None:
            notes.insert(0, f"Only the first {limit:,} are listed; `limit=` raises that.")
        return result(self._study, columns, summary, notes=notes)

    def _notes(self) -> list[str]:
        notes = []
        if self._cutoff:
            notes.append(f"Those less likely than {self._cutoff:g} are counted, but not listed.")
        if self._fall:
            what, rest = ("fail", "at their best") if self._are_cuts else ("work", "at their worst")
            notes.append(
                f'The system is not coherent: improving "{self._fall.component}" can harm it. These '
                f"are the minimal sets that make it {what} with all other components {rest}, not its "
                "prime implicants."
            )
        return notes

    def _costs(self) -> list[Floats]:
        """Minus the logarithm of each state's factor; under dependence, of a bound on it."""
        problem, costs = self._problem, []
        for component in problem.components:
            if problem.is_variable(component):
                cases = self._study.probabilities.of(component)
            elif isinstance(law := law_of(component), Conditional) and not problem.allowed:
                cases = np.array(law.rows)
            else:
                cases = np.eye(len(component.values))
            ordered = cases if self._are_cuts else cases[:, ::-1]
            chances = np.minimum(np.cumsum(ordered, axis=1).max(axis=0), 1)[::-1]
            cost = np.where(chances > 0, -np.log(np.maximum(chances, 1e-320)), 1e6)
            costs.append(cost * (np.arange(len(chances)) > 0))
        return costs

    def _vector(self, vector: Vector) -> MinimalVector:
        layout = self._problem.layout
        states = {i: int(layout.sizes[i]) - 1 - s if self._are_cuts else s for i, s in vector}
        named = {layout.components[index].name: state for index, state in states.items()}
        return MinimalVector(named, self._probability(states))

    def _probability(self, states: dict[int, int]) -> float:
        layout = self._problem.layout
        if self._problem.is_independent:
            row = self._study.probabilities.rows[0]
            chances = ((row[layout.span(index)].tolist(), s) for index, s in states.items())
            return float(
                math.prod(sum(p[: s + 1] if self._are_cuts else p[s:]) for p, s in chances)
            )
        parts = [(layout.components[index], state) for index, state in states.items()]
        bounds = [(part, exact_values(part)[state]) for part, state in parts]
        occurs = series(1, *(part <= v if self._are_cuts else part >= v for part, v in bounds))
        return float(self._study.joint([occurs])[0, -1])

    def _listed(self, max_order: int | None) -> Iterator[MinimalVector]:
        candidates = self._minimal.cheapest_first(self._costs(), max_order)
        in_order = (self._vector(vector) for _, vector in candidates)
        vectors = in_order if self._problem.is_independent else self._reordered(candidates)
        return itertools.takewhile(lambda v: v.probability >= self._cutoff * _NEARLY, vectors)

    def _reordered(self, candidates: Iterator[tuple[float, Vector]]) -> Iterator[MinimalVector]:
        """Candidates come by a bound on their probability, and wait until no later one can beat them."""
        waiting: list[tuple[float, int, MinimalVector]] = []
        for ticket, (cost, candidate) in enumerate(candidates):
            while waiting and -waiting[0][0] >= math.exp(-cost) * _NEARLY:
                yield heapq.heappop(waiting)[2]
            if math.exp(-cost) < self._cutoff * _NEARLY:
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
    """Return the minimal cut vectors: the best state vectors that still miss the demand.

    In a fault tree they are the minimal cut sets.

    Parameters
    ----------
    system
        A compiled system.
    demand
        A level, in place of the system's own demand.
    max_order
        The most components that one may have.
    cutoff
        The least probability of those that are listed.

    Returns
    -------
    MinimalVectors

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b, c = (mv.Component(name, unavailability=0.25) for name in "abc")
    >>> list(cuts(mv.compile(a & (b | c))))[1]
    MinimalVector(states={'b': 0, 'c': 0}, probability=0.0625)
    """
    return MinimalVectors(study_of(system), demand, True, max_order, cutoff)


def paths(
    system: System, demand: Number | None = None, *, max_order: int | None = None, cutoff: float = 0
) -> MinimalVectors:
    """Return the minimal path vectors: the worst state vectors that still meet the demand.

    Parameters
    ----------
    system
        A compiled system.
    demand
        A level, in place of the system's own demand.
    max_order
        The most components that one may have.
    cutoff
        The least probability of those that are listed.

    Returns
    -------
    MinimalVectors

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", reliability=0.9), mv.Component("b", reliability=0.8)
    >>> [path.states for path in paths(mv.compile(a | b))]
    [{'a': 1}, {'b': 1}]
    """
    return MinimalVectors(study_of(system), demand, False, max_order, cutoff)
