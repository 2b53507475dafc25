"""The response of a sensor with one time constant."""

import numpy as np
from scipy.linalg import solve_banded

from iso9806.arrays import Array


def lagged(values: Array, step: float, time_constant: float) -> Array:
    """What the sensor reads, from a steady start. Times in s; exact for linear steps."""
    rate = step / time_constant
    kept, mean_kept = np.exp(-rate), -np.expm1(-rate) / rate
    drive = (mean_kept - kept) * values[:-1] + (1 - mean_kept) * values[1:]
    # A bidiagonal solve; scipy.signal would take longer to import than an evaluation takes.
    recurrence = np.array([np.ones(len(values)), np.full(len(values), -kept)])
    drive = np.append(values[0], drive)
    return np.asarray(solve_banded((1, 0), recurrence, drive, check_finite=False))
