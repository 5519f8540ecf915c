"""What `always` and `initial` blocks describe: gates, flip-flops, latches and constants."""

from dataclasses import dataclass
from functools import cache

from pyslang import ast

from mvlrel.errors import ModelError, listed, notify
from mvlrel.formats.netlists.bits import (
    Bit,
    is_always,
    mux,
    or_,
    support,
    unbuffered,
)
from mvlrel.formats.netlists.netlist import Netlist
from mvlrel.formats.netlists.unknowns import Place
from mvlrel.formats.netlists.verilog.signals import Signals
from mvlrel.formats.netlists.verilog.state import Assigned, Changes
from mvlrel.formats.netlists.verilog.statements import Procedure

EDGES = (ast.EdgeKind.PosEdge, ast.EdgeKind.NegEdge, ast.EdgeKind.BothEdges)
_UNTIMED = (ast.ProceduralBlockKind.AlwaysComb, ast.ProceduralBlockKind.AlwaysLatch)


@dataclass
class Process:
    """What one block assigns. `clocks` is None if it is combinational."""

    changes: Changes
    clocks: list[str] | None
    place: Place

    def add_to(self, netlist: Netlist, signals_read: set[str]) -> None:
        """Add the block's gates and flip-flops, once it is known which variables others read.

        A variable that only this block reads, after assigning it, needs no flip-flop or latch.
        """
        gates: dict[str, Bit] = {}
        stored: dict[str, Bit] = {}
        clocks, is_sure = set(self.clocks or ()), cache(is_always)
        for name, (value, enable) in self._final_values().items():
            is_needed = name in signals_read or (name, True) in self.changes
            if self.clocks is None and is_sure(enable):
                # Loop counters end as constants, and several blocks may share them.
                if is_needed or not (isinstance(value, int) or name in netlist.places):
                    gates[name] = value
            elif is_needed and self.clocks is None:
                stored[name] = unbuffered(value)
                clocks |= support(enable)
            elif is_needed:
                stored[name] = unbuffered(value) if is_sure(enable) else mux(enable, value, name)
        if stored and self.clocks is None:
            file, line = self.place
            notify(
                f"{file}:{line}: this block does not always assign {listed(stored)}, which makes a latch"
            )
        netlist.add_register(stored, self.place, clocks, others=gates)

    def _final_values(self) -> dict[str, Assigned]:
        """A non-blocking assignment lands after the blocking ones. Jumps' flags are left out."""
        final = {
            name: x for (name, is_late), x in self.changes.items() if not is_late and x.enable != 0
        }
        for (name, is_late), late in self.changes.items():
            if is_late:
                early = final.get(name, late)
                enable = late.enable if early is late else or_(late.enable, early.enable)
                final[name] = Assigned(mux(late.enable, late.value, early.value), enable)
        return final


def run_always(block: ast.ProceduralBlockSymbol, signals: Signals) -> Process:
    """Return what an `always` block does."""
    body, place = block.body, signals.place(block)
    if block.procedureKind in _UNTIMED:
        return Process(_changes(body, Procedure(signals), signals), None, place)
    timed = unwrapped(body)
    if isinstance(timed, ast.ConcurrentAssertionStatement):
        return Process({}, None, place)
    if not isinstance(timed, ast.TimedStatement):
        return Process(_simultaneous(timed, signals), [], place)
    timing = timed.timing
    events = list(timing.events) if isinstance(timing, ast.EventListControl) else [timing]
    if not all(isinstance(x, ast.SignalEventControl | ast.ImplicitEventControl) for x in events):
        raise signals.refusal("an always block that waits for a delay", block)
    edges = [x for x in events if isinstance(x, ast.SignalEventControl) and x.edge in EDGES]
    if not edges:
        return Process(_changes(timed.stmt, Procedure(signals), signals), None, place)
    if len(edges) < len(events) or any(edge.iffCondition for edge in edges):
        raise signals.refusal("an always block that waits for both edges and levels", block)
    return _clocked(timed.stmt, edges, signals, place)


def run_initial(block: ast.ProceduralBlockSymbol, signals: Signals) -> dict[str, Bit]:
    """Return the first values that an `initial` block gives."""
    changes = _changes(block.body, Procedure(signals, is_initial=True), signals)
    return {name: value for (name, _), (value, enable) in changes.items() if enable == 1}


def unwrapped(statement: ast.Statement) -> ast.Statement:
    """Return the statement without `begin` and `end`, or declarations, around it."""
    while isinstance(statement, ast.BlockStatement | ast.StatementList):
        inner = [statement.body] if isinstance(statement, ast.BlockStatement) else statement.list
        steps = [step for step in inner if not isinstance(step, ast.VariableDeclStatement)]
        if len(steps) != 1:
            break
        statement = steps[0]
    return statement


def _changes(body: ast.Statement, procedure: Procedure, signals: Signals) -> Changes:
    procedure.run(body)
    if procedure.has_jumped() != 0:
        raise signals.refusal("disabling a block from outside it", body)
    return procedure.state.changes


def _simultaneous(body: ast.Statement, signals: Signals) -> Changes:
    """LGSynth91 writes its flip-flops as a list of assignments in an `always` with no clock."""
    procedure = Procedure(signals, is_clocked=True)
    for step in body.list if isinstance(body, ast.StatementList) else [body]:
        assignment = step.expr if isinstance(step, ast.ExpressionStatement) else None
        if not isinstance(assignment, ast.AssignmentExpression) or assignment.timingControl:
            raise signals.refusal("an always block with no event to wait for", step)
        procedure.expressions.assign(
            assignment.left, procedure.expressions.value(assignment.right), True
        )
    return procedure.state.changes


def _clocked(
    body: ast.Statement, edges: list[ast.SignalEventControl], signals: Signals, place: Place
) -> Process:
    """The next state is what the clock's edge gives while no asynchronous reset is active."""
    plain = Procedure(signals, is_clocked=True)
    idle = {plain.expressions.value(x.expr)[0]: int(x.edge == ast.EdgeKind.NegEdge) for x in edges}
    resets: set[str] = set()
    test: ast.Statement | None = body
    while len(resets) < len(idle) - 1 and test is not None:
        if isinstance(test := unwrapped(test), ast.StatementList) and test.list:
            test = unwrapped(test.list[0])
        if not isinstance(test, ast.ConditionalStatement):
            break
        resets |= support(plain.expressions.condition(test)) & idle.keys()
        test = test.ifFalse
    if len(resets) != len(idle) - 1:
        raise ModelError(
            "the clock of this block is unclear; test each other edge first, in if and else if",
            *place,
        )
    changes = _changes(body, plain, signals)
    if resets:
        running = Procedure(signals, is_clocked=True)
        for reset in resets:
            running.state.write((reset, False), idle[reset])
        running.state.enter()
        unchanged = {key: Assigned(key[0], 1) for key, x in changes.items() if x.enable != 0}
        changes = unchanged | _changes(body, running, signals)
    return Process(changes, [x for bit in idle for x in support(bit)], place)
