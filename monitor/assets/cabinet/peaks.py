"""Measures the peak of each channel in each band of the standard."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.assets.cabinet.declarations import BANDS
from monitor.kernels.bands import TRANSITION_HZ, Amplitudes, BandMeter
from monitor.kernels.fir import Array, Decimator

_FROM_SI = np.array([1 / band.frame.to_base for band in BANDS])


class Peaks(NamedTuple):
    """The peaks of one window. Both arrays are channels × bands."""

    start_s: float
    end_s: float
    values: Array  # in mm and m/s²; NaN where nothing was measured
    settled: NDArray[np.bool_]  # the full filter covered every sample; otherwise the value is a lower bound


class PeakMeter:
    """Decimates and filters one segment of signal without gaps. The peaks lag the input by about 1.7 s."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self.rate_hz = rate_hz
        self.covered = np.array([rate_hz >= band.passband.min_rate_hz for band in BANDS])
        self.decimator = Decimator(rate_hz, BANDS[-1].passband.high_hz + TRANSITION_HZ, channels)
        self.filters = BandMeter([band.passband for band in BANDS], self.decimator.rate_hz, channels)
        self._pending_frames = 0
        self._end_s = 0.0

    def decimate(self, signals: Array, end_s: float) -> Array:
        """Decimate channels × samples in m/s², which end at `end_s`. Pass the result to `measure`."""
        self._pending_frames += signals.shape[1]
        self._end_s = end_s
        return self.decimator.push(signals)

    def measure(self, decimated: Array) -> Peaks | None:
        return self._peaks(self.filters.push(decimated))

    def flush(self) -> Peaks | None:
        return self._peaks(self.filters.flush(self.decimator.flush()))

    def _peaks(self, amplitudes: Amplitudes) -> Peaks | None:
        count = amplitudes.values.shape[2]
        if not count:
            return None
        start_s = self._end_s - self._pending_frames / self.rate_hz
        self._pending_frames = max(0, self._pending_frames - count * self.decimator.step)
        end_s = self._end_s - self._pending_frames / self.rate_hz
        settled = np.logical_and.reduce(amplitudes.settled, axis=2)
        return Peaks(start_s, end_s, np.fmax.reduce(amplitudes.values, axis=2) * _FROM_SI, settled)
