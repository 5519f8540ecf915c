"""Human error probabilities by SPAR-H at power (Gertman and others, NUREG/CR-6883)."""

import math

from mvlrel.errors import ModelError, unknown
from mvlrel.exact import exact
from mvlrel.model.checks import probability

_CERTAIN = math.inf
_SHARED: dict[str, dict[str, float]] = {
    "stress": {"extreme": 5, "high": 2},
    "ergonomics": {"missing": 50, "misleading": 50, "poor": 10, "good": 0.5},
    "fitness": {"unfit": _CERTAIN, "degraded": 5},
}
MULTIPLIERS: dict[str, dict[str, dict[str, float]]] = {
    "diagnosis": {
        "available_time": {
            "inadequate": _CERTAIN,
            "barely_adequate": 10,
            "extra": 0.1,
            "expansive": 0.01,
        },
        "complexity": {"high": 5, "moderate": 2, "obvious": 0.1},
        "experience": {"low": 10, "high": 0.5},
        "procedures": {"none": 50, "incomplete": 20, "poor": 5, "symptom_oriented": 0.5},
        "work_processes": {"poor": 2, "good": 0.8},
        **_SHARED,
    },
    "action": {
        "available_time": {
            "inadequate": _CERTAIN,
            "just_enough": 10,
            "five_times": 0.1,
            "fifty_times": 0.01,
        },
        "complexity": {"high": 5, "moderate": 2},
        "experience": {"low": 3, "high": 0.5},
        "procedures": {"none": 50, "incomplete": 20, "poor": 5},
        "work_processes": {"poor": 5, "good": 0.5},
        **_SHARED,
    },
}
NOMINAL = {"diagnosis": 0.01, "action": 0.001}


def spar_h(task: str, *, nominal: float | None = None, **factors: str | float) -> float:
    """Return the probability of a human error, by the SPAR-H method.

    With N the nominal probability and C the product of the multipliers, it is min(1, N C), or
    N C / (N (C - 1) + 1) when three or more multipliers exceed 1.

    Parameters
    ----------
    task
        "diagnosis" or "action".
    nominal
        Replaces the task's nominal probability, which is 0.01 or 0.001.
    **factors
        A level for any of `available_time`, `stress`, `complexity`, `experience`, `procedures`,
        `ergonomics`, `fitness` and `work_processes`. A number is the multiplier itself.

    Returns
    -------
    float

    References
    ----------
    Gertman and others, NUREG/CR-6883. The multipliers come from secondary sources.

    Examples
    --------
    >>> import mvlrel as mv
    >>> round(mv.spar_h("diagnosis", available_time="barely adequate", stress="high", procedures="incomplete"), 6)
    0.801603
    """
    if not isinstance(task, str) or task not in MULTIPLIERS:
        raise unknown("SPAR-H task", task, MULTIPLIERS)
    base = NOMINAL[task] if nominal is None else probability(nominal, "the nominal probability")
    multipliers = [_multiplier(task, factor, level) for factor, level in factors.items()]
    product = math.prod(multipliers)
    if _CERTAIN in multipliers or product == _CERTAIN:
        return 1.0
    if sum(multiplier > 1 for multiplier in multipliers) >= 3:
        return base * product / (base * (product - 1) + 1)
    return min(1.0, base * product)


def _multiplier(task: str, factor: str, level: str | float) -> float:
    if factor not in MULTIPLIERS[task]:
        raise unknown("SPAR-H factor", factor, MULTIPLIERS[task])
    if not isinstance(level, str):
        if exact(level, f"the multiplier for {factor}") <= 0:
            raise ModelError(f"the multiplier for {factor} must be above 0")
        return float(level)
    levels = MULTIPLIERS[task][factor] | {"nominal": 1, "unknown": 1}
    key = level.strip().lower().replace(" ", "_").replace("-", "_")
    if key not in levels:
        raise unknown(f"level of {factor} in {task}:", level, levels)
    return levels[key]
