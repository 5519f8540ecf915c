"""Restriction: the problem given that some states have been ruled out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mvlrel.errors import ModelError
from mvlrel.model.structure.combinators import series, truth_table
from mvlrel.problem.problem import Problem


def restricted(problem: Problem, allowed: Mapping[str, Sequence[bool]]) -> Problem:
    """Return the problem in which each of these components is in one of its marked states.

    A variable only loses states, and `probabilities_in` rescales the rest. A dependent component
    says something of its causes too, so its restriction joins the problem's condition.
    """
    combined = dict(problem.allowed)
    conditions = [] if problem.condition is None else [problem.condition]
    for name, marks in allowed.items():
        if all(marks):
            continue
        earlier = combined.get(name, marks)
        combined[name] = tuple(bool(a and b) for a, b in zip(earlier, marks, strict=True))
        if not any(combined[name]):
            raise ModelError(f'the restriction leaves "{name}" no state; loosen it')
        if name in problem.forced and not combined[name][problem.forced[name]]:
            raise ModelError(f'"{name}" is forced to a state that the restriction rules out')
        if name in problem.definitions:
            component = problem.components[problem.layout.index(name)]
            conditions.append(truth_table([int(mark) for mark in marks], component))
    return replace(problem, allowed=combined, condition=series(conditions) if conditions else None)
