"""Monte Carlo estimates straight from the model, for systems whose diagram does not fit."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from mvlrel.compiler.compile import prepare
from mvlrel.compiler.layout import Layout
from mvlrel.compiler.system import System
from mvlrel.errors import ModelError, refuse_given
from mvlrel.exact import Exact, Floats, whole
from mvlrel.measures.chunks import sample_count
from mvlrel.measures.composite import COMPOSITE, Shifts
from mvlrel.measures.evaluation import Array, Evaluation
from mvlrel.measures.importance import chosen, is_given
from mvlrel.measures.sampling import Counter
from mvlrel.measures.sides import ratio
from mvlrel.measures.wording import notes_on
from mvlrel.model.checks import probability
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.demand import DemandLike, DemandProfile, as_demand
from mvlrel.model.structure.monotony import is_plainly_monotone
from mvlrel.model.structure.values import Values
from mvlrel.table import Table

MAX_SAMPLES = 10**11


def _estimates(hits: Array, total: Array, risk: float) -> Floats:
    """The share, then Clopper and Pearson's bounds, which hold for any number of samples."""
    from scipy.special import betaincinv

    low = np.where(hits > 0, betaincinv(hits, total - hits + 1, risk / 2), 0)
    high = np.where(hits < total, betaincinv(hits + 1, total - hits, 1 - risk / 2), 1)
    return np.stack([ratio(hits, total), low, high])


def _shortfalls(counts: Array, risk: float) -> Floats:
    """By estimate and bounds, row, and demand level: the probability of falling short."""
    return _estimates(
        np.cumsum(counts, axis=1)[:, :-1],
        counts.sum(axis=1, keepdims=True),
        risk / (counts.shape[1] - 1),
    )


def _with_bounds(name: str, triple: Any) -> dict[str, Any]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), triple, strict=True))


def _sides(fails: Floats) -> dict[str, Any]:
    # An outcome that was never seen has a bound, but no estimate.
    estimate = np.where((fails[0] > 0) & (fails[0] < 1 - 1e-15), fails[0], np.nan)[()]
    return _with_bounds("availability", (1 - estimate, 1 - fails[2], 1 - fails[1])) | _with_bounds(
        "unavailability", (estimate, *fails[1:])
    )


def simulate(
    source: Any,
    samples: int = 100_000,
    *,
    measures: str | Iterable[str] = (),
    demand: DemandLike = None,
    seed: int = 0,
    confidence: float = 0.95,
    executor: Executor | None = None,
) -> Table:
    """Estimates the availability of a model, or a circuit's outputs, with confidence intervals.

    `measures` adds a row for each component with those composite measures, or "conditionals" one
    for each state. A seed gives the same result on any `executor`, which may be a Dask client.
    """
    samples = sample_count(samples, MAX_SAMPLES)
    confidence = probability(confidence, "the confidence")
    risk = 1 - confidence
    if not 0 < risk < 1:
        raise ModelError("the confidence must be between 0 and 1")
    about = {"samples": samples, "seed": whole(seed, "the seed"), "confidence": confidence}
    if isinstance(source, Circuit):
        asked = measures if is_given(measures) else None
        refuse_given("a circuit's outputs", demand=demand, measures=asked)
        return _outputs(source, about, executor)
    system = prepare(source)
    inner, profile = system._independent, _profile(system, demand)
    if inner._condition is not None:
        raise ModelError("simulate cannot condition on a restriction of dependent components")
    names = (
        chosen(measures, {**COMPOSITE, "conditionals": None}, COMPOSITE)
        if is_given(measures)
        else []
    )
    if "conditionals" in names and len(names) > 1:
        raise ModelError("conditionals have rows of their own; ask for them alone")
    watched = [system.components[index] for index in system._reported] if names else []
    counter = Counter(
        [system.model.structure], watched, inner._definitions, inner.probabilities, profile.levels
    )
    counts = counter.run(samples, seed, executor)
    shares = profile._shares
    summary = (
        _sides(_shortfalls(counts[:1], risk)[:, 0] @ shares)
        | {"failures": samples - counts[0, -1]}
        | about
    )
    notes = notes_on(system)
    if np.isnan(summary["unavailability"]):
        unseen, side = (
            ("failure", "unavailability")
            if counts[0, -1] == samples
            else ("success", "availability")
        )
        notes.append(
            f"No {unseen} was seen, so there is only a bound: the {side} is below {summary[side + '_high']:.3g}."
        )
    if not watched:
        return Table(summary=summary, title=system.model.name, notes=notes)
    layout = Layout(watched)
    if names == ["conditionals"]:
        columns = {
            "component": layout.names[layout.owner],
            "state": layout.state,
            "samples": counts[1:].sum(axis=1),
        }
        columns |= _sides(_shortfalls(counts[1:], risk) @ shares)
    else:
        known = [counter.chances.get(part.name) for part in watched]
        columns = {"component": layout.names} | _composite(
            layout, known, counts, shares, risk, names
        )
    return Table(columns, summary, title=system.model.name, notes=notes)


def _profile(system: System, demand: DemandLike) -> DemandProfile:
    level = system.model.demand if demand is None else as_demand(demand)
    if level is None and not system.model.structure.is_binary:
        level = _default_demand(system)
    return (
        level
        if isinstance(level, DemandProfile)
        else DemandProfile([1 if level is None else level])
    )


def _default_demand(system: System) -> Exact:
    """The second-lowest level needs a diagram, but "above the lowest" says the same."""
    structure = system.model.structure
    if not is_plainly_monotone(structure):
        raise ModelError(
            "without a diagram the levels of this structure are unknown; give `demand=`"
        )
    values = Values().of(structure)
    ends = Evaluation(2, lambda part: np.array([0, len(part.data) - 1]), {})
    lowest, highest = ends.positions(ends.run([structure])[0], values)
    return (
        values[lowest] if highest > lowest else values[lowest - 1] if values[lowest - 1] > 0 else 1
    )


def _composite(
    layout: Layout,
    known: Sequence[Floats | None],
    counts: Array,
    shares: Floats,
    risk: float,
    names: list[str],
) -> dict[str, Any]:
    """Each measure rises with the gains and losses, so bounds on those that hold together bound it."""
    each = risk / (2 * layout.sizes.max() + 1)
    overall, given = _shortfalls(counts[:1], each), _shortfalls(counts[1:], each)
    chances = _estimates(counts[1:].sum(axis=1), counts[0].sum(), each)
    for index, exact_chances in enumerate(known):
        if exact_chances is not None:
            chances[:, layout.span(index)] = exact_chances
    rises = overall - given[[0, 2, 1]]
    gain, loss = np.maximum(rises, 0) @ shares, np.maximum(-rises[[0, 2, 1]], 0) @ shares
    works = 1 - overall @ shares
    bounds = Shifts(layout, chances, works, gain, loss, works - loss)
    columns: dict[str, Any] = {}
    for name in names:
        values = COMPOSITE[name](bounds)
        if name == "mrrw" and not works[2].item():
            # With no success seen, nothing limits it.
            values[2] = np.where(layout.sizes > 1, np.inf, np.nan)
        columns |= _with_bounds(name, values)
    return columns


def _outputs(circuit: Circuit, about: dict[str, Any], executor: Executor | None) -> Table:
    chances = {
        name: np.array(source.probabilities) for name, source in logic_of(circuit).sources.items()
    }
    counter = Counter(
        [logic_of(circuit).signals[name] for name in circuit.outputs],
        [],
        {},
        chances,
        range(1, circuit.radix),
    )
    counts = counter.run(about["samples"], about["seed"], executor)[:, int(circuit.radix == 2) :]
    columns: dict[str, Any] = {
        "output": np.repeat(np.array(circuit.outputs, object), counts.shape[1])
    }
    columns |= {"value": np.indices(counts.shape)[1].ravel()} if circuit.radix > 2 else {}
    triple = _estimates(counts.ravel(), np.array(about["samples"]), 1 - about["confidence"])
    triple[0, (triple[0] == 0) | (triple[0] == 1)] = np.nan
    return Table(columns | _with_bounds("probability", triple), about, title=circuit.name)
