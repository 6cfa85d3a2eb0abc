"""The magnitude of acceleration or displacement within a frequency band, sample by sample.

The full filter is flat over the whole band, with 1 Hz transitions outside it. It needs 3.3 s of signal. Near the ends
of a stream or a missing sample, shorter filters replace it. They keep its stop bands but have a narrower pass band, so
they give a lower bound.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.fir import Array, filtered, interpolated_peaks, interpolation_phases, kaiser, transition_cycles

FILTER_LENGTHS_S = (3.3, 1.1, 0.4)
TRANSITION_HZ = 1.0
_REJECTION_DB = 55.0
_MIN_SAMPLES_PER_CYCLE = 2.4  # below this, the sensor's own anti-alias filter cuts into the band
_DESIGN_STEP_HZ = 0.005


class Band(NamedTuple):
    """A pass band. If `integrated`, the filter also integrates twice, from acceleration (m/s²) to displacement (m)."""

    low_hz: float
    high_hz: float
    integrated: bool

    @property
    def min_rate_hz(self) -> float:
        return _MIN_SAMPLES_PER_CYCLE * self.high_hz

    def gain(self, hz: Array) -> Array:
        return (2 * np.pi * hz) ** -2.0 if self.integrated else np.ones_like(hz)


class Amplitudes(NamedTuple):
    """The output of a `BandMeter`. Both arrays are channels × bands × samples."""

    values: Array  # including peaks between samples; NaN where no filter fits or the rate is too low
    settled: NDArray[np.bool_]  # the value is from the full filter, and not only a lower bound


@functools.lru_cache(maxsize=32)
def band_taps(band: Band, rate_hz: float, length_s: float) -> Array:
    """Design the band's filter by the window method. An offset or a linear drift gives exactly zero."""
    size = 1 << int(rate_hz / _DESIGN_STEP_HZ).bit_length()
    hz = np.linspace(0, rate_hz / 2, size // 2 + 1)
    inset_hz = transition_cycles(_REJECTION_DB) / length_s / 2 - TRANSITION_HZ
    in_band = (hz >= band.low_hz + inset_hz) & (hz <= band.high_hz - inset_hz)
    ideal_gain = np.zeros(len(hz))
    ideal_gain[in_band] = band.gain(hz[in_band])

    half_length = round(length_s * rate_hz / 2)
    offsets = np.arange(-half_length, half_length + 1)
    window = kaiser(offsets.astype(float), half_length, _REJECTION_DB)
    taps: Array = np.fft.irfft(ideal_gain)[offsets] * window
    taps -= window * taps.sum() / window.sum()
    if length_s < FILTER_LENGTHS_S[0]:
        # A short window spreads the integration's high gain to higher frequencies. Scale it to stay a lower bound.
        taps /= np.max(np.abs(np.fft.rfft(taps, size))[in_band] / ideal_gain[in_band])
    return taps


class BandMeter:
    """Filters several channels into several bands. The output lags the input by half the full filter, until `flush`."""

    def __init__(self, bands: Sequence[Band], rate_hz: float, channels: int) -> None:
        self._bands = bands
        self._rate_hz = rate_hz
        self._phases = {
            index: interpolation_phases(rate_hz, band.high_hz + TRANSITION_HZ)
            for index, band in enumerate(bands)
            if rate_hz >= band.min_rate_hz
        }
        interpolation_lag = max((phases.shape[1] // 2 for phases in self._phases.values()), default=0)
        self._lag = round(FILTER_LENGTHS_S[0] * rate_hz / 2) + interpolation_lag
        self._padding = np.full((channels, self._lag), np.nan)
        self._buffer = self._span = self._padding

    @staticmethod
    def warm() -> None:
        interpolated_peaks(filtered(np.zeros((2, 2)), np.ones(1)), np.ones((2, 1)))

    def push(self, signals: Array) -> Amplitudes:
        self._span = np.concatenate([self._buffer, signals], axis=1)
        count = max(0, self._span.shape[1] - 2 * self._lag)
        self._buffer = self._span[:, count:]
        values = np.full((len(signals), len(self._bands), count), np.nan)
        settled = np.zeros(values.shape, dtype=bool)
        for index in self._phases:
            magnitudes = self._measure(index, FILTER_LENGTHS_S[0])
            settled[:, index] = ~np.isnan(magnitudes)
            for length_s in FILTER_LENGTHS_S[1:]:
                if (missing := np.isnan(magnitudes)).any():
                    magnitudes[missing] = self._measure(index, length_s)[missing]
            values[:, index] = magnitudes
        return Amplitudes(values, settled)

    def flush(self, last: Array) -> Amplitudes:
        """Push the last samples of the stream, and return all remaining output."""
        return self.push(np.hstack([last, self._padding]))

    def invalidate(self, channel: int, length_s: float) -> None:
        """Mark the last `length_s` of a channel's input as missing."""
        self._buffer = self._buffer.copy()
        self._buffer[channel, -math.ceil(length_s * self._rate_hz) :] = np.nan

    def dominant_hz(self, channel: int, index: int) -> float:
        """The strongest frequency in the band `index`, during the seconds around the latest output."""
        band, span = self._bands[index], self._span[channel]
        size = 8 << len(span).bit_length()
        spectrum = np.abs(np.fft.rfft(np.nan_to_num(span - np.nanmean(span)) * np.hanning(len(span)), size))
        hz = np.linspace(0, self._rate_hz / 2, len(spectrum))
        peaks = (hz >= band.low_hz - TRANSITION_HZ / 2) & (hz <= band.high_hz + TRANSITION_HZ / 2)
        # Find the peaks before applying the gain, which is steep enough to shift them.
        peaks[1:-1] &= (spectrum[1:-1] >= spectrum[:-2]) & (spectrum[1:-1] >= spectrum[2:])
        return float(hz[peaks][np.argmax(spectrum[peaks] * band.gain(hz[peaks]))]) if peaks.any() else np.nan

    def _measure(self, index: int, length_s: float) -> Array:
        taps, phases = band_taps(self._bands[index], self._rate_hz, length_s), self._phases[index]
        margin = self._lag - len(taps) // 2 - phases.shape[1] // 2
        return interpolated_peaks(filtered(self._span[:, margin : self._span.shape[1] - margin], taps), phases)
