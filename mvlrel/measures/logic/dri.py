"""The dynamic reliability indices of Zaitseva and Puuronen."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from mvlrel.diagram.mdd import Mdd
from mvlrel.errors import ModelError
from mvlrel.exact import Floats, whole
from mvlrel.kernel import _native
from mvlrel.kernel.limits import memory, reserve
from mvlrel.measures.groups import Groups, by_prefix, groups_of
from mvlrel.measures.notes import result
from mvlrel.model.checks import as_list
from mvlrel.system.system import System, study_of
from mvlrel.table import Table


def dri(
    system: System,
    order: int = 1,
    *,
    from_states: int | Sequence[int] = 1,
    whole_space: bool = False,
) -> Table:
    """Return the dynamic reliability indices: how a group's failure or repair changes the system.

    The indices work on state and level numbers, and ignore the demand.

    Parameters
    ----------
    system
        A compiled system of independent components.
    order
        The number of components that fail or are repaired together.
    from_states
        The state from which the members fail by one step, or a state for each member. Groups that
        lack those states are left out.
    whole_space
        Whether rho_1 and rho_0 count over all state vectors, and not only those in which the group
        is in its starting states.

    Returns
    -------
    Table
        A row for each group with the counts `rho_f`, `rho_1`, `rho_r` and `rho_0`, and the
        component indices `cdri_failure` and `cdri_repair`. The summary has the integrated indices
        `diri_failure` and `diri_repair`.

    References
    ----------
    Zaitseva and Puuronen.

    Examples
    --------
    >>> import mvlrel as mv
    >>> a, b, c = (mv.Component(name, [0.1, 0.6, 0.3]) for name in "abc")
    >>> table = mv.dri(mv.compile(mv.k_out_of_n(2, a, b, c)))
    >>> table["rho_f"], table["rho_1"]
    (array([4, 4, 4]), array([7, 7, 7]))
    """
    study = study_of(system)
    layout = study.problem.layout
    if not study.problem.is_independent:
        raise ModelError(
            "the dynamic reliability indices multiply probabilities, which has no meaning under dependence"
        )
    every = groups_of(study.problem, order)
    order, is_list = every.shape[1], isinstance(from_states, Iterable)
    given = as_list(from_states, "from_states") if is_list else [from_states]
    starts = [whole(state, "a state to fail from", 1, 2**31) for state in given]
    if len(starts) == 1:
        starts *= order
    if len(starts) != order:
        raise ModelError(f"groups of {order} need one state to fail from, or {order}")
    # A component with one state can neither fail nor be repaired, so its indices are 0.
    groups = every[(np.maximum(layout.sizes[every], 2) > starts).all(axis=1)]
    if not len(groups):
        raise ModelError(f"no group has the states {starts} to fail from; choose lower ones")

    diagram = study.diagram()
    failures = _level_counts(diagram, groups, 1, np.array(starts), np.array(starts) - 1)
    repairs = _level_counts(diagram, groups, 0, groups * 0, layout.sizes[groups] - 1)
    rho_f, rho_r = [counts[0] for counts in failures], [counts[1:] for counts in repairs]
    rho_1, rho_0 = list(map(sum, failures)), list(map(sum, repairs))
    if whole_space:
        values = sorted(diagram.values)
        rho_0 = [system.diagram.count(values[0])] * len(groups)
        rho_1 = [system.diagram.count(values[1]) if len(values) > 1 else 0] * len(groups)

    row, first = study.probabilities.rows[0], layout.starts[groups]
    failing = first + np.minimum(starts, layout.sizes[groups] - 1)
    failure = _shares(rho_f, rho_1) * row[failing].prod(axis=1)
    repair = _shares(list(map(sum, rho_r)), rho_0) * row[first].prod(axis=1)
    columns = {
        "components": layout.names[groups],
        "rho_f": rho_f,
        "rho_1": rho_1,
        "rho_r": rho_r,
        "rho_0": rho_0,
        "cdri_failure": failure,
        "cdri_repair": repair,
    }
    notes = []
    if left_out := len(every) - len(groups):
        notes.append(f"{left_out:,} groups lack the states to fail from, and are left out.")
    if not any(rho_f):
        notes.append(
            "None of these failures takes the system from level 1 to 0, which is all that rho_f counts; `derivative` finds the other falls."
        )
    summary = {"diri_failure": _exactly_one(failure), "diri_repair": _exactly_one(repair)}
    return result(study, columns, summary, notes=notes)


def _level_counts(
    diagram: Mdd, groups: Groups, level: int, before: NDArray[np.int64], after: NDArray[np.int64]
) -> list[list[int]]:
    """For each group, how many vectors at `level` go to each level when its states change.

    One traversal serves all the groups that differ only in their last member.
    """
    sizes, numbers = np.array(list(diagram.variables.values())), diagram.level_numbers
    if level not in numbers:
        return [[0]] * len(groups)
    # The counts for all the levels ride side by side in one integer. A failure needs only two.
    bits = math.ceil(np.log2(sizes).sum()) + 2
    fields = [min(number, 1) for number in numbers] if level else numbers
    reserve(len(groups) * (max(fields) + 1) * (bits / 4 + 40) + sum(fields) * bits / 7)
    weights = [1 << bits * field for field in fields]
    before, after = (np.broadcast_to(states, groups.shape) for states in (before, after))
    possible = np.all(before < sizes[groups], axis=1).tolist()
    counts: list[list[int]] = []
    for fixed, run in by_prefix(groups, groups.shape[1] - 1):
        _native.report_progress(run.start, len(groups))
        changes = np.zeros((len(sizes), 2), np.int64)
        changes[groups[run]] = np.stack([before[run], after[run]], axis=-1)
        rows = [
            (a, b, i in fixed)
            for i, (a, b) in enumerate(np.minimum(changes, sizes[:, None] - 1).tolist())
        ]
        packed = _native.count_changes(
            diagram.frozen, rows, numbers.index(level), weights, memory()
        )
        for last, counted in zip(groups[run, -1].tolist(), possible[run], strict=True):
            total = packed[last] * counted
            counts.append(
                [total >> bits * field & (1 << bits) - 1 for field in range(max(fields) + 1)]
            )
    return counts


def _shares(parts: list[int], wholes: list[int]) -> Floats:
    """An event that cannot happen has the index 0."""
    return np.array(
        [part / whole if whole else 0.0 for part, whole in zip(parts, wholes, strict=True)]
    )


def _exactly_one(chances: Floats) -> float:
    misses = 1 - chances
    before = np.cumprod(np.concatenate([[1], misses[:-1]]))
    after = np.cumprod(np.concatenate([[1], misses[:0:-1]]))[::-1]
    return float(chances @ (before * after))
