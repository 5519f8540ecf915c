"""Verilog's gate primitives, and the modules that stand for one flip-flop."""

from pyslang import ast

from mvlrel.formats.netlists.bits import Bit, Operation, and_, mux, not_, or_
from mvlrel.formats.netlists.cells.cell import Cell
from mvlrel.formats.netlists.verilog.processes import EDGES, unwrapped
from mvlrel.formats.netlists.verilog.signals import Signals

_GATES = ("and", "nand", "or", "nor", "xor", "xnor", "not", "buf")
_THREE_STATE = ("bufif0", "bufif1", "notif0", "notif1")
_DRIVERS = (
    ast.ContinuousAssignSymbol,
    ast.ProceduralBlockSymbol,
    ast.InstanceSymbolBase,
    ast.InstanceArraySymbol,
    ast.UninstantiatedDefSymbol,
    ast.GenerateBlockSymbol,
    ast.GenerateBlockArraySymbol,
)


def primitive_output(gate: ast.PrimitiveInstanceSymbol, inputs: list[Bit], signals: Signals) -> Bit:
    """Return what a primitive gives. A constant input is kept, since the designer drew it."""
    primitive = gate.primitiveType
    kind = primitive.name
    if kind in _GATES:
        return Operation(kind, *inputs)
    if kind in _THREE_STATE:
        data = not_(inputs[0]) if kind.startswith("not") else inputs[0]
        return mux(
            inputs[1] if kind.endswith("1") else not_(inputs[1]), data, signals.unknown(gate, "z")
        )
    if primitive.isSequential or not primitive.table:
        raise signals.refusal(f'the primitive "{kind}"', gate)
    covers: dict[str, list[Bit]] = {"0": [], "1": [], "x": []}
    for row in primitive.table:
        if "x" not in row.inputs:
            fields = zip(inputs, row.inputs, strict=True)
            covers[row.output].append(
                and_(*(x if f == "1" else not_(x) for x, f in fields if f in "01"))
            )
    return mux(or_(*covers["1"]), 1, mux(or_(*covers["0"]), 0, signals.unknown(gate)))


def drivers_in(body: ast.InstanceBodySymbol) -> list[ast.Symbol]:
    """Return the members of a module that can drive a signal. A black box has none."""
    return [
        member
        for member in body
        if isinstance(member, _DRIVERS)
        or (isinstance(member, ast.NetSymbol | ast.VariableSymbol) and member.initializer)
        or (isinstance(member, ast.NetSymbol) and member.netType.name.startswith("supply"))
    ]


def as_flip_flop(body: ast.InstanceBodySymbol, drivers: list[ast.Symbol]) -> Cell | None:
    """Return the cell that a module is, if all that it does is to store one bit."""
    pins = [port.name for port in body.portList]
    roles = _stored_by(drivers[0]) if len(drivers) == 1 else None
    if body.name.lower() == "dff" and sorted(pins) == ["CK", "D", "Q"]:
        # ISCAS-89 builds its flip-flop from pass transistors and inverters.
        kinds = {
            x.primitiveType.name for x in drivers if isinstance(x, ast.PrimitiveInstanceSymbol)
        }
        roles = ("CK", "Q", "D") if kinds == {"nmos", "not"} else roles
    if roles is None or not set(roles) <= set(pins):
        return None
    clock, output, data = roles
    return Cell(body.name, pins, {output: "state"}, {"state": data}, [clock])


def _stored_by(block: ast.Symbol) -> tuple[str, str, str] | None:
    """Return the three names in `always @(posedge clock) output <= data`."""
    if not isinstance(block, ast.ProceduralBlockSymbol):
        return None
    match block.body:
        case ast.TimedStatement(
            timing=ast.SignalEventControl(iffCondition=None) as event, stmt=body
        ):
            step = unwrapped(body)
        case _:
            return None
    assignment = step.expr if isinstance(step, ast.ExpressionStatement) else None
    if event.edge not in EDGES or not isinstance(assignment, ast.AssignmentExpression):
        return None
    names = [
        part.symbol.name
        for part in (event.expr, assignment.left, assignment.right)
        if isinstance(part, ast.NamedValueExpression) and part.type.bitstreamWidth == 1
    ]
    return (names[0], names[1], names[2]) if len(names) == 3 else None
