"""The linear recurrence x[i] = carried[i] · x[i−1] + added[i], solved without a long loop."""

import numpy as np

from iso9806.plugin import Array

# Up to this length, LAPACK's step-by-step substitution is the quicker.
_SHORT = 1500


def accumulate(carried: Array, added: Array) -> None:
    """Overwrite each row of `added` with its x, from x[0] = added[0].

    By cyclic reduction: two steps make one step of a recurrence that is half as long.
    """
    from scipy.linalg.lapack import dtbtrs

    if len(carried) <= _SHORT:
        bands = np.array([-carried, np.ones(len(carried))], order="F")
        added[:] = dtbtrs(bands, added.T, uplo="U", trans="T", diag="U")[0].T
        return
    odd = carried[1::2] * added[:, :-1:2]
    odd += added[:, 1::2]
    accumulate(carried[1::2] * carried[:-1:2], odd)
    added[:, 1::2] = odd
    odd = odd[:, : (len(carried) - 1) // 2]
    odd *= carried[2::2]
    added[:, 2::2] += odd
