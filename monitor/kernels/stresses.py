"""Converts a gauge's readings to stresses, and finds the stress range of each second."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel

Floats = NDArray[np.float64]


@kernel
def to_stress(samples: Floats, column: int, zero: float, gain: float, bound: float, stress: Floats) -> tuple[int, int]:
    """Write (reading − zero)·gain, or NaN beyond ±bound. Returns the counts of non-finite and out-of-bound samples."""
    readings = samples.reshape(-1)[column:]
    step = samples.shape[1]
    left_out = 0
    for frame in range(len(stress)):
        value = (readings[np.uint64(frame * step)] - zero) * gain
        within = abs(value) <= bound
        stress[frame] = value if within else np.nan
        left_out += not within
    lost = 0
    for frame in range(len(stress) if left_out else 0):
        lost += not np.isfinite(samples[frame, column])
    return lost, left_out - lost


@kernel
def _extremes(stress: Floats) -> tuple[int, float, float]:
    """The number of values that are not NaN, and their minimum and maximum."""
    valid, low, high = 0, np.inf, -np.inf
    for index in range(len(stress)):
        value = stress[index]
        valid += value == value
        low = value if value < low else low
        high = value if value > high else high
    return valid, low, high


# Indices into the state: the incomplete second (OPEN_), the totals of complete seconds, and the present constant run.
OPEN_FRAMES, OPEN_VALID, OPEN_LOW, OPEN_HIGH, VALID, ACTIVE, LOW, HIGH, LONGEST_FLAT, FLAT, FLAT_VALUE = range(11)


def new_state() -> Floats:
    state = np.zeros(FLAT_VALUE + 1)
    state[[OPEN_LOW, LOW]], state[[OPEN_HIGH, HIGH]] = np.inf, -np.inf
    return state


@kernel
def end_second(state: Floats, active_range: float) -> None:
    """Add the open second to the totals. It is active if its range reaches `active_range`, and flat if that is 0."""
    valid, low, high = state[OPEN_VALID], state[OPEN_LOW], state[OPEN_HIGH]
    state[VALID] += valid
    state[ACTIVE] += valid if high - low >= active_range else 0.0
    state[LOW], state[HIGH] = min(state[LOW], low), max(state[HIGH], high)
    before = state[FLAT] if low == state[FLAT_VALUE] else 0.0
    state[FLAT], state[FLAT_VALUE] = before + valid if low == high else 0.0, low
    state[LONGEST_FLAT] = max(state[LONGEST_FLAT], state[FLAT])
    state[OPEN_FRAMES], state[OPEN_VALID], state[OPEN_LOW], state[OPEN_HIGH] = 0.0, 0.0, np.inf, -np.inf


@kernel
def scan_seconds(stress: Floats, frames_per_s: int, state: Floats, active_range: float) -> None:
    """Update the state with any number of stresses, one second at a time."""
    start = 0
    while start < len(stress):
        piece = stress[start : start + frames_per_s - int(state[OPEN_FRAMES])]
        start += len(piece)
        valid, low, high = _extremes(piece)
        state[OPEN_FRAMES] += len(piece)
        state[OPEN_VALID] += valid
        state[OPEN_LOW], state[OPEN_HIGH] = min(state[OPEN_LOW], low), max(state[OPEN_HIGH], high)
        if state[OPEN_FRAMES] == frames_per_s:
            end_second(state, active_range)
