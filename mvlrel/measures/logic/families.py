"""Finding minimal sets: all of them, or where those are too many only the small and likely ones."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from mvlrel.diagram.mdd import Mdd
from mvlrel.diagram.minimal import (
    MinimalSolutions,
    minimal_solutions,
    prime_implicants,
    truncated_cuts,
)
from mvlrel.engines.ordered.lowering import Lowering
from mvlrel.engines.ordered.rules import RULES
from mvlrel.errors import LimitError
from mvlrel.exact import Exact
from mvlrel.kernel.limits import limits, memory
from mvlrel.measures.logic.coherence import fall_in
from mvlrel.measures.logic.members import CUT, IMPLICANT, PATH, Members
from mvlrel.model.structure.monotony import is_plainly_monotone

# The memory in which the whole diagram is tried before the gates are. It fills within a second.
TRIAL_MEMORY = 64 * 2**20
_GROWTH = 8
# The kernel counts costs in whole steps, rounded down so that no set is lost. With fewer steps it
# meets the same question more often, and with more it keeps fewer sets that are then left out.
_COST_STEPS = 200
_UNTESTED = "The system has negations, and may not be coherent."


class Family(NamedTuple):
    """Minimal sets.

    Attributes
    ----------
    is_whole
        Whether they are all. If not, they are those within the limits and perhaps a few more.
    incoherence
        A sentence on why the system is not monotone, or may not be. It is empty if the system is.
    """

    sets: MinimalSolutions
    is_whole: bool
    incoherence: str = ""


class _Truncation(NamedTuple):
    """The limits as the kernel takes them."""

    costs: list[int]
    max_cost: int
    max_order: int


class Search:
    """Finds the minimal sets of some members, under one demand."""

    def __init__(self, members: Members, demand: Exact) -> None:
        self._members, self._problem, self._demand = members, members.problem, demand
        self._are_cut_sets = members.kind is CUT and (self._problem.layout.sizes == 2).all()
        self._doubt = "" if is_plainly_monotone(self._problem.structure) else _UNTESTED
        self._built: Mdd | None = None

    def find(self, max_order: int | None, max_cost: float = math.inf) -> Family:
        """Return all the sets if they come cheaply, and otherwise those within the limits."""
        with limits(self._members.diagrams.max_memory):
            if not self._are_cut_sets or (max_order is None and max_cost == math.inf):
                return self._whole(self._diagram(memory()))
            return self._by_turns(self._truncation(max_order, max_cost))

    def singles(self) -> MinimalSolutions:
        """Return the cut sets of one component, by the way that gave the truncated ones."""
        truncation = self._truncation(1, math.inf)
        with limits(self._members.diagrams.max_memory):
            if self._built is None and (family := self._from_gates(truncation)):
                return family.sets
            return truncated_cuts(self._diagram(memory()), *truncation)

    def _by_turns(self, truncation: _Truncation) -> Family:
        """The diagram and the gates can each fit where the other does not."""
        for size in _growing_memory():
            with suppress(LimitError):
                self._built = self._diagram(size)
            if self._built is not None:
                return self._from_diagram(self._built, truncation)
            # Negations can make the gates' sets vast, so those get less room to fail in.
            room = size if self._doubt else min(memory(), size * _GROWTH)
            with suppress(LimitError), limits(room):
                if family := self._from_gates(truncation):
                    return family
        raise LimitError(
            "neither the diagram nor the truncated cut sets fit in the memory limit; raise "
            "`cutoff=` or `max_memory=`, or lower `max_order=`"
        )

    def _truncation(self, max_order: int | None, max_cost: float) -> _Truncation:
        count = len(self._problem.components)
        order = count if max_order is None else max_order
        if max_cost == math.inf:
            return _Truncation([0] * count, 0, order)
        shares = (min(cost[1] / max_cost, 2) for cost in self._members.costs)
        return _Truncation([int(share * _COST_STEPS) for share in shares], _COST_STEPS, order)

    def _diagram(self, max_memory: int) -> Mdd:
        return self._members.diagrams.of(self._problem.structure, self._demand, max_memory)

    def _from_gates(self, truncation: _Truncation) -> Family | None:
        """None if the gates are not all plain logic."""
        problem = self._problem
        lowering = Lowering(RULES, problem.variables, (), problem.definitions)
        [root] = lowering.wires([problem.structure], lowering.bound(self._demand))
        frozen = lowering.program.truncated_cuts(root, *truncation)
        return None if frozen is None else Family(MinimalSolutions(frozen), False, self._doubt)

    def _from_diagram(self, diagram: Mdd, truncation: _Truncation) -> Family:
        with suppress(LimitError), limits(min(memory(), TRIAL_MEMORY * _GROWTH)):
            return self._whole(diagram)
        return Family(truncated_cuts(diagram, *truncation), False, self._doubt)

    def _whole(self, diagram: Mdd) -> Family:
        if (kind := self._members.kind) is IMPLICANT:
            return Family(prime_implicants(diagram, 0), True)
        if self._are_cut_sets and self._doubt:
            # This way does not close the function upwards first, which can cost far more.
            sets = truncated_cuts(diagram, *self._truncation(None, math.inf))
            return Family(sets, True, self._incoherence(diagram))
        incoherence = self._incoherence(diagram)
        sets = minimal_solutions(diagram, int(kind is PATH), kind is CUT, not incoherence)
        return Family(sets, True, incoherence)

    def _incoherence(self, diagram: Mdd) -> str:
        with suppress(LimitError), limits(min(memory(), TRIAL_MEMORY)):
            if self._doubt and (fall := fall_in(self._problem, diagram)):
                return f'The system is not coherent: improving "{fall.component}" can harm it.'
            return ""
        return self._doubt


def _growing_memory() -> Iterator[int]:
    size = TRIAL_MEMORY
    while size < memory():
        yield size
        size *= _GROWTH
    yield memory()
