"""Tells from the stress, second by second, whether the vehicle runs and whether the gauge is alive."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.block import Samples


@dataclass
class Seen:
    """What a stretch of time showed.

    Attributes:
        frames: all of it.
        believed: the frames that gave a stress.
        lively: those of them in seconds when the stress spanned enough for running.
        flat: the longest run of frames at one value that reached into it, in whole seconds.
    """

    frames: int = 0
    believed: int = 0
    lively: int = 0
    flat: int = 0
    low_mpa: float = math.nan
    high_mpa: float = math.nan


class Activity:
    """Any number of seconds is taken in one pass, so that a long recording costs no call for each."""

    def __init__(self, running_range_mpa: float) -> None:
        self._running_range_mpa = running_range_mpa
        self._seen = Seen()
        self._second = Seen()
        self._flat = 0
        self._flat_mpa = math.nan

    @property
    def frames(self) -> int:
        """Since the last `take`."""
        return self._seen.frames

    def feed(self, stress_mpa: Samples, complete: bool, second: int) -> None:
        """`second` is a second's length in frames. `complete` promises that there is no NaN."""
        begun, length = self._second, len(stress_mpa)
        self._seen.frames += length
        starts = np.maximum(np.arange(-begun.frames, length, second), 0)
        ends = np.append(starts[1:], length)
        believed = ends - starts if complete else np.add.reduceat(~np.isnan(stress_mpa), starts, dtype=np.int64)
        lows, highs = np.fmin.reduceat(stress_mpa, starts), np.fmax.reduceat(stress_mpa, starts)
        believed[0] += begun.believed
        lows[0], highs[0] = np.fmin(lows[0], begun.low_mpa), np.fmax(highs[0], begun.high_mpa)
        self._second = Seen()
        if left := (begun.frames + length) % second:
            self._second = Seen(left, int(believed[-1]), low_mpa=lows[-1], high_mpa=highs[-1])
            believed, lows, highs = believed[:-1], lows[:-1], highs[:-1]
        if len(lows):
            self._add(believed, lows, highs)

    def take(self) -> Seen:
        """All since the last call, a begun second included."""
        if (begun := self._second).frames:
            self._add(np.array([begun.believed]), np.array([begun.low_mpa]), np.array([begun.high_mpa]))
        seen, self._seen, self._second = self._seen, Seen(), Seen()
        return seen

    def shift(self, shift_mpa: float) -> None:
        """The gauge's zero has moved within the begun second."""
        self._second.low_mpa += shift_mpa
        self._second.high_mpa += shift_mpa

    def _add(self, believed: NDArray[np.int64], lows: Samples, highs: Samples) -> None:
        seen = self._seen
        seen.believed += int(believed.sum())
        seen.lively += int(believed[highs - lows >= self._running_range_mpa].sum())
        seen.low_mpa = float(np.fmin.reduce(lows, initial=seen.low_mpa))
        seen.high_mpa = float(np.fmax.reduce(highs, initial=seen.high_mpa))
        flat = lows == highs
        goes_on = flat & (lows == np.append(self._flat_mpa, lows[:-1]))
        totals = self._flat + np.cumsum(believed)
        runs = (totals - np.maximum.accumulate(np.where(goes_on, 0, totals - believed))) * flat
        seen.flat = max(seen.flat, int(runs.max()))
        self._flat, self._flat_mpa = int(runs[-1]), float(lows[-1])
