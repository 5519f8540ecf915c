"""Each command: what it is for, an example, its own options, and the call that it makes."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import mvlrel as mv
from mvlrel.cli import options as o
from mvlrel.cli.request import Request
from mvlrel.compiler.system import System
from mvlrel.errors import ModelError
from mvlrel.measures.wording import notes_on
from mvlrel.model.model import origin_of
from mvlrel.table import Table


class Command(NamedTuple):
    purpose: str
    example: str
    options: Sequence[o.Option]
    run: Callable[[Request], Any]
    plot: str  # the function of mvlrel that --plot calls
    makes: str  # a table, a drawing, a page or a model


COMMANDS: dict[str, Command] = {}


def command(
    purpose: str, example: str, *options: o.Option, plot: str = "", makes: str = "table"
) -> Callable[[Callable[[Request], Any]], None]:
    def register(run: Callable[[Request], Any]) -> None:
        COMMANDS[run.__name__] = Command(
            purpose, example, [*options, *[o.PLOT] * bool(plot)], run, plot, makes
        )

    return register


@command(
    "the availability, and the components that matter most", "cooling.toml --demand 100",
    o.option("--bounds", None, "give guaranteed bounds, for a model whose diagram does not fit"),
    plot="plot_importance",
)  # fmt: skip
def analyze(r: Request) -> Table:
    if r.bounds:
        return mv.diagram_bounds(r.system)
    if isinstance(r.source, System):
        return mv.analyze(r.source)
    is_chain = isinstance(r.source, mv.MarkovChain)
    return (
        mv.availability_importance(r.source, time=r.time)
        if is_chain
        else mv.output_probabilities(r.source)
    )


@command("the probability of each level of performance", "cooling.toml", plot="plot_distribution")
def distribution(r: Request) -> Table:
    return mv.distribution(r.system)


@command("the availability with each component in each state", "cooling.toml --format csv")
def conditionals(r: Request) -> Table:
    return mv.conditionals(r.system)


@command(
    "the availability with some states ruled out", 'cooling.toml --where "pump_a>=50" --where "valve>0"',
    o.repeated("--where", "CONDITION", "a condition on one component's value, which for a fault tree's event is 0 when it occurs", str),
)  # fmt: skip
def restrict(r: Request) -> Table:
    if not r.where:
        raise ModelError('give a condition, as in --where "pump>=1"')
    system = mv.restrict(r.system, *r.where)
    summary = {"availability": mv.availability(system), "unavailability": mv.unavailability(system)}
    return Table(
        summary=summary, title=system.model.name, notes=_events_held(system) + notes_on(system)
    )


def _events_held(system: System) -> list[str]:
    """In a tree's file an event is 1 when it occurs, and in a condition 0, so it is spelt out."""
    if origin_of(system.model).top_event is None or system._kept is None:
        return []
    kept = {
        part.name: system._kept[system._layout.span(i)] for i, part in enumerate(system.components)
    }
    held = [
        f"{name} {'occurs' if states[0] else 'does not occur'}"
        for name, states in kept.items()
        if len(states) == 2 and not states.all()
    ]
    return [f"Given that {', and '.join(held)}."] * bool(held)


def _derivative(r: Request) -> Any:
    changes = {name: tuple(change.split(":")) for name, change in r.change}
    change = r.options.system
    return mv.derivative(r.system, changes, tuple(change.split(":")) if ":" in change else change)


@command(
    "where a change of some components changes the system", "two_of_three.toml --change x1=0:2 --system 0:1",
    o.CHANGE, o.SYSTEM_CHANGE, o.limit(100),
)  # fmt: skip
def derivative(r: Request) -> Table:
    from mvlrel.measures.derivatives import solutions_table

    return solutions_table(r.system, _derivative(r), r.limit)


@command(
    "dynamic reliability indices", "bridge.toml --order 2 --from 2,1",
    o.order(1),
    o.option("--from", "STATES", "the states that the members fail from (default: 1)", o.names, default=[1], dest="start"),
    o.option("--whole-space", None, "count rho_1 and rho_0 over all state vectors"),
    plot="plot_dri",
)  # fmt: skip
def dri(r: Request) -> Table:
    return mv.dri(r.system, r.order, from_states=r.start, whole_space=r.whole_space)


@command(
    "how much each component matters", "arpa.toml --measure birnbaum,sad --ranks",
    o.option("--measure", "NAMES", "the measures, or all (default: birnbaum, and for a fault tree the risk measures too)"),
    o.THRESHOLD,
    o.option("--ranks", None, "follow each measure with its rank"),
    o.option("--by-tag", None, "measure tagged groups, such as all human actions"),
    plot="plot_importance",
)  # fmt: skip
def importance(r: Request) -> Table:
    if r.by_tag:
        r.refuse(("measure", "ranks"), "does not apply with --by-tag, which has its own measures")
        return mv.group_importance(r.system, thresholds=dict(r.threshold))
    risk = ",risk_fussell_vesely,risk_achievement_worth,risk_reduction_worth,criticality,diagnostic"
    measures = r.measure or "birnbaum" + risk * (origin_of(r.system.model).top_event is not None)
    table = mv.importance(r.system, measures, thresholds=dict(r.threshold), ranks=r.ranks)
    return table.sort(list(table.columns)[1])


@command(
    "how components matter together", "sliding_window.toml --strongest 5",
    o.order(2), o.measure("birnbaum"), o.THRESHOLD, o.GROUP,
    o.option("--strongest", "N", "keep only this many groups", o.count),
    plot="plot_joint",
)  # fmt: skip
def joint(r: Request) -> Table:
    # Asking for the strongest is what sorts them. Named groups stay in the order given.
    strongest = 2**62 if r.strongest is None and not r.group else r.strongest
    return mv.joint_importance(
        r.system,
        r.order,
        r.measure,
        thresholds=dict(r.threshold),
        groups=r.group or None,
        strongest=strongest,
    )


_SETS = (
    o.limit(100),
    o.option("--max-order", "N", "only sets of at most this many components", o.count),
    o.option("--cutoff", "P", "list only sets at least this likely", float, default=0.0),
    o.option(
        "--by",
        "probability|order",
        "list the likeliest first (the default), or the smallest",
        default="probability",
    ),
)


@command(
    "minimal cut vectors, or a fault tree's minimal cut sets",
    "three_trains.toml --max-order 2",
    *_SETS,
)
def cuts(r: Request) -> Table:
    return mv.cuts(r.system, max_order=r.max_order, cutoff=r.cutoff).to_table(r.limit, r.by)


@command("minimal path vectors", "arpa.toml --limit 10", *_SETS)
def paths(r: Request) -> Table:
    return mv.paths(r.system, max_order=r.max_order, cutoff=r.cutoff).to_table(r.limit, r.by)


@command("whether the structure is monotone and every component relevant", "bridge.toml")
def coherence(r: Request) -> Table:
    return mv.coherence(r.system)


@command(
    "a netlist's output probabilities, and what its inputs and gates mean for them", "adder.bench --gates",
    o.option("--gates", None, "each gate's observability and stuck-at tests"),
    o.option("--influence", None, "each input's influence on each output"),
    o.option("--equivalent", "FILE", "compare with this netlist; the exit status is 1 if they differ"),
    o.option("--by-position", None, "match the ports by position, even where the names agree"),
    plot="plot_importance",
)  # fmt: skip
def circuit(r: Request) -> Table:
    if r.gates + r.influence + bool(r.equivalent) > 1:
        raise ModelError(
            "--gates, --influence and --equivalent each have a table of their own; choose one"
        )
    r.refuse(("gate_error", "stuck_at"), "makes a system of the netlist; use analyze or importance")
    if not isinstance(r.source, mv.Circuit):
        raise ModelError("this is not a netlist; `mvlrel analyze` takes any model", r.files[0])
    if r.equivalent:
        other = r.read(r.equivalent, top=r.top)
        return mv.equivalence(r.source, other, by_position=r.by_position)
    r.refuse(("by_position",), "needs --equivalent")
    return (
        mv.gate_criticality if r.gates else mv.influence if r.influence else mv.output_probabilities
    )(r.source)


@command(
    "the derivatives of availability by rates, for a chain or a system with laws", "three_state_chain.toml --order 2",
    o.order(1, "parameters in a derivative, 1 or 2"),
    o.option("--states", None, "list the probability of each state instead"),
    plot="plot_importance",
)  # fmt: skip
def markov(r: Request) -> Table:
    if not r.states:
        return mv.availability_importance(_timed(r), r.order, time=r.time)
    if not isinstance(r.source, mv.MarkovChain):
        raise ModelError(
            "--states applies only to a chain; `conditionals` lists the components' states"
        )
    return mv.state_probabilities(r.source, r.time)


def _timed(r: Request) -> Any:
    return r.source if isinstance(r.source, mv.MarkovChain) else r.system


_TIMES = o.option("--times", "POINTS", "a list, or START:STOP[:COUNT]", o.points)


@command(
    "availability and importance over time or over a parameter", "ageing_plant.toml --times 0:20000:11",
    _TIMES,
    o.option("--over", "NAME=POINTS", "a parameter and its values, in place of times", o.setting),
    o.measure(""), o.GROUP,
    o.option("--mttf", None, "also give the mean time to failure"),
    plot="plot_curve",
)  # fmt: skip
def curve(r: Request) -> Table:
    if (r.times and r.over) or not (r.times or r.over or r.mttf):
        raise ModelError("give the points with either --times 0:1000 or --over NAME=0:1")
    table = Table()
    if r.times or r.over:
        try:
            over, points = (r.over[0], o.points(r.over[1])) if r.over else ("time", r.times)
        except (ValueError, argparse.ArgumentTypeError) as error:
            raise ModelError(
                f"--over needs a list of numbers, or START:STOP[:COUNT]: {error}"
            ) from None
        table = mv.curve(_timed(r), points, over, measures=r.measure, groups=r.group, time=r.time)
    if r.mttf:
        table.summary["mttf"] = mv.mean_time_to_failure(_timed(r))
    return table


@command(
    "Monte Carlo estimates with confidence intervals, without a diagram", "arpa.toml --samples 1e5 --measure sad,mad",
    o.option("--samples", "N", "(default: 100,000)", o.count, default=100_000),
    o.option("--measure", "NAMES", "composite measures, or all, or conditionals", default=""),
    o.option("--confidence", "P", "(default: 0.95)", float, default=0.95),
    o.SEED, *o.SPREAD,
)  # fmt: skip
def simulate(r: Request) -> Table:
    source = r.source
    with r.executor() as executor:
        return mv.simulate(
            source,
            r.samples,
            measures=r.measure,
            seed=r.seed,
            confidence=r.confidence,
            executor=executor,
        )


@command(
    "the spread of results that uncertain inputs cause", "ageing_plant.toml --time 8760 --samples 2000",
    o.option("--samples", "N", "(default: 10,000)", o.count, default=10_000),
    o.option("--measure", "NAME", "the measure to rank by (default: birnbaum)", default="birnbaum"),
    o.option("--percentiles", "A,B", "(default: 5,50,95)", o.numbers, default=[5, 50, 95]),
    _TIMES,
    o.option("--bounds", None, "give exact bounds from inputs that are intervals"),
    o.SEED, *o.SPREAD,
    plot="plot_importance",
)  # fmt: skip
def uncertainty(r: Request) -> Table:
    if r.bounds:
        r.refuse(("times",), "does not apply with --bounds; give one --time")
        return mv.interval_bounds(r.system)
    source = _timed(r)
    with r.executor() as executor:
        return mv.uncertainty(
            source,
            r.samples,
            measure=r.measure,
            percentiles=r.percentiles,
            times=r.times,
            time=r.time,
            seed=r.seed,
            executor=executor,
        )


@command(
    "a second opinion from the dd package; the exit status is 1 if it disagrees", "cooling.toml"
)
def verify(r: Request) -> Table:
    return mv.verify(r.source)


@command(
    "a picture, as SVG, PNG, PDF or DOT", "cooling.toml --view structure --color-by birnbaum -o cooling.svg",
    o.option("--view", "diagram|structure", "(default: diagram, but structure for a netlist or a chain)"),
    o.option("--color-by", "MEASURE", "shade components by this importance"),
    o.option("--depth", "N", "fold the picture below this many levels", o.count),
    o.option("--levels", None, "end the diagram in every level, not in works and fails"),
    o.option("--weights", None, "make edges as heavy as they are likely"),
    o.option("--path", "A=S,B=S", "light up this state vector", lambda text: dict(map(o.setting, o.names(text)))),
    o.CHANGE, o.SYSTEM_CHANGE,
    makes="drawing",
)  # fmt: skip
def draw(r: Request) -> Any:
    if r.change:
        r.refuse(("color_by", "levels"), "does not apply to a derivative")
        if r.view not in (None, "diagram"):
            raise ModelError("a derivative has only the diagram view")
        from mvlrel.views.draw import draw_derivative

        moves = ", ".join(f"{name} {change}" for name, change in r.change)
        title = f"Derivative for {moves}; system {r.options.system}".replace(":", " \u2192 ")
        return draw_derivative(r.system, _derivative(r), title, r.weights, r.path, r.depth)
    return mv.draw(
        r.source,
        r.view,
        color_by=r.color_by,
        depth=r.depth,
        levels=r.levels,
        weights=r.weights,
        path=r.path,
    )


@command(
    "one self-contained HTML page about the model", "cooling.toml -o report.html", makes="page"
)
def report(r: Request) -> str:
    from mvlrel.formats.text import files_read

    return mv.report(r.source, time=r.time, files=files_read(), notices=r.notices)


@command(
    "save the model as TOML, JSON or Open-PSA",
    "three_trains.toml -o three_trains.json",
    makes="model",
)
def convert(r: Request) -> None:
    mv.save(r.source, r.output)
