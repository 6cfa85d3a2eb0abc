"""From the samples of one unbroken stretch to the peak of each channel in each band."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.assets.cabinet.declarations import MEASURES
from monitor.kernels.bands import TRANSITION_HZ, Amplitudes, BandMeter
from monitor.kernels.fir import Array, Decimator

_TO_UNIT = np.array([1 / measure.frame.to_base for measure in MEASURES])


class Peaks(NamedTuple):
    """The arrays are channels × bands.

    Attributes:
        values: in mm and m/s²; NaN where nothing was measured.
        whole: every sample was judged by the full filter. Any other value is only a lower bound.
    """

    start_s: float
    end_s: float
    values: Array
    whole: NDArray[np.bool_]


class PeakMeter:
    """Thins the samples and measures them. Its peaks are of the time about 1.7 s before the latest sample."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self.rate_hz = rate_hz
        self.covered = np.array([rate_hz >= measure.band.least_rate_hz for measure in MEASURES])
        self._decimator = Decimator(rate_hz, MEASURES[-1].band.high_hz + TRANSITION_HZ, channels)
        self.thinned_hz = self._decimator.rate_hz
        self._bands = BandMeter([measure.band for measure in MEASURES], self.thinned_hz, channels)
        self._unjudged = 0
        self._end_s = 0.0

    def thin(self, signals: Array, end_s: float) -> Array:
        """`signals` is channels × samples, in m/s², up to the time `end_s`. What this returns goes into `measure`."""
        self._unjudged += signals.shape[1]
        self._end_s = end_s
        return self._decimator.push(signals)

    def measure(self, thinned: Array) -> Peaks | None:
        return self._peaks(self._bands.push(thinned))

    def flush(self) -> Peaks | None:
        return self._peaks(self._bands.flush(self._decimator.flush()))

    def forget(self, channel: int, length_s: float) -> None:
        self._bands.forget(channel, length_s)

    def dominant_hz(self, channel: int, band: int) -> float:
        return self._bands.dominant_hz(channel, band)

    def _peaks(self, found: Amplitudes) -> Peaks | None:
        count = found.values.shape[2]
        if not count:
            return None
        start_s = self._end_s - self._unjudged / self.rate_hz
        self._unjudged = max(0, self._unjudged - count * self._decimator.step)
        end_s = self._end_s - self._unjudged / self.rate_hz
        whole = np.logical_and.reduce(found.whole, axis=2)
        return Peaks(start_s, end_s, np.fmax.reduce(found.values, axis=2) * _TO_UNIT, whole)
