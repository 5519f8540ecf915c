"""Which picture suits what."""

import contextlib
from collections.abc import Mapping, Sequence
from functools import singledispatch
from typing import NamedTuple, TypeAlias

from mvlrel.diagram.diagram import Diagram, mdd_of, state_vector
from mvlrel.diagram.mdd import Mdd
from mvlrel.errors import ModelError, unknown
from mvlrel.exact import Exact, Number, numeral, whole
from mvlrel.measures.circuits.criticality import gate_criticality
from mvlrel.measures.importance.single import importance
from mvlrel.model.chain import MarkovChain
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.circuits.logic_network import LogicNetwork, chosen_signals
from mvlrel.model.component import Conditional, law_of, state_number
from mvlrel.model.demand import DemandProfile
from mvlrel.model.model import origin_of, scenario_of
from mvlrel.model.structure.node import walk
from mvlrel.problem.probabilities import probabilities_in
from mvlrel.problem.problem import Problem
from mvlrel.system.compile import Compilable, prepare
from mvlrel.system.study import Study
from mvlrel.system.system import System, study_of
from mvlrel.views.drawings import graphs
from mvlrel.views.drawings.block_diagram import block_diagram
from mvlrel.views.drawings.decision_diagram import decision_diagram
from mvlrel.views.drawings.drawing import Drawing
from mvlrel.views.drawings.fault_tree import fault_tree
from mvlrel.views.drawings.netlist import netlist
from mvlrel.views.drawings.style import Shading

VIEWS = ("diagram", "structure")
Path: TypeAlias = Mapping[str, int | str] | Sequence[int] | None


class _Options(NamedTuple):
    """The arguments of `draw`."""

    view: str | None = None
    color_by: str | None = None
    depth: int | None = None
    top: str | None = None
    demand: Number | None = None
    levels: bool = False
    weights: bool = False
    path: Path = None

    def refuse_diagram_options(self) -> None:
        if self.levels or self.weights or self.path is not None:
            raise ModelError("`levels=`, `weights=` and `path=` apply only to `view=diagram`")


def draw(
    source: System | Compilable | Diagram | Circuit | MarkovChain,
    view: str | None = None,
    *,
    color_by: str | None = None,
    depth: int | None = None,
    top: str | None = None,
    demand: Number | None = None,
    levels: bool = False,
    weights: bool = False,
    path: Path = None,
) -> Drawing:
    """Draw a decision diagram, or the structure that the user described.

    Parameters
    ----------
    source
        A system, a model, a diagram, a circuit or a Markov chain.
    view
        "diagram" or "structure". The second is the default for a circuit and for a chain.
    color_by
        An importance measure that shades the components, or "observability" for gates.
    depth
        How many levels of a large picture stay unfolded.
    top
        The block, gate or signal at which the structure starts.
    demand
        A level, in place of the system's own demand.
    levels
        Whether the diagram ends in every level, and not in "works" and "fails".
    weights
        Whether each edge of the diagram is as heavy as the probability of passing along it.
    path
        A state vector to light up in the diagram.

    Returns
    -------
    graphviz.Digraph
        Its `render` takes a file name that ends in svg, png, pdf or dot.

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b = mv.Component("a", reliability=0.9), mv.Component("b", reliability=0.8)
    >>> "works" in draw(a & b).pipe("svg", "utf-8")
    True
    """
    if view not in (None, *VIEWS):
        raise unknown("view", view, VIEWS)
    depth = None if depth is None else whole(depth, "the depth", 1)
    return _picture(source, _Options(view, color_by, depth, top, demand, levels, weights, path))


def draw_derivative(
    system: System, derivative: Diagram, title: str, weights: bool, path: Path, depth: int | None
) -> Drawing:
    """Draw a derivative of the system, in the words of its components."""
    options = _Options(depth=depth, weights=weights, path=path)
    return _in_words(
        study_of(system), mdd_of(derivative), title, {0: "no", 1: "yes"}, Shading([]), options
    )


def notebook_picture(source: object) -> str:
    """Return the SVG that a notebook shows. A model shows its structure, which needs no compiling."""
    view = "diagram" if isinstance(source, System | Diagram) else "structure"
    return str(_picture(source, _Options(view)).pipe("svg", "utf-8"))


@singledispatch
def _picture(source: object, options: _Options) -> Drawing:
    study = prepare(source)
    shading = _shading(study, options)
    if options.view == "structure":
        options.refuse_diagram_options()
        return _structure(study, shading, options)
    if options.top is not None:
        raise ModelError(
            "`top=` applies to the structure view; compile that block to see its diagram"
        )
    diagram, endings = _diagram(study, options)
    return _in_words(study, diagram, study.model.name, endings, shading, options)


@_picture.register
def _(source: MarkovChain, options: _Options) -> Drawing:
    if options.view == "diagram" or options.color_by:
        raise ModelError(
            "a chain has no decision diagram and no components; its view is the structure"
        )
    options.refuse_diagram_options()
    return graphs.chain(source, options.depth)


@_picture.register
def _(source: Circuit, options: _Options) -> Drawing:
    if options.view != "diagram":
        options.refuse_diagram_options()
        return _netlist(logic_of(source), _gate_shading(source, options.color_by), options)
    if options.top is None and len(source.outputs) > 1:
        raise ModelError(
            f"a decision diagram shows one output; choose it, as in `top={source.outputs[0]}`"
        )
    return _picture(source.output(options.top or source.outputs[0]), options._replace(top=None))


@_picture.register
def _(source: Diagram, options: _Options) -> Drawing:
    if options.view == "structure" or options.color_by or options.weights:
        raise ModelError(
            "a bare diagram has no structure and no probabilities; draw its system for those"
        )
    mdd = mdd_of(source)
    path = None if options.path is None else state_vector(mdd, options.path)  # type: ignore[arg-type]
    return decision_diagram(
        mdd,
        Shading([]),
        title="",
        state_names={},
        outcomes={},
        chances=None,
        path=path,
        depth=options.depth,
    )


def _in_words(
    study: Study,
    diagram: Mdd,
    title: str,
    endings: Mapping[Exact, str],
    shading: Shading,
    options: _Options,
) -> Drawing:
    """A diagram over some of the system's components, with their states' names."""
    problem, layout = study.problem, study.problem.layout
    if options.weights and not problem.is_independent:
        raise ModelError(
            "under dependence an edge has no probability of its own; leave out `weights=`"
        )
    event_states = None if problem.top_event is None else ("occurs", "no")
    names = {
        part.name: part.states or (event_states if len(part.values) == 2 else None)
        for part in problem.components
    }
    path = None
    if isinstance(options.path, Mapping):
        states = options.path.items()
        path = state_vector(
            diagram,
            {name: state_number(layout.components[layout.index(name)], s) for name, s in states},
        )
    elif options.path is not None:
        path = state_vector(diagram, options.path)
    chances = study.marginals.by_name() if options.weights else None
    return decision_diagram(
        diagram,
        shading,
        title=title,
        state_names=names,
        outcomes=endings,
        chances=chances,
        path=path,
        depth=options.depth,
    )


def _diagram(study: Study, options: _Options) -> tuple[Mdd, dict[Exact, str]]:
    """The diagram to draw, and words for its terminals."""
    problem, stated = study.problem, study.stated_demand(options.demand)
    if problem.top_event is not None:
        return study.diagram(), {0: "top event", 1: "no top event"}
    logic, is_binary = origin_of(study.model).circuit, problem.structure.is_binary
    is_signal = logic and not problem.unreported and set(problem.layout.names) <= set(logic.inputs)
    has_no_demand = isinstance(stated, DemandProfile) or (stated is None and not is_binary)
    if is_signal or options.levels or has_no_demand:
        return study.diagram(), {}
    level = study.outcome(stated).constant_demand("a drawing")
    if is_binary:
        return study.diagram(level), {0: "fails", 1: "works"}
    return study.diagram(level), {
        0: f"fails\nbelow {numeral(level)}",
        1: f"works\n{numeral(level)} or more",
    }


def _shading(study: Study, options: _Options) -> Shading:
    names, measure = study.problem.layout.names.tolist(), options.color_by
    study.stated_demand(options.demand)
    if measure is None:
        return Shading(names)
    table = importance(System(study), [measure], demand=options.demand)
    name = list(table.columns)[1]
    if table[name].dtype != float or measure == "all":
        raise ModelError(
            f'"{measure}" is not one number for each component, so it cannot be a colour'
        )
    return Shading(names, name, dict(zip(table["component"], table[name].tolist(), strict=True)))


def _gate_shading(circuit: Circuit, measure: str | None) -> Shading:
    gates = list(logic_of(circuit).gates)
    if measure is None:
        return Shading(gates)
    if measure != "observability":
        raise ModelError(
            "gates are coloured by observability; for other measures make them unreliable with "
            "`Circuit.unreliable`"
        )
    table = gate_criticality(circuit)
    return Shading(gates, measure, dict(zip(table["gate"], table[measure].tolist(), strict=True)))


def _netlist(logic: LogicNetwork, shading: Shading, options: _Options) -> Drawing:
    top = options.top
    outputs = logic.outputs if top is None else chosen_signals([top], logic.signals, "signal")
    return netlist(logic, outputs, shading, options.depth)


def _structure(study: Study, shading: Shading, options: _Options) -> Drawing:
    problem, title, depth = study.problem, study.model.name, options.depth
    if logic := origin_of(study.model).circuit:
        return _netlist(logic, shading, options)
    root = problem.structure if problem.top_event is None else problem.top_event
    if options.top is not None:
        blocks = {node.data.name: node for node in walk([root]) if node.op == "block"}
        if options.top not in blocks:
            raise unknown("block or gate", options.top, blocks)
        root = blocks[options.top]
    inner = root.args[0] if root.op == "block" else root
    if inner.op == "network":
        return graphs.network(inner, shading, title, depth)
    if problem.top_event is None:
        return block_diagram(root, shading, title, depth)
    return fault_tree(root, shading, title, depth, _event_probabilities(study))


def _event_probabilities(study: Study) -> dict[str, float]:
    """Each event's own probability, as it is before any dependence, where it has one."""
    parts = [part for part in study.problem.components if not isinstance(law_of(part), Conditional)]
    chances = {part.name: part.probabilities[0] for part in parts if part.probabilities}
    with_laws = tuple(part for part in parts if law_of(part))
    # A law may need a time, which a drawing must do without.
    with contextlib.suppress(ModelError):
        alone = Problem(study.problem.structure, with_laws, with_laws)
        rows = probabilities_in(alone, scenario_of(study.model)).by_name()
        chances |= {name: float(row[0]) for name, row in rows.items()}
    return chances
