"""The kernel's answers beside those of an independent engine."""

import operator
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np

from mvlrel.compiler.compile import prepare
from mvlrel.compiler.system import System
from mvlrel.errors import ModelError, refuse_given
from mvlrel.measures.circuits import output_probabilities
from mvlrel.measures.conditionals import conditionals
from mvlrel.measures.second_opinion import SecondOpinion
from mvlrel.measures.sides import ratio
from mvlrel.model.chain import MarkovChain
from mvlrel.model.circuits.circuit import Circuit, logic_of
from mvlrel.model.component import Component
from mvlrel.model.demand import DemandLike
from mvlrel.model.structure.combinators import series
from mvlrel.table import Table

TOLERANCE = 1e-9
# What is compared, mvlrel's value, and dd's.
Comparison = tuple[str, float, float]


def verify(source: Any, demand: DemandLike = None) -> Table:
    """Compiles a system or a circuit again with dd, and compares availability and conditionals.

    The two share the reading of the model and its laws, and no diagram code. `agrees` in the
    summary says whether all values match to nine digits; the largest differences come first.
    """
    if isinstance(source, MarkovChain):
        raise ModelError("verify cannot cover a Markov chain, which has no diagram")
    if isinstance(source, Circuit):
        refuse_given("a circuit's outputs", demand=demand)
        engine, comparisons = _circuit(source)
    else:
        engine, comparisons = _system(prepare(source), demand)
    names = [name for name, _, _ in comparisons]
    ours, theirs = np.array([values for _, *values in comparisons], float).T
    gaps = abs(ours - theirs) / np.maximum(np.maximum(ours, theirs), 1e-300)
    # Two undefined values agree, and one that is undefined alone differs wholly.
    gaps = np.where(np.isnan(gaps), np.isnan(ours) != np.isnan(theirs), gaps)
    summary = {
        "agrees": bool(gaps.max() <= TOLERANCE),
        "largest_relative_difference": gaps.max(),
        "values_compared": len(gaps),
        "engine": type(engine.bdd).__module__,
    }
    return Table(
        {"quantity": names, "mvlrel": ours, "dd": theirs, "relative_difference": gaps}, summary
    ).sort("relative_difference")


def _circuit(circuit: Circuit) -> tuple[SecondOpinion, list[Comparison]]:
    rows = output_probabilities(circuit).rows
    outputs = series([logic_of(circuit).signals[name] for name in circuit.outputs])
    sources = logic_of(circuit).sources
    engine = SecondOpinion(
        outputs, list(sources.values()), {}, {n: s.probabilities or () for n, s in sources.items()}
    )
    comparisons = []
    for row in rows:
        name, value = row["output"], row.get("value", 1)
        theirs = engine.chances(
            engine.of(logic_of(circuit).signals[name]).get(value, engine.bdd.false)
        )[1]
        comparisons.append((f"P({name} = {value})", row["probability"], theirs))
    return engine, comparisons


def _system(system: System, demand: DemandLike) -> tuple[SecondOpinion, list[Comparison]]:
    inner = system._independent
    if inner._condition is not None:
        raise ModelError("verify cannot cover a restriction of dependent components")
    level = inner._constant_demand(demand, "verify")
    chances = {name: own.tolist() for name, own in inner.probabilities.items()}
    engine = SecondOpinion(inner.model.structure, inner.components, inner._definitions, chances)
    cases = engine.of(inner.model.structure)
    works = reduce(
        operator.or_, (where for value, where in cases.items() if value >= level), engine.bdd.false
    )
    ours = conditionals(system, level)
    sides = ("unavailability", "availability")
    comparisons = [
        (side, ours.summary[side], theirs)
        for side, theirs in zip(sides, engine.chances(works), strict=True)
    ]
    parts = [system.components[index] for index in system._reported]
    theirs = dict(_given_states(engine, works, parts))
    for row in ours:
        given = theirs[row["component"], row["state"]]
        comparisons += [
            (f"{side} given {row['component']} in state {row['state']}", row[side], given[i])
            for i, side in enumerate(sides)
        ]
    return engine, comparisons


def _given_states(
    engine: SecondOpinion, works: Any, parts: list[Component]
) -> Iterator[tuple[tuple[str, int], Any]]:
    free = []
    for part in parts:
        for state, value in enumerate(part.data):
            if part.name in engine.definitions:
                where = engine.of(part).get(value, engine.bdd.false)
                joint = np.array([engine.chances(where & side)[1] for side in (~works, works)])
                yield (part.name, state), ratio(joint, joint.sum())
            else:
                free.append((part.name, state))
    # One walk over dd's nodes serves many held states, each an entry of an array.
    for start in range(0, len(free), 512):
        some = free[start : start + 512]
        held = {
            bit: np.tile(np.array(engine.bits[bit])[:, None], len(some))
            for name, _ in some
            for bit in engine.own_bits[name]
        }
        for column, (name, state) in enumerate(some):
            for number, bit in enumerate(engine.own_bits[name]):
                held[bit][:, column] = number >= state, number < state
        sides = [np.broadcast_to(side, len(some)) for side in engine.chances(works, held)]
        yield from zip(some, zip(*sides, strict=True), strict=True)
