"""Counts shock pulses above the carpet level, and finds stuck sensors, on eight channels at once."""

from typing import NamedTuple

import numpy as np

from monitor.kernels.jit import kernel
from monitor.kernels.lanes import Rows, broadcast, if_above, if_equal, load, new_rows, store

PULSE_OVER_CARPET = 4.5
"""The envelope of Gaussian noise exceeds k times its median for a share 2^(−k²) of the time: here, one in a million."""

_CARPET_S = 0.05
_HOLD_OFF_S = 0.0005
_MIN_CARPET = 1e-6


class PulseStatistics(NamedTuple):
    """One figure for each lane. `carpet` is the envelope's running median, averaged."""

    count: list[float]  # type: ignore[assignment]
    peak: list[float]
    carpet: list[float]


@kernel
def _detect(envelope: Rows, step: float, hold_off_frames: float, state: Rows, sums: Rows) -> None:
    """A pulse begins above the threshold, and the next one only after `hold_off_frames` below half of it."""
    carpet, wait = load(state, 0), load(state, 1)
    zero, one, least = broadcast(0.0), broadcast(1.0), broadcast(_MIN_CARPET)
    count, peak, carpets = zero, zero, zero
    for frame in range(len(envelope)):
        value = load(envelope, frame)
        threshold = carpet * broadcast(PULSE_OVER_CARPET)
        count = count + if_above(value, threshold, if_above(wait, zero, zero, one), zero)
        wait = if_above(
            value, threshold, broadcast(hold_off_frames), wait - if_above(threshold, value + value, one, zero)
        )
        carpet = carpet * if_above(value + least, carpet, broadcast(1 + step), broadcast(1 / (1 + step)))
        peak = if_above(value, peak, value, peak)
        carpets = carpets + carpet
    store(state, 0, carpet)
    store(state, 1, wait)
    store(sums, 0, count)
    store(sums, 1, peak)
    store(sums, 2, carpets)


class PulseDetector:
    """`first` is a piece of the envelope that gives the initial carpet level."""

    def __init__(self, rate_hz: float, first: Rows) -> None:
        self._rate_hz = rate_hz
        self._state = new_rows(2)
        self._state[0] = np.median(first, axis=0) + _MIN_CARPET

    def feed(self, envelope: Rows) -> PulseStatistics:
        sums = new_rows(3)
        _detect(envelope, 1 / (_CARPET_S * self._rate_hz), _HOLD_OFF_S * self._rate_hz, self._state, sums)
        sums[2] /= len(envelope)
        return PulseStatistics(*sums.tolist())


@kernel
def count_stuck_and_missing(rows: Rows, state: Rows, sums: Rows) -> None:
    """Each lane's longest run of equal values and its number of NaN, as the two rows of `sums`.

    The two rows of `state` carry the last value and the run that is still open.
    """
    last, run = load(state, 0), load(state, 1)
    zero, one = broadcast(0.0), broadcast(1.0)
    longest, missing = zero, zero
    for frame in range(len(rows)):
        value = load(rows, frame)
        run = if_equal(value, last, run + one, one)
        longest = if_above(run, longest, run, longest)
        missing = missing + if_equal(value, value, zero, one)
        last = value
    store(state, 0, last)
    store(state, 1, run)
    store(sums, 0, longest)
    store(sums, 1, missing)
