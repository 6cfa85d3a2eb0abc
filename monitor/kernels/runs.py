"""Finds runs of equal values and non-finite samples, which are the signs of a failed sensor."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel


@kernel
def scan_runs(samples: NDArray[np.float64], column: int, last: float, run: int) -> tuple[float, int, int, int]:
    """Scan one column. `last` and `run` are the value and length of the run that the previous block ended with.

    Returns their new values, the length of the longest run, and the number of non-finite samples.
    """
    longest = missing = 0
    for frame in range(samples.shape[0]):
        value = samples[frame, column]
        run = run + 1 if value == last else 1
        longest = max(longest, run)
        missing += not np.isfinite(value)
        last = value
    return last, run, longest, missing
