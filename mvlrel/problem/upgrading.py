"""Upgrades as a choice among distributions for some of a problem's variables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from mvlrel.errors import ModelError
from mvlrel.exact import Floats
from mvlrel.model.component import Component, Conditional, exact_values, law_of, with_source
from mvlrel.model.decisions.upgrade import Upgrade, replacement
from mvlrel.model.dependence import CommonCause, Therp
from mvlrel.model.laws.law import Law
from mvlrel.model.model import Model, components_as_set, scenario_of
from mvlrel.model.structure.combinators import by_state, parallel
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.node import walk
from mvlrel.problem.dependence import with_dependence
from mvlrel.problem.probabilities import probabilities_in
from mvlrel.problem.problem import Problem


class Choice(NamedTuple):
    """The upgrades of one component, of which at most one is taken.

    Attributes
    ----------
    variable
        The name of the variable that they act on.
    upgrades
        Their places in the list of all upgrades.
    distributions
        The variable's probabilities as they are, and then under each upgrade.
    """

    variable: str
    upgrades: list[int]
    distributions: Floats


def with_choices(
    model: Model, problem: Problem, upgrades: Sequence[Upgrade]
) -> tuple[Problem, Floats, list[Choice]]:
    """Return a problem in which every plan is a row, the row with no upgrade, and the choices.

    An upgrade of a variable only changes its distribution, so the problem stays as it is. A
    dependent component gets a definition for each upgrade, and a new variable that selects one.
    """
    places, stated = dict[str, list[int]](), set(map(id, model.components))
    for place, upgrade in enumerate(upgrades):
        component = problem.components[problem.layout.index(upgrade.component)]
        if component.name in problem.forced:
            continue
        if id(component) not in stated:
            raise ModelError(
                f'"{component.name}" ages through the phases of a mission, where an upgrade is not '
                "defined; write the changed design as a model of its own, and use `compare`"
            )
        places.setdefault(component.name, []).append(place)
    dependent = {
        name: [upgrades[place] for place in own]
        for name, own in places.items()
        if name in problem.definitions
    }
    chosen = _with_selectors(model, problem, dependent) if dependent else problem
    scenario = scenario_of(model)
    present = probabilities_in(chosen, scenario)

    def distribution(upgrade: Upgrade) -> Floats:
        if not upgrade.source:
            return _best_of(present.of(upgrade.component)[0], upgrade.copies)
        new = (replacement(upgrade, problem.components[problem.layout.index(upgrade.component)]),)
        [row] = probabilities_in(Problem(new[0], new, new), scenario).rows
        return _best_of(row, upgrade.copies)

    choices = [
        Choice(_selector_name(name), own, np.eye(len(own) + 1))
        if name in dependent
        else Choice(
            name, own, np.vstack([present.of(name), *(distribution(upgrades[i]) for i in own)])
        )
        for name, own in places.items()
    ]
    return chosen, present.rows[0], choices


def _best_of(chances: Floats, copies: int) -> Floats:
    """The distribution of the best of independent copies, with no difference that could cancel."""
    if copies == 1:
        return chances
    at_most = np.cumsum(chances)
    share = np.divide(chances, at_most, out=np.zeros(len(chances)), where=chances > 0)
    with np.errstate(divide="ignore"):
        return np.asarray(at_most**copies * -np.expm1(copies * np.log1p(-share)))


def _selector_name(component: str) -> str:
    return f"{component} (which upgrade)"


def _with_selectors(model: Model, problem: Problem, upgrades: dict[str, list[Upgrade]]) -> Problem:
    components = {part.name: part for part in components_as_set(model)}
    added = {
        name: [_added_by(upgrade, components[name], model) for upgrade in own]
        for name, own in upgrades.items()
    }
    causes = _causes_of({name: [*chain(*own)] for name, own in added.items()}, model)
    definitions = dict(problem.definitions)
    for name, own in upgrades.items():
        options = [definitions[name]]
        for upgrade, parts in zip(own, added[name], strict=True):
            kept = [] if upgrade.source else [options[0]]
            options.append(parallel(*kept, *(causes.get(part.name, part) for part in parts)))
        selector = Component(_selector_name(name), np.eye(len(options))[0])
        definitions[name] = by_state(selector, options)
    known = {part.name for part in (*problem.components, *problem.variables)}
    leaves = (n for n in walk(definitions[name] for name in upgrades) if isinstance(n, Component))
    new = {leaf.name: leaf for leaf in leaves if leaf.name not in known}
    return replace(problem, variables=(*problem.variables, *new.values()), definitions=definitions)


def _causes_of(stand_ins: dict[str, list[Component]], model: Model) -> Mapping[str, Expression]:
    """The definitions of new components, which depend on others as the one they stand in for does."""
    links = [
        Therp([before, part.name], [share], link.credit_success)
        for link in model.dependencies
        if isinstance(link, Therp)
        for before, action, share in zip(
            link.actions, link.actions[1:], link.dependence, strict=False
        )
        for part in stand_ins.get(action, ())
    ]
    every = (*model.components, *chain(*stand_ins.values()))
    return with_dependence(Problem(model.structure, every, every), links).definitions


def _added_by(upgrade: Upgrade, old: Component, model: Model) -> list[Component]:
    """The new components that stand in for a dependent one, or beside it if they are only copies."""
    for group in model.dependencies:
        if upgrade.source and isinstance(group, CommonCause) and old.name in group.members:
            raise ModelError(
                f'"{upgrade.name}" would make "{old.name}" unlike the other members of '
                f'"{group.name}", which a common-cause model cannot describe; write the changed '
                "design as a model of its own, and use `compare`"
            )
    like = replacement(upgrade, old) if upgrade.source else old
    law, values, size = law_of(like), exact_values(old), len(old.values)

    def copy(name: str) -> Component:
        if isinstance(law, Conditional):
            return Component(name, law.rows, given=law.parents, values=values)
        blank = Component(name, np.eye(size)[0], values=values, states=old.states)
        return with_source(blank, law if isinstance(law, Law) else like.probabilities or ())

    count = upgrade.copies if upgrade.source else upgrade.copies - 1
    return [copy(f"{old.name} ({upgrade.name}, copy {number + 1})") for number in range(count)]
