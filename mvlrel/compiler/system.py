"""A model with its diagrams."""

import copy
import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvlrel.compiler.layout import Layout
from mvlrel.compiler.probabilities import rows_in
from mvlrel.compiler.rules import build
from mvlrel.diagram.diagram import Diagram
from mvlrel.diagram.sweeps import Question, distribute, is_nonzero
from mvlrel.errors import ModelError
from mvlrel.exact import Exact, Floats, Number, plain
from mvlrel.kernel.limits import limits
from mvlrel.model.component import Component
from mvlrel.model.demand import Demand, DemandLike, DemandProfile, as_demand
from mvlrel.model.dependence import CommonCause, check_factors
from mvlrel.model.laws.scenario import Scenario
from mvlrel.model.model import Model, _replaced, origin_of, with_settings
from mvlrel.model.structure.combinators import if_else, truth_table
from mvlrel.model.structure.expression import Expression
from mvlrel.model.structure.values import Values
from mvlrel.table.notebook import Displayed


class System(Displayed):
    """What `compile` returns and every measure takes. It builds each diagram when first needed."""

    def __init__(
        self, model: Model, order: Sequence[str] = (), max_memory: int | None = None
    ) -> None:
        self.model = model
        self._layout = Layout(model.components)
        self._order, self._max_memory = order, max_memory
        # Copies with other probabilities share these. The key is the demand, or None for levels.
        self._diagrams: dict[Exact | None, Diagram] = {}
        self._questions: dict[Demand | None, Question] = {}
        self._joints: dict[Any, Diagram] = {}
        # What `restrict` has ruled out: states of independent components, and anything else.
        self._kept: NDArray[np.bool_] | None = None
        self._condition: Expression | None = None
        # Under dependence, probabilities come from an inner system of independent variables,
        # and this one's diagrams show the structure alone.
        self._definitions: Mapping[str, Expression] = {}
        self._inner: System | None = None
        if expansion := model._expansion:
            self._inner = System(
                _replaced(model, components=tuple(expansion.variables), _expansion=None),
                (),
                max_memory,
            )
            self._inner._definitions = expansion.definitions

    @property
    def components(self) -> tuple[Component, ...]:
        return self.model.components

    @property
    def diagram(self) -> Diagram:
        """The structure function, with a terminal for each level."""
        return self._built(None)

    @property
    def levels(self) -> list[int | float]:
        return self.diagram.levels

    @property
    def demand(self) -> int | float | DemandProfile:
        """The model's demand, or else the second-lowest level."""
        demand = self._demand(None)
        return demand if isinstance(demand, DemandProfile) else plain(demand)

    @property
    def probabilities(self) -> dict[str, Floats]:
        """Each component's state probabilities."""
        row = self._rows[0].copy()
        return {c.name: row[self._layout.span(i)] for i, c in enumerate(self.components)}

    def works(self, demand: Number | None = None) -> Diagram:
        """The diagram that is 1 where the system meets the demand, and otherwise 0."""
        return self._built(self._constant_demand(demand, "this"))

    def at(
        self, time: Number | None = None, parameters: Mapping[str, Any] | None = None
    ) -> "System":
        """The system at another time, or with other parameters. It shares its diagrams."""
        model = with_settings(self.model, time=time, parameters=parameters)
        other = self._with(model=model, _inner=self._inner and self._inner.at(time, parameters))
        other.__dict__.pop("_rows", None)
        return other

    def __repr__(self) -> str:
        name = f' "{self.model.name}"' if self.model.name else ""
        nodes = max((diagram.nodes for diagram in self._independent._diagrams.values()), default=0)
        return f"<System{name} of {len(self.components):,} components and {nodes:,} nodes>"

    @cached_property
    def _rows(self) -> Floats:
        """The state probabilities, as the one row of a batch."""
        if not (inner := self._inner):
            return self._rows_in(self._scenario())
        rows, own = inner._rows, inner._layout
        return np.concatenate(
            [
                inner._outcomes([part], rows)
                if inner._is_dependent(part)
                else rows[:, own.span(own.index(part))]
                for part in self.components
            ],
            axis=1,
        )

    @property
    def _independent(self) -> "System":
        return self._inner or self

    @cached_property
    def _reported(self) -> NDArray[np.int64]:
        """The components that results speak of, which leaves out a circuit's random inputs."""
        inputs = origin_of(self.model).random_inputs
        return (
            np.flatnonzero([c.name not in inputs for c in self.components])
            if inputs
            else np.arange(len(self.components))
        )

    def _scenario(self, **changes: Any) -> Scenario:
        return replace(Scenario(self.model.parameters, self.model.time), **changes)

    def _rows_in(self, scenario: Scenario) -> Floats:
        """For independent components only."""
        for link in self.model.dependencies:
            if isinstance(link, CommonCause):
                check_factors(link, scenario)
        layout, rows = self._layout, rows_in(self._layout, scenario)
        if self._kept is None:
            return rows
        touched = (layout.sum(1.0 * ~self._kept) > 0)[layout.owner]
        rows = np.where(touched, layout.restricted(rows, self._kept), rows)
        for index in layout.owner[np.isnan(rows).any(axis=0)][:1]:
            why = (
                "only states of probability 0"
                if self._kept[layout.span(index)].any()
                else "no state"
            )
            raise ModelError(f'the restriction leaves "{layout.names[index]}" {why}; loosen it')
        return rows

    def _is_dependent(self, component: Component) -> bool:
        return self._condition is not None or component.name in self._definitions

    def _outcomes(self, parts: Sequence[Expression], rows: Floats, key: Any = None) -> Floats:
        """The joint distribution of the parts' values, by set and then with an axis for each.

        It holds under the condition. `key` names any part that is not a component.
        """
        shape = [len(Values().of(part)) for part in parts]
        count = math.prod(shape)
        name = (key, *(getattr(p, "name", "") for p in parts))
        if name not in self._joints:
            code = truth_table(range(count), *parts)
            root = code if self._condition is None else if_else(self._condition, code, count)
            with limits(self._max_memory):
                self._joints[name] = build([root], self.components, definitions=self._definitions)
        chances = np.zeros((len(rows), count + 1))
        chances[:, np.array(self._joints[name]._values, int)] = distribute(self._joints[name], rows)
        total = chances[:, :count].sum(axis=1, keepdims=True)
        if not total.all():
            raise ModelError("the restriction has the probability 0; loosen it")
        return np.asarray((chances[:, :count] / total).reshape(len(rows), *shape))

    def _with(self, **changes: Any) -> "System":
        other = copy.copy(self)
        other.__dict__.update(changes)
        return other

    def _demand(self, demand: DemandLike) -> Demand:
        given = self.model.demand if demand is None else as_demand(demand)
        if given is not None:
            if origin_of(self.model).top_event is not None and given != 1:
                raise ModelError("a fault tree has no demand; leave it out")
            return given
        if self.model.structure.is_binary:
            return 1
        levels = sorted(self.diagram._values)
        return levels[1] if len(levels) > 1 else levels[0] if levels[0] > 0 else 1

    def _constant_demand(self, demand: DemandLike, needed_by: str) -> Exact:
        level = self._demand(demand)
        if isinstance(level, DemandProfile):
            if len(level.levels) > 1:
                raise ModelError(
                    f"{needed_by} needs a constant demand, not a profile; give one with `demand=`"
                )
            return level.levels[0]
        return level

    def _built(self, demand: Exact | None) -> Diagram:
        if self.model.structure.is_binary and demand == 1:
            demand = None
        if demand not in self._diagrams:
            whole = self._diagrams.get(None)
            with limits(self._max_memory):
                if whole is not None and demand is not None:
                    diagram = whole._relabelled([int(value >= demand) for value in whole._values])
                else:
                    diagram = build(
                        [self.model.structure],
                        self.components,
                        demand,
                        self._order,
                        self._definitions,
                    )
            self._diagrams[demand] = diagram
        return self._diagrams[demand]

    def _question(self, demand: DemandLike) -> Question:
        """Whether the system works; under a profile, the share of the time for which it does."""
        key = as_demand(demand)
        question = self._questions.get(key)
        if question is None:
            level = self._demand(key)
            if isinstance(level, DemandProfile):
                question = _share_of_time(self.diagram, level)
            else:
                question = is_nonzero(self._built(level))
            self._questions[key] = question
        return question

    def _performance(self) -> Question:
        """The performance above the lowest level, and below the highest."""
        values = self.diagram._values
        low, high = min(values), max(values)
        return Question(
            self.diagram,
            np.array([v - low for v in values], float),
            np.array([high - v for v in values], float),
        )


def _share_of_time(diagram: Diagram, profile: DemandProfile) -> Question:
    shares = np.array(profile.durations) / sum(profile.durations)
    met = np.concatenate([[0], np.cumsum(shares)])
    missed = np.concatenate([np.cumsum(shares[::-1])[::-1], [0]])
    met[-1] = missed[0] = 1
    places = [bisect_right(profile.levels, value) for value in diagram._values]
    return Question(diagram, met[places], missed[places])


def checked(system: object) -> System:
    if not isinstance(system, System):
        raise ModelError(
            f"a measure needs a System, not {system!r}; call `compile` on the model first"
        )
    return system
