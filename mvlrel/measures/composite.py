"""The composite measures of Ramirez-Marquez and Coit (2005), doi:10.1109/TR.2005.853444."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mvlrel.compiler.layout import Layout
from mvlrel.exact import Floats
from mvlrel.measures.given import Given
from mvlrel.measures.sides import ratio, rise
from mvlrel.model.demand import DemandProfile


class Shifts(NamedTuple):
    """What knowing each state does to the availability, averaged over the demand's levels."""

    layout: Layout
    probability: Floats
    availability: Floats
    gain: Floats  # G_ij
    loss: Floats  # L_ij
    kept: Floats  # MR - L_ij, summed on its own so that an exact 0 stays one

    def per_step(self, shift: Floats) -> Floats:
        return ratio(self.layout.sum(shift), self.layout.sizes - 1)

    def expected(self, shift: Floats) -> Floats:
        return self.layout.sum(np.where(self.probability == 0, 0, self.probability * shift))


def _reduction_worth(shifts: Shifts) -> Floats:
    """1 / (1 - MFV), as a quotient of sums in which nothing large cancels.

    (n - 1) MR less all the losses is what n - 1 states keep, less the loss of the remaining one.
    That one is the state with the least loss, which is 0 under a constant demand.
    """
    layout = shifts.layout
    least = np.minimum.reduceat(shifts.loss, layout.starts, axis=-1)[..., layout.owner]
    is_least = shifts.loss == least
    is_first = is_least & (layout.before(is_least.astype(float)) == 0)
    left = layout.sum(np.where(is_first, -shifts.loss, shifts.kept))
    return ratio(shifts.availability * (layout.sizes - 1), np.maximum(left, 0))


COMPOSITE: dict[str, Callable[[Shifts], Floats]] = {
    "sad": lambda s: s.per_step(s.gain + s.loss),
    "mraw": lambda s: 1 + ratio(s.per_step(s.gain), s.availability),
    "mfv": lambda s: ratio(s.per_step(s.loss), s.availability),
    "mrrw": _reduction_worth,
    "mad": lambda s: s.expected(s.gain + s.loss),
    "mmaw": lambda s: 1 + ratio(s.expected(s.gain), s.availability),
    "mmfv": lambda s: ratio(s.expected(s.loss), s.availability),
}


def shifts(given: Given) -> Shifts:
    if "shifts" not in given.shared:
        given.shared["shifts"] = _shifts(given)
    result: Shifts = given.shared["shifts"]
    return result


def _shifts(given: Given) -> Shifts:
    layout, chance = given.layout, given.probability
    demand = given.system._independent._demand(given.demand)
    if isinstance(demand, DemandProfile):
        parts = np.stack([_over_profile(given, row, demand) for row in given.rows], axis=1)
        return Shifts(layout, chance, given.availability, *parts)
    # R_ij - R from the steps between states, which have kept their digits.
    kept = np.minimum(given.works, given.availability)
    shift = layout.up_to(given.step * layout.before(chance))
    shift -= layout.after(given.step * layout.onwards(chance))
    if given.system._inner:
        # A state of probability 0 has no conditional, so steps through it are undefined.
        direct = rise(given.availability, given.unavailability, given.works, given.fails)
        shift = np.where(np.isnan(shift), direct, shift)
    return Shifts(
        layout, chance, given.availability, np.maximum(shift, 0), np.maximum(-shift, 0), kept
    )


def _over_profile(given: Given, row: Floats, profile: DemandProfile) -> Floats:
    """One distribution of performance for each held state serves every level of demand."""
    values = given.levels
    order = sorted(range(len(values)), key=values.__getitem__)
    ranked = [values[terminal] for terminal in order]
    short = [bisect_left(ranked, level) for level in profile.levels]

    def sides(chances: Floats) -> tuple[Floats, Floats]:
        padded = np.pad(chances[:, order], ((0, 0), (1, 1)))
        works = np.cumsum(padded[:, ::-1], axis=1)[:, ::-1][:, 1:]
        return works[:, short], np.cumsum(padded, axis=1)[:, short]

    parts = []
    for overall, held in given.distributions(row):
        (base_works, base_fails), (works, fails) = sides(overall), sides(held)
        shift = rise(base_works, base_fails, works, fails)
        # Rounding must not pass for a shift, or it would rank components that do not matter.
        shift[abs(shift) < 4e-15 * np.minimum(base_works, base_fails)] = 0
        by_level = [np.maximum(shift, 0), np.maximum(-shift, 0), np.minimum(works, base_works)]
        parts.append(np.stack(by_level) @ profile._shares)
    return np.concatenate(parts, axis=1)


def failure_index(given: Given) -> Floats:
    """The probability of the states that alone fail the system, over the unavailability."""
    given.system._independent._constant_demand(given.demand, "failure_index")
    return ratio(given.layout.sum(given.probability * (given.works == 0)), given.unavailability)
