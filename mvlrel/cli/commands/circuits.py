"""The command about a netlist's signals."""

import mvlrel as mv
from mvlrel.cli import options as o
from mvlrel.cli.command import command
from mvlrel.cli.request import Request
from mvlrel.errors import ModelError
from mvlrel.formats.files import READERS, ending
from mvlrel.model.circuits.circuit import Circuit
from mvlrel.table import Table


@command(
    "a netlist's output probabilities, and what its inputs and gates mean for them", "adder.bench --gates",
    o.option("--gates", None, "each gate's observability and stuck-at tests"),
    o.option("--instances", None, "the gates' observabilities, summed by instance"),
    o.option("--influence", None, "each input's influence on each output"),
    o.option("--equivalent", "FILE", "compare with this netlist; the exit status is 1 if they differ"),
    o.option("--by-position", None, "match the ports by position, even where the names agree"),
    plot="plot_importance",
)  # fmt: skip
def circuit(request: Request) -> Table:
    if request.gates + request.instances + request.influence + bool(request.equivalent) > 1:
        raise ModelError(
            "--gates, --instances, --influence and --equivalent each have a table of their own; choose one"
        )
    request.refuse(
        ("gate_error", "stuck_at"), "makes a system of the netlist; use analyze or importance"
    )
    netlist = request.source.circuit
    if request.equivalent:
        other = _other_netlist(request)
        return mv.equivalence(netlist, other, by_position=request.by_position)
    request.refuse(("by_position",), "needs --equivalent")
    if request.gates:
        return mv.gate_criticality(netlist)
    if request.instances:
        return mv.instance_criticality(netlist)
    return mv.influence(netlist) if request.influence else mv.output_probabilities(netlist)


def _other_netlist(request: Request) -> Circuit:
    """It may have another format than the first, and so take fewer of the options."""
    _, accepted = READERS.get(ending(request.equivalent), ("", ()))
    options = {key: getattr(request, key) for key in accepted if key in request.options}
    other: Circuit = mv.load(request.equivalent, **options)
    return other
