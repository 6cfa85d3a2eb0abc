"""Finds electrical spikes of one or two samples in a stress signal that is otherwise smooth."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel

HISTORY = 64
"""The samples before a jump that must be smooth."""

_CHUNK_SAMPLES = 64
_JUMP_OVER_STEP = 5.0  # a jump is this many times every step of the history
_NOISE_STEP = 0.1  # of the least jump: smaller steps are a gauge's noise floor, which counts as smooth
_STEP_OVER_RANGE = 0.15  # the mean step of a smooth signal. White noise has 0.24.


@kernel
def _is_smooth(stress: NDArray[np.float64], at: int, jump: float, min_jump: float) -> bool:
    path, low, high = 0.0, stress[at - 1], stress[at - 1]
    for index in range(at - 2, at - HISTORY - 1, -1):
        step = abs(stress[index + 1] - stress[index])
        if not step * _JUMP_OVER_STEP < jump:
            return False
        path, low, high = path + step, min(low, stress[index]), max(high, stress[index])
    return bool(path / HISTORY < max(_NOISE_STEP * min_jump, _STEP_OVER_RANGE * (high - low)))


@kernel
def _has_sudden_jump(stress: NDArray[np.float64], min_jump: float) -> bool:
    """Whether a sample from the fifth on passes the start of the test for a spike. Without branches, it is SIMD."""
    found = 0
    for index in range(len(stress) - 4):
        a, b, c, d, e = stress[index], stress[index + 1], stress[index + 2], stress[index + 3], stress[index + 4]
        jump, step = abs(e - d), max(abs(d - c), abs(c - b), abs(b - a))
        found |= (jump > min_jump) & (step * _JUMP_OVER_STEP < jump)
    return found != 0


@kernel
def remove_stress_spikes(stress: NDArray[np.float64], start: int, min_jump: float) -> tuple[int, int]:
    """Replace each spike from `start` on by the value before it. `HISTORY` samples must come before `start`.

    Returns the number of replaced samples, and the index up to which all samples are decided.
    """
    removed, end = 0, len(stress)
    for first in range(start, end, _CHUNK_SAMPLES):
        stop = min(first + _CHUNK_SAMPLES, end)
        if not _has_sudden_jump(stress[first - 4 : stop], min_jump):
            continue
        for at in range(first, stop):
            before = stress[at - 1]
            jump = abs(stress[at] - before)
            if not jump > min_jump or not _is_smooth(stress, at, jump, min_jump):
                continue
            for length in (1, 2):
                if at + length == end:
                    return removed, at
                if abs(stress[at + length] - before) < jump / 3:
                    stress[at : at + length] = before
                    removed += length
                    break
    return removed, end
