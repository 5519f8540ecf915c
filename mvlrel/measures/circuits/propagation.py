"""When a wrong value at a gate reaches an output."""

import heapq

from mvlrel.model.circuits.logic_network import LogicNetwork
from mvlrel.model.structure.combinators import parallel
from mvlrel.model.structure.expression import Expression, operand


class Propagation:
    """The conditions under which errors are seen.

    The gates share their work: once an error has narrowed to one binary signal, the rest of its
    way is that signal's own observability.
    """

    def __init__(self, logic: LogicNetwork) -> None:
        self._logic, self._outputs = logic, set(logic.outputs)
        # Each signal's readers, by their positions in the order of evaluation.
        self._fanout: dict[str, list[int]] = {signal: [] for signal in logic.signals}
        for rank, gate in enumerate(logic.order):
            for signal in logic.fanin[gate]:
                self._fanout[signal].append(rank)
        self._observed: dict[str, Expression] = {}

    def conditions(self, gate: str) -> list[Expression]:
        """Return where the gate is found stuck at each value, and with more than two, at any.

        With two, the cases exclude each other, and their sum is the observability. Gates must be
        asked for from the outputs backwards.
        """
        value, radix = self._logic.signals[gate], self._logic.radix_of(gate)
        if radix > 2:
            stuck = [self._reaches(gate, operand(wrong)) for wrong in range(radix)]
            return [*stuck, parallel(stuck)]
        seen = self._observed[gate] = self._reaches(gate, ~value)
        return [seen & value, seen & ~value]

    def _reaches(self, gate: str, wrong: Expression) -> Expression:
        logic, changed = self._logic, {gate: wrong}
        if gate in self._outputs:
            return logic.differ(wrong, logic.signals[gate])
        waiting, queued = list(self._fanout[gate]), set(self._fanout[gate])
        ends = []
        while waiting:
            name = logic.order[heapq.heappop(waiting)]
            changed[name] = logic.drive(name, lambda x: changed.get(x, logic.signals[x]))
            differs = logic.differ(changed[name], logic.signals[name])
            if not waiting and name in self._observed:
                ends.append(differs & self._observed[name])
                break
            if name in self._outputs:
                ends.append(differs)
            for rank in set(self._fanout[name]) - queued:
                queued.add(rank)
                heapq.heappush(waiting, rank)
        return parallel(ends or [0])
