"""Which engine answers."""

from pkgutil import resolve_name

from mvlrel.engines.ordered.diagrams import Diagrams
from mvlrel.engines.protocol import Engine
from mvlrel.errors import ModelError, unknown
from mvlrel.problem.outcome import Outcome
from mvlrel.problem.problem import Problem

# Each is imported only when it is used.
ENGINES = {
    "diagram": "mvlrel.engines.ordered.engine:OrderedEngine",
    "dd": "mvlrel.engines.dd:DdEngine",
    "bounds": "mvlrel.engines.bounds:BoundsEngine",
    "sampling": "mvlrel.engines.sampling.engine:SamplingEngine",
}


def engine_named(name: str) -> type[Engine]:
    """Return the class of the engine with this name."""
    if name not in ENGINES:
        raise unknown("engine", name, ENGINES)
    engine: type[Engine] = resolve_name(ENGINES[name])
    return engine


def exact_engine_name(name: str) -> str:
    """Return a name that the user gave, once it is known to be that of an exact engine."""
    if not engine_named(name).is_exact:
        raise ModelError(
            f'"{name}" gives estimates, which never stand in for an exact result; use `simulate`'
        )
    return name


def choose_engine(
    problem: Problem, outcome: Outcome, diagrams: Diagrams, name: str | None = None
) -> Engine:
    """Return the engine for an outcome: the one that is named, or else the best exact one."""
    return engine_named(name or "diagram")(problem, outcome, diagrams)
