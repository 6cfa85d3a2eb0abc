"""A gauge's readings as stresses, and what each second of them spans."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel

Floats = NDArray[np.float64]


@kernel
def to_stress(samples: Floats, column: int, zero: float, gain: float, bound: float, stress: Floats) -> tuple[int, int]:
    """stress = (reading − zero)·gain, or NaN beyond ±bound. Returns how many are not finite, and how many beyond."""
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
def _span(stress: Floats) -> tuple[int, float, float]:
    """How many are not NaN, and the lowest and highest of them."""
    believed, low, high = 0, np.inf, -np.inf
    for index in range(len(stress)):
        value = stress[index]
        believed += value == value
        low = value if value < low else low
        high = value if value > high else high
    return believed, low, high


# The places in the state of `scan_seconds`: of the begun second, of the whole ones, and of the open flat run.
BEGUN, BEGUN_BELIEVED, BEGUN_LOW, BEGUN_HIGH, BELIEVED, LIVELY, LOW, HIGH, LONGEST_FLAT, FLAT, FLAT_VALUE = range(11)


def new_seconds() -> Floats:
    state = np.zeros(FLAT_VALUE + 1)
    state[[BEGUN_LOW, LOW]], state[[BEGUN_HIGH, HIGH]] = np.inf, -np.inf
    return state


@kernel
def end_second(state: Floats, lively_span: float) -> None:
    """Add the begun second to the whole ones. It is lively if it spans `lively_span`, and flat if it spans nothing."""
    believed, low, high = state[BEGUN_BELIEVED], state[BEGUN_LOW], state[BEGUN_HIGH]
    state[BELIEVED] += believed
    state[LIVELY] += believed if high - low >= lively_span else 0.0
    state[LOW], state[HIGH] = min(state[LOW], low), max(state[HIGH], high)
    before = state[FLAT] if low == state[FLAT_VALUE] else 0.0
    state[FLAT], state[FLAT_VALUE] = before + believed if low == high else 0.0, low
    state[LONGEST_FLAT] = max(state[LONGEST_FLAT], state[FLAT])
    state[BEGUN], state[BEGUN_BELIEVED], state[BEGUN_LOW], state[BEGUN_HIGH] = 0.0, 0.0, np.inf, -np.inf


@kernel
def scan_seconds(stress: Floats, second: int, state: Floats, lively_span: float) -> None:
    """Take stresses of any length, in seconds of `second` frames."""
    start = 0
    while start < len(stress):
        piece = stress[start : start + second - int(state[BEGUN])]
        start += len(piece)
        believed, low, high = _span(piece)
        state[BEGUN] += len(piece)
        state[BEGUN_BELIEVED] += believed
        state[BEGUN_LOW], state[BEGUN_HIGH] = min(state[BEGUN_LOW], low), max(state[BEGUN_HIGH], high)
        if state[BEGUN] == second:
            end_second(state, lively_span)
