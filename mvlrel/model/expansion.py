"""The independent variables that stand behind components that depend on one another."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mvlrel.errors import ModelError, too_many, unknown
from mvlrel.model.component import Component, Conditional, exact_values, law_of, name_of
from mvlrel.model.dependence import CommonCause, Dependence, Therp, share_of_total
from mvlrel.model.laws.formula import Formula, call, formula
from mvlrel.model.laws.law import Law
from mvlrel.model.ordering import resolving_order
from mvlrel.model.structure.combinators import by_state, if_else, series
from mvlrel.model.structure.expression import Expression

MAX_CAUSES = 4095


class Expansion(NamedTuple):
    """Each dependent component as a function of its parents and of independent variables."""

    variables: list[Component]
    definitions: dict[str, Expression]
    parents: dict[str, Sequence[str]]


def expand(components: Sequence[Component], dependencies: Sequence[Dependence]) -> Expansion:
    expansion = _Expander(components)
    for component in components:
        if isinstance(law := law_of(component), Conditional):
            expansion.conditional(component, law)
    for dependence in dependencies:
        if isinstance(dependence, Therp):
            expansion.therp(dependence)
        else:
            expansion.common_cause(dependence)
    definitions = {
        name: expansion.definitions[name]
        for name in resolving_order(expansion.parents, "the dependencies")
    }
    free = [component for component in components if component.name not in definitions]
    return Expansion([*free, *expansion.hidden], definitions, expansion.parents)


class _Expander:
    def __init__(self, components: Sequence[Component]) -> None:
        self.components = {component.name: component for component in components}
        self.hidden: list[Component] = []
        self.taken = set(self.components)
        self.definitions: dict[str, Expression] = {}
        self.parents: dict[str, Sequence[str]] = {}

    def find(self, name: str) -> Component:
        if name not in self.components:
            raise unknown("component", name, self.components)
        return self.components[name]

    def define(self, name: str, definition: Expression, parents: Sequence[str]) -> None:
        if name in self.definitions:
            raise ModelError(
                f'"{name}" is made dependent twice; give it one table that covers both causes'
            )
        self.definitions[name], self.parents[name] = definition, parents

    def variable(self, name: str, like: Component, **source: Any) -> Component:
        while name in self.taken:
            name += "'"
        self.taken.add(name)
        self.hidden.append(Component(name, values=exact_values(like), **source))
        return self.hidden[-1]

    def failure(self, component: Component, owner: str = "") -> Formula:
        """Its probability of failure. Rates that are plain numbers are named after the `owner`."""
        law = law_of(component)
        if (
            len(exact_values(component)) != 2
            or isinstance(law, Conditional)
            or (law and "transitions" in law.fields)
        ):
            raise ModelError(
                f'"{component.name}" must have two states and a probability of its own to be in a chain or a group'
            )
        if isinstance(law, Law):
            return Formula("failure", (), replace(law, name=owner or law.name))
        return formula((component.probabilities or ())[0])

    def conditional(self, component: Component, table: Conditional) -> None:
        parents = [self.find(name) for name in table.parents]
        if len(table.rows) != (cases := math.prod(len(exact_values(parent)) for parent in parents)):
            raise ModelError(
                f'"{component.name}" needs {cases} rows, one for each case of {", ".join(table.parents)}, not {len(table.rows)}'
            )
        # Only one row applies at a time, so equal rows can share a variable.
        variables = {
            row: self.variable(f"{component.name} (case {case})", component, probabilities=row)
            for case, row in enumerate(dict.fromkeys(table.rows))
        }
        options: list[Expression] = [variables[row] for row in table.rows]
        for parent in reversed(parents):
            size = len(exact_values(parent))
            options = [
                by_state(parent, options[i : i + size]) for i in range(0, len(options), size)
            ]
        self.define(component.name, options[0], table.parents)

    def therp(self, chain: Therp) -> None:
        for (before, name), share in zip(
            itertools.pairwise(chain.actions), chain.dependence, strict=True
        ):
            previous, action = self.find(before), self.find(name)
            alone = self.failure(action)
            if len(exact_values(previous)) != 2:
                raise ModelError(f'"{before}" must have two states to be in a THERP chain')
            reduced = call("mul", [formula(1 - share), alone])
            cases = {
                "failure": call("add", [formula(share), reduced]),
                "success": reduced if chain.credit_success else alone,
            }
            options = [
                self.variable(f"{name} (after a {case})", action, unavailability=p)
                for case, p in cases.items()
            ]
            self.define(name, by_state(previous, options), [before])

    def common_cause(self, group: CommonCause) -> None:
        members = [self.find(name) for name in group.members]
        for member in members:
            self.failure(member)
            if (member.probabilities, _fields(member)) != (
                members[0].probabilities,
                _fields(members[0]),
            ):
                raise ModelError(
                    f'the members of "{group.name}" must be alike, but "{member.name}" and "{members[0].name}" differ'
                )
        shares = {
            k: share for k in range(1, len(members) + 1) if (share := share_of_total(group, k))
        }
        if sum(math.comb(len(members), k) for k in shares) > MAX_CAUSES:
            raise too_many(
                f'common-cause events in "{group.name}"',
                MAX_CAUSES,
                "split the group, or use the beta model",
            )
        total = self.failure(members[0], group.name)
        causes: dict[str, list[Any]] = {name: [] for name in group.members}
        for k, share in shares.items():
            for names in itertools.combinations(group.members, k):
                cause = self.variable(
                    f"{group.name} [{' '.join(names)}]",
                    members[0],
                    unavailability=call("mul", [share, total]),
                )
                for name in names:
                    causes[name].append(cause > cause.data[0])
        for member in members:
            works = series(1, *causes[member.name])
            self.define(
                member.name,
                works if member.is_binary else if_else(works, *exact_values(member)[::-1]),
                (),
            )


def _fields(component: Component) -> Mapping[str, Any] | None:
    return law.fields if isinstance(law := law_of(component), Law) else None


def arguments_under(
    definitions: Mapping[str, Expression],
) -> Callable[[Expression], Sequence[Expression]]:
    """For `walk`: a dependent component's one argument is its definition."""

    def arguments(node: Expression) -> Sequence[Expression]:
        is_defined = isinstance(node, Component) and node.name in definitions
        return [definitions[name_of(node)]] if is_defined else node.args

    return arguments
