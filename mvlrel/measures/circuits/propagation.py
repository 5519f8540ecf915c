"""When a wrong value at a gate reaches an output."""

import heapq

from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.structure.combinators import parallel
from mvlrel.model.structure.expression import Expression, operand


class Propagation:
    """The gates share their work: once an error has narrowed to one signal, the rest of its way
    is that signal's own observability."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.outputs = circuit, set(circuit.outputs)
        self.rank = {gate: rank for rank, gate in enumerate(logic_of(circuit).order)}
        self.fanout: dict[str, list[int]] = {signal: [] for signal in logic_of(circuit).signals}
        for gate, fanin in logic_of(circuit).fanin.items():
            for signal in fanin:
                self.fanout[signal].append(self.rank[gate])
        self.observed: dict[str, Expression] = {}

    def conditions(self, gate: str) -> list[Expression]:
        """Where the gate is found stuck at each value, and with more than two, at any.

        With two, the cases exclude each other, and their sum is the observability. Gates must be
        asked for from the outputs backwards.
        """
        value = logic_of(self.circuit).signals[gate]
        if self.circuit.radix > 2:
            stuck = [self._reaches(gate, operand(wrong)) for wrong in range(self.circuit.radix)]
            return [*stuck, parallel(stuck)]
        if gate not in self.observed:
            self.observed[gate] = self._reaches(gate, ~value)
        seen = self.observed[gate]
        return [seen & value, seen & ~value]

    def _reaches(self, gate: str, wrong: Expression) -> Expression:
        circuit, changed = self.circuit, {gate: wrong}
        waiting, queued = sorted(self.fanout[gate]), set(self.fanout[gate])
        if gate in self.outputs:
            return logic_of(circuit).differ(wrong, logic_of(circuit).signals[gate])
        ends = []
        while waiting:
            name = logic_of(circuit).order[heapq.heappop(waiting)]
            changed[name] = logic_of(circuit).drive(
                name,
                lambda signal: (
                    changed[signal] if signal in changed else logic_of(circuit).signals[signal]
                ),
            )
            differs = logic_of(circuit).differ(changed[name], logic_of(circuit).signals[name])
            if not waiting and name in self.observed:
                ends.append(differs & self.observed[name])
                break
            if name in self.outputs:
                ends.append(differs)
            for rank in set(self.fanout[name]) - queued:
                queued.add(rank)
                heapq.heappush(waiting, rank)
        return parallel(ends or [0])
