"""Which unobserved case would narrow the bounds on the availability most.

The gap between the bounds is the probability of the undecided state vectors. If one of them is
seen to work, so do all above it, and if it is seen to fail, so do all below it. The best to observe
is the one for which the smaller of those two probabilities is largest.
"""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from mvlrel.diagram.completions import PartialFunction
from mvlrel.diagram.diagram import Diagram
from mvlrel.diagram.mdd import Mdd, Workspace
from mvlrel.diagram.sweeps import conditional_expectations
from mvlrel.exact import Exact, Floats
from mvlrel.problem.layout import Layout
from mvlrel.system.study import Study

_SHOWN = 5
# Up to so many state vectors, all are tried. Under dependence each costs far more.
_MAX_TRIED, _MAX_TRIED_IF_DEPENDENT = 2**22, 2**16


class Candidate(NamedTuple):
    """A state vector, with how far the low bound would rise if it works, or the high one fall."""

    states: list[int]
    rise: float
    fall: float


def next_cases(
    study: Study, function: PartialFunction, level: Exact
) -> tuple[list[Candidate], str]:
    """Return the cases most worth observing, the best first, and a note on how they were found."""
    undecided = _undecided(function, level)
    if 1 not in undecided.values:
        return [], "The cases decide every state vector at this demand."
    parts = [study.problem.components[study.problem.layout.index(n)] for n in function.variables]
    count = math.prod(function.variables.values())
    if not all(map(study.problem.is_variable, parts)):
        if count > _MAX_TRIED_IF_DEPENDENT:
            return [], "With so many dependent components, the best case to observe is not sought."
        cases = _trying_all(undecided, study.joint(parts)[0])
    elif count <= _MAX_TRIED:
        chances = [study.probabilities.of(part)[0] for part in parts]
        cases = _trying_all(undecided, reduce(np.multiply.outer, chances))
    else:
        row = np.concatenate([study.probabilities.of(part)[0] for part in parts])
        if cases := _climbing(undecided, Layout(parts), row):
            return (
                cases,
                "There are too many cases to try all, so a better one to observe may exist.",
            )
    if not cases:
        return [], "The state vectors that the cases leave open have the probability 0."
    return cases, "The first case is the one that is sure to narrow the bounds most."


def _undecided(function: PartialFunction, level: Exact) -> Mdd:
    work = Workspace([function.least])
    surely, perhaps = (
        work.take(completion, values=[int(value >= level) for value in completion.values])
        for completion in (function.least, function.greatest)
    )
    return work.finish(work.program.all([perhaps, surely ^ 1]))


def _trying_all(undecided: Mdd, chances: Floats) -> list[Candidate]:
    above = below = chances * Diagram(undecided).to_table()
    for axis in range(chances.ndim):
        below = below.cumsum(axis)
        above = np.flip(np.flip(above, axis).cumsum(axis), axis)
    sure = np.minimum(above, below).ravel()
    last = np.partition(sure, -min(_SHOWN, sure.size))[-min(_SHOWN, sure.size)]
    places = np.flatnonzero((sure >= last) & (sure > 0))
    # Of equally sure cases, the one that could do more comes first.
    best = places[np.lexsort((-(above + below).ravel()[places], -sure[places]))[:_SHOWN]]
    return [
        Candidate([*map(int, np.unravel_index(at, chances.shape))], above.flat[at], below.flat[at])
        for at in best
    ]


def _climbing(undecided: Mdd, layout: Layout, row: Floats) -> list[Candidate]:
    """Choose the states one by one, and then change one at a time while that helps."""
    is_open = np.array(undecided.values, float)
    # The states that count: those at or above the case, at or below it, and equal to it.
    kept = np.ones((3, layout.total), bool)

    def by_state() -> Floats:
        """The three probabilities, were one component's state chosen otherwise."""
        masses = layout.sum(row * kept)[:, layout.owner]
        _, _, given = conditional_expectations(
            undecided, row * kept / masses, is_open, 1 - is_open, steps_only=False
        )
        weighted = row * given[:, 0] / masses * masses[:, layout.starts].prod(axis=1, keepdims=True)
        # The last only says whether an undecided case is left, and could underflow as a product.
        return np.stack(
            [layout.onwards(weighted[0]), layout.up_to(weighted[1]), given[2, 0] * (row > 0)]
        )

    def choose(place: int) -> None:
        span = layout.span(int(layout.owner[place]))
        offsets = layout.state[span] - layout.state[place]
        kept[:, span] = offsets >= 0, offsets <= 0, offsets == 0

    for index in range(len(layout.sizes)):
        above, below, exact = by_state()
        is_possible = (layout.owner == index) & (exact > 0)
        if not is_possible.any():
            return []
        choose(int(np.where(is_possible, np.sqrt(above) * np.sqrt(below), -1).argmax()))
    while True:
        above, below, exact = by_state()
        sure, now = np.minimum(above, below) * (exact > 0), kept[2].argmax()
        if sure.max() <= sure[now] * (1 + 1e-9):
            return [Candidate(layout.state[kept[2]].tolist(), above[now], below[now])]
        choose(int(sure.argmax()))
