"""Quotients and sums by the rules that every result keeps."""

import numpy as np
from numpy.typing import ArrayLike

from mvlrel.exact import Floats


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """Return the quotient, in which x/0 is infinite and 0/0 is undefined."""
    return np.asarray(np.divide(numerator, np.add(denominator, 0.0)), float)


def zero_within_rounding(total: Floats, magnitude: Floats) -> Floats:
    """Return a sum as 0 where it is within rounding of the `magnitude` of its terms.

    Otherwise it would have a false sign and a finite inverse.
    """
    return np.where(abs(total) < 1e-15 * magnitude, 0, total)
