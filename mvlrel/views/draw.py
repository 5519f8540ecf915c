"""Which picture suits what."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

from mvlrel.compiler.compile import prepare
from mvlrel.compiler.system import System
from mvlrel.diagram.diagram import Diagram
from mvlrel.errors import ModelError, unknown
from mvlrel.exact import Exact, Number, numeral, whole
from mvlrel.measures.circuits import gate_criticality
from mvlrel.measures.importance import importance
from mvlrel.model.chain import MarkovChain
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.circuits.logic_network import LogicNetwork, chosen_signals
from mvlrel.model.component import Conditional, law_of, state_number
from mvlrel.model.demand import DemandProfile
from mvlrel.model.model import Model, as_written, origin_of
from mvlrel.model.structure.node import walk
from mvlrel.views import graphs
from mvlrel.views.block_diagram import block_diagram
from mvlrel.views.decision_diagram import decision_diagram
from mvlrel.views.drawing import Drawing
from mvlrel.views.fault_tree import fault_tree
from mvlrel.views.netlist import netlist
from mvlrel.views.style import Shading

VIEWS = ("diagram", "structure")


def draw(
    source: Any,
    view: str | None = None,
    *,
    color_by: str | None = None,
    depth: int | None = None,
    top: str | None = None,
    demand: Number | None = None,
    levels: bool = False,
    weights: bool = False,
    path: Mapping[str, int | str] | Sequence[int] | None = None,
) -> Drawing:
    """Draws a system, a model, a diagram, a circuit or a chain, as a graphviz object.

    The "diagram" view is the decision diagram, which for a model with a demand ends in "works"
    and "fails" unless `levels` is set. `weights` shows how probability flows through it, and
    `path` lights up one state vector. The "structure" view, the default for a circuit or a chain,
    starts at the block or gate named by `top`. `color_by` shades components by an importance
    measure, or gates by "observability". A large picture is folded, at `depth` if given.
    """
    if view not in (None, *VIEWS):
        raise unknown("view", view, VIEWS)
    depth = None if depth is None else whole(depth, "the depth", 1)
    if isinstance(source, MarkovChain):
        if view == "diagram" or color_by:
            raise ModelError(
                "a chain has no decision diagram and no components; its view is the structure"
            )
        _refuse_diagram_options(levels, weights, path)
        return graphs.chain(source, depth)
    if isinstance(source, Circuit):
        if view != "diagram":
            _refuse_diagram_options(levels, weights, path)
            return netlist(
                logic_of(source),
                _signals(logic_of(source), top),
                _gate_shading(source, color_by),
                depth,
            )
        if top is None and len(source.outputs) > 1:
            raise ModelError(
                f"a decision diagram shows one output; choose it with --top, such as --top {source.outputs[0]}"
            )
        source, top = source.output(top or source.outputs[0]), None
    if isinstance(source, Diagram):
        if view == "structure" or color_by or weights:
            raise ModelError(
                "a bare diagram has no structure and no probabilities; draw its system for those"
            )
        states = None if path is None else source._vector(path)  # type: ignore[arg-type]
        return decision_diagram(
            source,
            Shading([]),
            title="",
            state_names={},
            outcomes={},
            chances=None,
            path=states,
            depth=depth,
        )
    system = prepare(source)
    shading = _shading(system, color_by, demand)
    if view == "structure":
        _refuse_diagram_options(levels, weights, path)
        return _structure(system, shading, top, depth)
    if top is not None:
        raise ModelError(
            "`top` applies to the structure view; compile that block to see its diagram"
        )
    diagram, outcomes = _diagram(system, demand, levels)
    return _in_words(system, diagram, system.model.name, outcomes, shading, weights, path, depth)


def _refuse_diagram_options(levels: bool, weights: bool, path: object) -> None:
    if levels or weights or path is not None:
        raise ModelError("--levels, --weights and --path apply only to --view diagram")


def draw_derivative(
    system: System, derivative: Diagram, title: str, weights: bool, path: Any, depth: int | None
) -> Drawing:
    return _in_words(
        system, derivative, title, {0: "no", 1: "yes"}, Shading([]), weights, path, depth
    )


def _in_words(
    system: System,
    diagram: Diagram,
    title: str,
    outcomes: Mapping[Exact, str],
    shading: Shading,
    weights: bool,
    path: Any,
    depth: int | None,
) -> Drawing:
    """A diagram over some of the system's components, in their words."""
    if weights and system._inner:
        raise ModelError(
            "under dependence an edge has no probability of its own; leave out --weights"
        )
    parts = {part.name: part for part in system.components}
    is_tree = origin_of(system.model).top_event is not None
    names = {
        name: part.states or (("occurs", "no") if is_tree and len(part.data) == 2 else None)
        for name, part in parts.items()
    }
    if isinstance(path, Mapping):
        path = {
            name: state_number(system.components[system._layout.index(name)], state)
            for name, state in path.items()
        }
    return decision_diagram(
        diagram, shading, title=title, state_names=names, outcomes=outcomes, depth=depth,
        chances=system.probabilities if weights else None,
        path=None if path is None else diagram._vector(path),
    )  # fmt: skip


def _diagram(
    system: System, demand: Number | None, levels: bool
) -> tuple[Diagram, dict[Exact, str]]:
    model = system.model
    if origin_of(model).top_event is not None:
        return system.diagram, {0: "top event", 1: "no top event"}
    if (
        (logic := origin_of(model).circuit)
        and not origin_of(model).random_inputs
        and model.components
        and model.components[0].name in logic.inputs
    ):
        return system.diagram, {}
    asked = model.demand if demand is None else demand
    if (
        levels
        or isinstance(asked, DemandProfile)
        or (asked is None and not model.structure.is_binary)
    ):
        return system.diagram, {}
    level = numeral(system._constant_demand(demand, "a drawing"))
    detail = ("", "") if model.structure.is_binary else (f"\nbelow {level}", f"\n{level} or more")
    return system.works(demand), {0: "fails" + detail[0], 1: "works" + detail[1]}


def _shading(system: System, measure: str | None, demand: Number | None) -> Shading:
    names = system._layout.names.tolist()
    if measure is None:
        return Shading(names)
    table = importance(system, [measure], demand=demand)
    name = list(table.columns)[1]
    if table[name].dtype != float or measure == "all":
        raise ModelError(
            f'"{measure}" is not one number for each component, so it cannot be a colour'
        )
    return Shading(names, name, dict(zip(table["component"], table[name].tolist(), strict=True)))


def _gate_shading(circuit: Circuit, measure: str | None) -> Shading:
    if measure is None:
        return Shading(list(logic_of(circuit).gates))
    if measure != "observability":
        raise ModelError(
            "gates are coloured by observability; for other measures make them unreliable with --gate-error"
        )
    table = gate_criticality(circuit)
    return Shading(
        list(logic_of(circuit).gates),
        measure,
        dict(zip(table["gate"], table[measure].tolist(), strict=True)),
    )


def _signals(circuit: LogicNetwork, top: str | None) -> Sequence[str]:
    return circuit.outputs if top is None else chosen_signals([top], circuit.signals, "signal")


def _structure(system: System, shading: Shading, top: str | None, depth: int | None) -> Drawing:
    model = system.model
    if logic := origin_of(model).circuit:
        return netlist(logic, _signals(logic, top), shading, depth)
    root = as_written(model)
    if top is not None:
        blocks = {node.data.name: node for node in walk([root]) if node.op == "block"}
        if top not in blocks:
            raise unknown("block or gate", top, blocks)
        root = blocks[top]
    inner = root.args[0] if root.op == "block" else root
    if inner.op == "network":
        return graphs.network(inner, shading, model.name, depth)
    if origin_of(model).top_event is None:
        return block_diagram(root, shading, model.name, depth)
    return fault_tree(root, shading, model.name, depth, _event_chances(system))


def _event_chances(system: System) -> dict[str, float]:
    """Each event's own probability, as it is before any dependence, where it has one."""
    parts = [part for part in system.components if not isinstance(law_of(part), Conditional)]
    chances = {part.name: part.probabilities[0] for part in parts if part.probabilities}
    if laws := [part for part in parts if law_of(part)]:
        # A law may need a time, which a drawing must do without.
        with contextlib.suppress(ModelError):
            alone = Model(1, laws, parameters=system.model.parameters, time=system.model.time)
            chances |= {name: float(row[0]) for name, row in prepare(alone).probabilities.items()}
    return chances


def notebook_picture(source: object) -> str:
    # A model shows its structure, which needs no compiling.
    view = "diagram" if isinstance(source, System | Diagram) else "structure"
    return str(draw(source, view).pipe("svg", "utf-8"))
