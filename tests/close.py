import numpy as np
import pytest


def close(expected, rel=1e-9, floor=1e-13):
    values = np.array(expected, float)
    return pytest.approx(values if values.ndim else float(values), rel=rel, abs=floor, nan_ok=True)


def digits(expected, rel=1e-9):
    """With no absolute tolerance, for very small numbers."""
    return close(expected, rel, 0)
