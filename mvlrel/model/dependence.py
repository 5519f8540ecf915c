"""Components that depend on one another, and the independent variables that stand behind them."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from mvlrel.errors import ModelError, too_many, unknown
from mvlrel.model.checks import TOLERANCE, as_list, probability
from mvlrel.model.component import Component, Conditional, name_of
from mvlrel.model.expression import Expression
from mvlrel.model.formula import Formula, call, formula
from mvlrel.model.laws import Law
from mvlrel.model.ordering import resolving_order
from mvlrel.model.structures import if_else, series

THERP_LEVELS = {
    "zero": 0,
    "low": Fraction(1, 20),
    "moderate": Fraction(1, 7),
    "high": Fraction(1, 2),
    "complete": 1,
}
# How many factors each model takes for a group of n.
CAUSE_MODELS: dict[str, Callable[[int], int]] = {
    "beta": lambda n: 1,
    "mgl": lambda n: n - 1,
    "alpha": lambda n: n,
    "phi": lambda n: n,
}
MAX_CAUSES = 4095


def _members(parts: Iterable[Any], what: str) -> tuple[str, ...]:
    names = tuple(map(name_of, as_list(parts, what)))
    if len(names) < 2 or len(set(names)) < len(names):
        raise ModelError(f"{what} must be two or more, each named once")
    return names


@dataclass(frozen=True, init=False)
class Therp:
    """A chain of actions, each depending on the one before (Swain and Guttmann, NUREG/CR-1278).

    After a failure, an action of error probability p fails with d + (1 - d) p. `dependence` is d,
    or "zero", "low", "moderate", "high" or "complete", or a list with one for each link. After a
    success it fails with p, or with (1 - d) p if `credit_success`.
    """

    actions: tuple[str, ...]
    dependence: tuple[float, ...]
    credit_success: bool

    def __init__(
        self, actions: Iterable[Any], dependence: Any, credit_success: bool = False
    ) -> None:
        names = _members(actions, "the actions of a THERP chain")
        levels = (
            list(dependence)
            if isinstance(dependence, list | tuple)
            else [dependence] * (len(names) - 1)
        )
        if len(levels) != len(names) - 1:
            raise ModelError(
                f"a chain of {len(names)} actions needs one level of dependence, or {len(names) - 1}"
            )
        for level in levels:
            if isinstance(level, str) and level not in THERP_LEVELS:
                raise unknown("level of dependence", level, THERP_LEVELS)
        shares = [
            probability(THERP_LEVELS[d] if isinstance(d, str) else d, "a dependence")
            for d in levels
        ]
        if not isinstance(credit_success, bool):
            raise ModelError(f"credit_success must be true or false, not {credit_success!r}")
        self.__dict__.update(actions=names, dependence=tuple(shares), credit_success=credit_success)


@dataclass(frozen=True, init=False)
class CommonCause:
    """Like members that can also fail together. Their own probability is the total, Q.

    `model` is "beta" (one factor), "mgl" (for 2 to n members), or "alpha" or "phi" (for 1 to n).
    """

    name: str
    members: tuple[str, ...]
    model: str
    factors: tuple[Formula, ...]

    def __init__(self, name: str, members: Iterable[Any], model: str, factors: Any) -> None:
        names = _members(members, f'the members of "{name}"')
        if not isinstance(model, str) or model not in CAUSE_MODELS:
            raise unknown("common-cause model", model, CAUSE_MODELS)
        given = [
            formula(f, "a factor")
            for f in (factors if isinstance(factors, list | tuple) else [factors])
        ]
        if len(given) != (needed := CAUSE_MODELS[model](len(names))):
            raise ModelError(
                f'the {model} model needs {needed} factors for the {len(names)} members of "{name}", not {len(given)}'
            )
        numbers = [probability(f.data, f'a factor of "{name}"') for f in given if f.op == "number"]
        if model == "phi" and len(numbers) == needed and abs(math.fsum(numbers) - 1) > TOLERANCE:
            raise ModelError(
                f'the phi factors of "{name}" add up to {math.fsum(numbers):.12g}, not 1'
            )
        if model == "alpha" and len(numbers) == needed and not any(numbers):
            raise ModelError(f'the alpha factors of "{name}" are all 0, but should add up to 1')
        self.__dict__.update(name=name, members=names, model=model, factors=tuple(given))

    def _share(self, k: int) -> Formula | None:
        """Q_k / Q for one particular set of k members, or None where it is always 0."""
        n, factors, one = len(self.members), self.factors, formula(1)
        if self.model == "beta":
            return call("sub", [one, factors[0]]) if k == 1 else factors[0] if k == n else None
        needed = factors[: k - 1] if self.model == "mgl" else factors[k - 1 : k]
        # Single failures always stay, so that every combination of states has a place.
        if k > 1 and formula(0) in needed:
            return None
        if self.model == "phi":
            return factors[k - 1]
        sets = formula(math.comb(n - 1, k - 1))
        if self.model == "mgl":
            stops = [call("sub", [one, factors[k - 1]])] if k < n else []
            return call("div", [call("mul", [*needed, *stops]), sets])
        weighted = [call("mul", [formula(i), factor]) for i, factor in enumerate(factors, 1)]
        return call("div", [weighted[k - 1], sets, call("add", weighted)])


Dependence: TypeAlias = Therp | CommonCause


class Expansion(NamedTuple):
    """Each dependent component as a function of its parents and of independent variables."""

    variables: list[Component]
    definitions: dict[str, Expression]
    parents: dict[str, Sequence[str]]


def expand(components: Sequence[Component], dependencies: Sequence[Dependence]) -> Expansion:
    expansion = _Expander(components)
    for component in components:
        if isinstance(component._law, Conditional):
            expansion.conditional(component, component._law)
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
        self.hidden.append(Component(name, values=like._data, **source))
        return self.hidden[-1]

    def failure(self, component: Component, owner: str = "") -> Formula:
        """Its probability of failure. Rates that are plain numbers are named after the `owner`."""
        law = component._law
        if (
            len(component._data) != 2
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
        if len(table.rows) != (cases := math.prod(len(parent._data) for parent in parents)):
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
            size = len(parent._data)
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
            if len(previous._data) != 2:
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
        shares = {k: share for k in range(1, len(members) + 1) if (share := group._share(k))}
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
                    causes[name].append(cause > cause._data[0])
        for member in members:
            works = series(1, *causes[member.name])
            self.define(
                member.name, works if member._binary else if_else(works, *member._data[::-1]), ()
            )


def _fields(component: Component) -> Mapping[str, Any] | None:
    return component._law.fields if isinstance(component._law, Law) else None


def arguments_under(
    definitions: Mapping[str, Expression],
) -> Callable[[Expression], Sequence[Expression]]:
    """For `walk`: a dependent component's one argument is its definition."""

    def arguments(node: Expression) -> Sequence[Expression]:
        is_defined = isinstance(node, Component) and node.name in definitions
        return [definitions[name_of(node)]] if is_defined else node._args

    return arguments


def by_state(component: Component, options: Sequence[Expression]) -> Expression:
    """The option for the component's state."""
    result = options[0]
    for value, option in zip(component._data[1:], options[1:], strict=True):
        result = if_else(component >= value, option, result)
    return result
