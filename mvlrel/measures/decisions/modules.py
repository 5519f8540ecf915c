"""Parts of a system that share no variable, and so can be improved each on its own.

Where such parts stand in series or in parallel, the system's unavailability rises with each
part's, whatever goes on inside it. So only the plans on each part's frontier need be combined.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mvlrel.exact import Exact, Floats
from mvlrel.measures.decisions.frontier import Frontier, Goal, combined
from mvlrel.measures.decisions.options import options_of
from mvlrel.measures.decisions.search import Search
from mvlrel.model.component import Component
from mvlrel.model.structure.combinators import parallel, series
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk
from mvlrel.problem.outcome import Outcome
from mvlrel.problem.upgrading import Choice
from mvlrel.system.analysis import Analysis

# Deeper nesting is searched as one part, which keeps the recursion within Python's limit.
_MAX_DEPTH = 100


class Arrangement(NamedTuple):
    """Independent parts in series, or else in parallel."""

    is_series: bool
    parts: list["Arrangement | Search"]


def searches_in(part: Arrangement | Search) -> Iterator[Search]:
    """Yield the search of each part that is not split further."""
    if isinstance(part, Search):
        yield part
    else:
        for inner in part.parts:
            yield from searches_in(inner)


def frontier_of(
    part: Arrangement | Search,
    of_search: Callable[[Search], Frontier],
    budget: int,
    shorten: Callable[[Frontier], Frontier],
) -> Frontier:
    """Return the frontier that those of the searches add up to. `shorten` sees each on the way."""
    if isinstance(part, Search):
        return of_search(part)
    result, *others = (frontier_of(inner, of_search, budget, shorten) for inner in part.parts)
    risk = _either_fails if part.is_series else np.multiply
    for other in others:
        result = combined(shorten(result), shorten(other), risk, budget)
    return result


def _either_fails(first: Floats, second: Floats) -> Floats:
    return first + (1 - first) * second


def arrangement_of(
    analysis: Analysis, row: Floats, choices: Sequence[Choice], costs: Sequence[int], goal: Goal
) -> Arrangement | Search:
    """Return the outcome split into independent parts, with a search for each that is ready to run."""
    splitter, outcome = _Splitter(analysis, row, choices, costs, goal), analysis.outcome
    # Under a profile the parts share the demand, and so are not independent.
    if outcome.level is not None and (parts := splitter.split(outcome.function, outcome.level)):
        return parts
    return splitter.search(analysis, row, goal)


class _Splitter:
    def __init__(
        self,
        analysis: Analysis,
        row: Floats,
        choices: Sequence[Choice],
        costs: Sequence[int],
        goal: Goal,
    ) -> None:
        self._analysis, self._row, self._costs, self._budget = analysis, row, costs, goal.budget
        self._choices = {choice.variables[0]: choice for choice in choices}
        problem = analysis.problem
        bits = {variable.name: 1 << index for index, variable in enumerate(problem.variables)}
        self._upgraded = sum(bits[name] for name in self._choices)
        # For each node, a bit for each variable on which it depends.
        self._supports: dict[Expression, int] = {}
        for node in walk([analysis.outcome.function], problem.arguments):
            support = bits.get(node.name, 0) if isinstance(node, Component) else 0
            for argument in problem.arguments(node):
                support |= self._supports[argument]
            self._supports[node] = support

    def split(
        self, node: Expression, level: Exact, reaches: bool = True, depth: int = 0
    ) -> Arrangement | None:
        """Split the event that the node `reaches` the level, or that it does not, if that can be."""
        while node.op == "block" or (node.op == "not" and 0 < level <= 1):
            node, reaches = node.args[0], reaches != (node.op == "not")
        if node.op not in ("min", "max") or depth > _MAX_DEPTH:
            return None
        groups = self._independent_groups(_operands(node))
        if len(groups) < 2:
            return None
        parts: list[Arrangement | Search] = []
        for support, members in groups:
            own = (series if node.op == "min" else parallel)(members)
            can_split = len(members) == 1 and support & self._upgraded
            inner = self.split(members[0], level, reaches, depth + 1) if can_split else None
            parts.append(inner or self._part(own >= level if reaches else own < level, support))
        return Arrangement((node.op == "min") == reaches, parts)

    def search(self, analysis: Analysis, row: Floats, goal: Goal) -> Search:
        """Return the search over those choices that belong to the analysis."""
        problem = analysis.problem
        choices = [
            self._choices[own.name] for own in problem.variables if own.name in self._choices
        ]
        return Search(analysis.engine, row, options_of(analysis, choices, self._costs, goal), goal)

    def _independent_groups(self, nodes: list[Expression]) -> list[tuple[int, list[Expression]]]:
        """The nodes in groups that share no variable. Those with no upgrade make one group."""
        groups: list[tuple[int, list[Expression]]] = []
        seen = 0
        for node in nodes:
            support, members = self._supports[node], [node]
            if support & seen:
                for own, others in groups:
                    if own & self._supports[node]:
                        support, members = support | own, others + members
                groups = [group for group in groups if not group[0] & support]
            groups.append((support, members))
            seen |= support
        fixed = [group for group in groups if not group[0] & self._upgraded]
        groups = [group for group in groups if group[0] & self._upgraded]
        if fixed:
            groups.append((sum(own for own, _ in fixed), [n for _, own in fixed for n in own]))
        return groups

    def _part(self, works: Expression, support: int) -> Search:
        whole = self._analysis.problem
        places = list(_set_bits(support))
        variables = tuple(whole.variables[place] for place in places)
        used = {n.name for n in walk([works], whole.arguments) if isinstance(n, Component)}
        definitions = {name: own for name, own in whole.definitions.items() if name in used}
        dependent = (whole.components[whole.layout.index(name)] for name in definitions)
        problem = replace(
            whole,
            structure=works,
            components=(*variables, *dependent) if definitions else variables,
            variables=variables,
            definitions=definitions,
            top_event=None,
        )
        analysis = Analysis(problem, Outcome(works, 1), self._analysis.solver.for_problem(problem))
        row = np.concatenate([[], *(self._row[whole.variable_layout.span(i)] for i in places)])
        return self.search(analysis, row, Goal(self._budget, is_frontier=True))


def _operands(root: Expression) -> list[Expression]:
    """The arguments of a min or a max, with those of the same operation below it."""

    def is_same(node: Expression) -> bool:
        return node.op in (root.op, "block")

    nodes = walk([root], lambda node: node.args if is_same(node) else ())
    return [node for node in nodes if not is_same(node)]


def _set_bits(number: int) -> Iterator[int]:
    while number:
        yield (number & -number).bit_length() - 1
        number &= number - 1
