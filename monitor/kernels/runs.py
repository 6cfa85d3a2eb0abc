"""Finds the marks that a dead sensor leaves in its samples."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel


@kernel
def scan_runs(samples: NDArray[np.float64], column: int, last: float, run: int) -> tuple[float, int, int, int]:
    """Follow one column's runs of equal values. `last` and `run` carry the run that is still open.

    Returns them anew, with the longest run seen and the number of non-finite samples.
    """
    longest = 0
    missing = 0
    for frame in range(samples.shape[0]):
        value = samples[frame, column]
        run = run + 1 if value == last else 1
        longest = max(longest, run)
        missing += not np.isfinite(value)
        last = value
    return last, run, longest, missing
