"""The amplitude of acceleration or displacement within a frequency band, sample by sample.

A band's filter is flat from edge to edge and has its transitions outside. That takes 3.3 s of signal, which is not to
be had at the ends of a stream or beside a missing sample. There shorter filters stand in. They keep the same stop
bands and give up the edges of the pass band, so they may read low but let nothing leak in.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.fir import Array, crests, filtered, interpolation_phases, kaiser, transition_cycles

FILTER_LENGTHS_S = (3.3, 1.1, 0.4)
TRANSITION_HZ = 1.0
_REJECTION_DB = 55.0
_LEAST_SAMPLES_PER_CYCLE = 2.4  # below this a sensor's own anti-alias filter cuts into the band
_DESIGN_STEP_HZ = 0.005


class Band(NamedTuple):
    """With `integrated`, acceleration in m/s² gives displacement in m."""

    low_hz: float
    high_hz: float
    integrated: bool

    @property
    def least_rate_hz(self) -> float:
        return _LEAST_SAMPLES_PER_CYCLE * self.high_hz

    def gain(self, hz: Array) -> Array:
        return (2 * np.pi * hz) ** -2.0 if self.integrated else np.ones_like(hz)


class Amplitudes(NamedTuple):
    """Both are channels × bands × samples.

    Attributes:
        values: the magnitude, crests between samples included. NaN where no filter fits or the rate is too low.
        whole: the full filter gave the value; any other may be too low.
    """

    values: Array
    whole: NDArray[np.bool_]


@functools.lru_cache(maxsize=32)
def band_taps(band: Band, rate_hz: float, length_s: float) -> Array:
    """The window method, with the double integration built in. A constant or a steady drift gives exactly zero."""
    size = 1 << int(rate_hz / _DESIGN_STEP_HZ).bit_length()
    hz = np.linspace(0, rate_hz / 2, size // 2 + 1)
    inset_hz = transition_cycles(_REJECTION_DB) / length_s / 2 - TRANSITION_HZ
    passed = (hz >= band.low_hz + inset_hz) & (hz <= band.high_hz - inset_hz)
    wanted = np.zeros(len(hz))
    wanted[passed] = band.gain(hz[passed])

    reach = round(length_s * rate_hz / 2)
    offsets = np.arange(-reach, reach + 1)
    window = kaiser(offsets.astype(float), reach, _REJECTION_DB)
    taps: Array = np.fft.irfft(wanted)[offsets] * window
    taps -= window * taps.sum() / window.sum()
    if length_s < FILTER_LENGTHS_S[0]:
        # A short window smears the steep gain of the integration upwards, and a stand-in must never read high.
        taps /= np.max(np.abs(np.fft.rfft(taps, size))[passed] / wanted[passed])
    return taps


class BandMeter:
    """Follows several bands on several channels. Its output lags its input by `lag` samples, until `flush`."""

    def __init__(self, bands: Sequence[Band], rate_hz: float, channels: int) -> None:
        self._bands = bands
        self._rate_hz = rate_hz
        self._phases = {
            index: interpolation_phases(rate_hz, band.high_hz + TRANSITION_HZ)
            for index, band in enumerate(bands)
            if rate_hz >= band.least_rate_hz
        }
        interpolation = max((phases.shape[1] // 2 for phases in self._phases.values()), default=0)
        self.lag = round(FILTER_LENGTHS_S[0] * rate_hz / 2) + interpolation
        self._padding = np.full((channels, self.lag), np.nan)
        self._held = self._span = self._padding

    @staticmethod
    def warm() -> None:
        crests(filtered(np.zeros((2, 2)), np.ones(1)), np.ones((2, 1)))

    def push(self, signals: Array) -> Amplitudes:
        self._span = np.concatenate([self._held, signals], axis=1)
        count = max(0, self._span.shape[1] - 2 * self.lag)
        self._held = self._span[:, count:]
        values = np.full((len(signals), len(self._bands), count), np.nan)
        whole = np.zeros(values.shape, dtype=bool)
        for index in self._phases:
            found = self._measure(index, FILTER_LENGTHS_S[0])
            whole[:, index] = ~np.isnan(found)
            for length_s in FILTER_LENGTHS_S[1:]:
                if (missing := np.isnan(found)).any():
                    found[missing] = self._measure(index, length_s)[missing]
            values[:, index] = found
        return Amplitudes(values, whole)

    def flush(self, last: Array) -> Amplitudes:
        """Push the stream's last samples, and give all that is outstanding."""
        return self.push(np.hstack([last, self._padding]))

    def forget(self, channel: int, length_s: float) -> None:
        """Count a channel's latest input as missing after all."""
        self._held = self._held.copy()
        self._held[channel, -math.ceil(length_s * self._rate_hz) :] = np.nan

    def dominant_hz(self, channel: int, index: int) -> float:
        """The strongest frequency within a band, in the seconds around the latest output."""
        band, span = self._bands[index], self._span[channel]
        size = 8 << len(span).bit_length()
        spectrum = np.abs(np.fft.rfft(np.nan_to_num(span - np.nanmean(span)) * np.hanning(len(span)), size))
        hz = np.linspace(0, self._rate_hz / 2, len(spectrum))
        inside = (hz >= band.low_hz - TRANSITION_HZ / 2) & (hz <= band.high_hz + TRANSITION_HZ / 2)
        # The gain is steep enough to shift a peak, so it only chooses among the peaks.
        inside[1:-1] &= (spectrum[1:-1] >= spectrum[:-2]) & (spectrum[1:-1] >= spectrum[2:])
        if not inside.any():
            return np.nan
        return float(hz[inside][np.argmax(spectrum[inside] * band.gain(hz[inside]))])

    def _measure(self, index: int, length_s: float) -> Array:
        taps, phases = band_taps(self._bands[index], self._rate_hz, length_s), self._phases[index]
        spare = self.lag - len(taps) // 2 - phases.shape[1] // 2
        return crests(filtered(self._span[:, spare : self._span.shape[1] - spare], taps), phases)
