"""Finding minimal sets: all of them from the diagram, or the small and likely ones from the gates."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from mvlrel.diagram.mdd import Mdd
from mvlrel.diagram.minimal import MinimalSolutions, minimal_solutions, prime_implicants
from mvlrel.engines.ordered.lowering import Lowering
from mvlrel.engines.ordered.rules import RULES
from mvlrel.errors import LimitError
from mvlrel.exact import Exact
from mvlrel.kernel.limits import limits, memory
from mvlrel.measures.logic.coherence import Witness, fall_in
from mvlrel.measures.logic.members import CUT, IMPLICANT, PATH, Members

# The memory in which the whole diagram is tried before the gates are. It fills in about a second.
TRIAL_MEMORY = 64 * 2**20
_GROWTH = 8
# The kernel counts costs in whole steps, rounded down so that no set is lost. With fewer steps it
# meets the same question more often, and with more it keeps fewer sets that are then left out.
_COST_STEPS = 200


class Family(NamedTuple):
    """Minimal sets.

    Attributes
    ----------
    is_whole
        Whether they are all. If not, they are those within the limits and perhaps a few more.
    fall
        A proof that the system is not monotone, where the whole diagram gave one.
    """

    sets: MinimalSolutions
    is_whole: bool = True
    fall: Witness | None = None


class Search:
    """Finds the minimal sets of some members, under one demand."""

    def __init__(self, members: Members, demand: Exact) -> None:
        self._members, self._problem, self._demand = members, members.problem, demand

    def find(self, max_order: int | None, max_cost: float = math.inf) -> Family:
        """Return all the sets if they come cheaply, and otherwise those within the limits."""
        is_limited = max_order is not None or max_cost < math.inf
        with limits(self._members.diagrams.max_memory):
            found = (
                self._by_turns(max_order, max_cost) if is_limited and self._can_truncate() else None
            )
            return found or self._whole(self._diagram())

    def truncated(self, max_order: int | None, max_cost: float = math.inf) -> Family | None:
        """Return the cut sets within the limits, or None if the gates are not all plain logic."""
        problem = self._problem
        lowering = Lowering(RULES, problem.variables, (), problem.definitions)
        [root] = lowering.wires([problem.structure], lowering.bound(self._demand))
        count = len(problem.variables)
        steps = [0] * count
        if max_cost < math.inf:
            shares = (min(cost[1] / max_cost, 2) for cost in self._members.costs)
            steps = [int(share * _COST_STEPS) for share in shares]
        order = count if max_order is None else max_order
        frozen = lowering.program.truncated_cuts(root, steps, _COST_STEPS, order)
        return None if frozen is None else Family(MinimalSolutions(frozen), is_whole=False)

    def _by_turns(self, max_order: int | None, max_cost: float) -> Family | None:
        """Either way can fit where the other does not, so they take turns as the memory grows."""
        for size in _growing_memory():
            with limits(min(memory(), size * _GROWTH)):
                with suppress(LimitError):
                    return self._whole(self._diagram(size))
                with suppress(LimitError):
                    return self.truncated(max_order, max_cost)
        return None

    def _can_truncate(self) -> bool:
        return self._members.kind is CUT and bool((self._problem.layout.sizes == 2).all())

    def _diagram(self, max_memory: int | None = None) -> Mdd:
        return self._members.diagrams.of(self._problem.structure, self._demand, max_memory)

    def _whole(self, diagram: Mdd) -> Family:
        if (kind := self._members.kind) is IMPLICANT:
            return Family(prime_implicants(diagram, 0))
        fall = fall_in(self._problem, diagram)
        sets = minimal_solutions(diagram, int(kind is PATH), kind is CUT, not fall)
        return Family(sets, fall=fall)


def _growing_memory() -> Iterator[int]:
    size = min(TRIAL_MEMORY, memory())
    yield size
    while (size := size * _GROWTH) < memory():
        yield size
