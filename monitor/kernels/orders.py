"""Kernels for order tracking: tachometer edge detection and sinc interpolation."""

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel

Array = NDArray[np.float64]

_LOW, _HIGH, _CYCLE_LOW, _CYCLE_HIGH, _SWING, _LAST, _ARMED, _QUIET = range(8)
_TAPS = 16
_PHASES = 512


def new_edge_state() -> Array:
    return np.array([np.inf, -np.inf, np.inf, -np.inf, 0.0, 0.0, 0.0, 0.0])


@kernel
def rising_edges(samples: Array, column: int, timeout: int, state: Array, edges: Array) -> int:
    """Write the place of each rising edge, in frames from the first, into `edges`, and return their number.

    A Schmitt trigger takes its levels from the previous cycle, so any swing and offset will do. After `timeout`
    frames with no edge it looks for a smaller swing, but not so small that the hum of a stopped shaft would count.
    """
    low, high, cycle_low, cycle_high = state[_LOW], state[_HIGH], state[_CYCLE_LOW], state[_CYCLE_HIGH]
    swing, last, armed, quiet = state[_SWING], state[_LAST], state[_ARMED], state[_QUIET]
    found = 0
    for frame in range(samples.shape[0]):
        value = samples[frame, column]
        if not np.isfinite(value):
            continue
        level = 0.4 * low + 0.6 * high
        quiet += 1.0
        if armed and last <= level < value:
            edges[found] = frame - (value - level) / (value - last)
            found += 1
            low, high, swing = cycle_low, cycle_high, cycle_high - cycle_low
            cycle_low, cycle_high, armed, quiet = value, value, 0.0, 0.0
        elif quiet > timeout:
            if cycle_high - cycle_low > 0.1 * swing:
                low, high = cycle_low, cycle_high
            cycle_low, cycle_high, quiet = value, value, 0.0
        low, high = min(low, value), max(high, value)
        cycle_low, cycle_high = min(cycle_low, value), max(cycle_high, value)
        if value < 0.7 * low + 0.3 * high:
            armed = 1.0
        last = value
    state[_LOW], state[_HIGH], state[_CYCLE_LOW], state[_CYCLE_HIGH] = low, high, cycle_low, cycle_high
    state[_SWING], state[_LAST], state[_ARMED], state[_QUIET] = swing, last, armed, quiet
    return found


def _sinc_table() -> Array:
    distance = np.arange(1 - _TAPS // 2, 1 + _TAPS // 2) - np.linspace(0, 1, _PHASES + 1)[:, None]
    weights = np.sinc(distance) * np.i0(5.0 * np.sqrt(1 - (2 * distance / _TAPS) ** 2))
    table: Array = weights / weights.sum(axis=1, keepdims=True)
    return table


_SINC = _sinc_table()


@kernel
def _convolve_at(padded: Array, places: Array, table: Array, values: Array) -> None:
    for index in range(len(places)):
        whole = int(places[index])
        weights = table[int((places[index] - whole) * _PHASES + 0.5)]
        total = 0.0
        for tap in range(_TAPS):
            total += weights[tap] * padded[whole + tap]
        values[index] = total


def sinc_interpolate(signal: Array, places: Array) -> Array:
    """The signal at fractional sample numbers, by a windowed sinc that is true to 1% up to 0.4 of the sample rate."""
    padded = np.pad(np.asarray(signal, dtype=np.float64), (_TAPS // 2 - 1, _TAPS // 2), mode="edge")
    values = np.empty(len(places))
    _convolve_at(padded, np.clip(np.nan_to_num(places), 0.0, len(signal) - 1.0), _SINC, values)
    return values


def warm() -> None:
    rising_edges(np.zeros((2, 2)), 0, 1, new_edge_state(), np.zeros(2))
    sinc_interpolate(np.zeros(2), np.zeros(1))
