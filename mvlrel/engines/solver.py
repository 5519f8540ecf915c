"""The engines that have been set up for one problem."""

from collections.abc import Sequence
from functools import cached_property

from mvlrel.engines.choice import choose_engine
from mvlrel.engines.ordered.diagrams import Diagrams
from mvlrel.engines.protocol import Engine
from mvlrel.kernel.limits import limits
from mvlrel.model.demand import Demand
from mvlrel.problem.outcome import Outcome
from mvlrel.problem.problem import Problem, structure_alone


class Solver:
    """Keeps an engine for each demand on a problem's structure.

    Nothing here depends on probabilities or on a restriction, so the systems that `System.at` and
    `restrict` return share the solver of the system that they came from.

    Attributes
    ----------
    diagrams
        The ordered diagrams over the problem's variables.
    engine_name
        The engine that the user insists on, if any.
    """

    def __init__(
        self,
        problem: Problem,
        order: Sequence[str] = (),
        max_memory: int | None = None,
        engine_name: str | None = None,
    ) -> None:
        self.problem, self.engine_name = problem, engine_name
        self.diagrams = Diagrams(problem, order, max_memory)
        self._engines: dict[Demand | None, Engine] = {}

    def engine(self, outcome: Outcome) -> Engine:
        """Return the engine for an outcome of the structure, which is chosen only once."""
        if outcome.demand not in self._engines:
            with limits(self.diagrams.max_memory):
                engine = choose_engine(self.problem, outcome, self.diagrams, self.engine_name)
            self._engines[outcome.demand] = engine
        return self._engines[outcome.demand]

    @property
    def of_structure(self) -> "Solver":
        """The solver for the structure function of the components, with no dependence."""
        return self if self.problem.is_independent else self._without_dependence

    def for_problem(self, problem: Problem) -> "Solver":
        """Return a new solver with the same settings, for a transformed problem."""
        names = {variable.name for variable in problem.variables}
        order = self.diagrams.order if names == set(self.diagrams.order) else ()
        return Solver(problem, order, self.diagrams.max_memory, self.engine_name)

    @cached_property
    def _without_dependence(self) -> "Solver":
        return self.for_problem(structure_alone(self.problem))
