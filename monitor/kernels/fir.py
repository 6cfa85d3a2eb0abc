"""Linear-phase FIR filters. Signals are channels × samples. A NaN affects only the outputs whose taps reach it."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel, kernel_with

Array = NDArray[np.float64]

_ALIAS_REJECTION_DB = 90.0
_IMAGE_REJECTION_DB = 60.0
_POINTS_PER_CYCLE = 40  # an interpolated peak is then at most 0.3% too low


@kernel_with(fastmath={"reassoc", "contract"})
def _convolve(signals: Array, taps: Array, step: int, out: Array) -> None:
    """Fill `out` with every `step`th output of a symmetric filter, without padding the signals."""
    for channel in range(out.shape[0]):
        for index in range(out.shape[1]):
            span = signals[channel, index * step :]
            total = 0.0
            for tap in range(len(taps)):
                total += taps[tap] * span[tap]
            out[channel, index] = total


@kernel
def _fill_peaks(signals: Array, phases: Array, out: Array) -> None:
    for channel in range(out.shape[0]):
        for index in range(out.shape[1]):
            peak = 0.0
            for phase in range(phases.shape[0]):
                value = 0.0
                for tap in range(phases.shape[1]):
                    value += phases[phase, tap] * signals[channel, index + tap]
                if not abs(value) <= peak:  # also true for NaN, which is then in every phase
                    peak = abs(value)
            out[channel, index] = peak


def filtered(signals: Array, taps: Array, step: int = 1) -> Array:
    out = np.empty((len(signals), max(0, (signals.shape[1] - len(taps)) // step + 1)))
    _convolve(np.ascontiguousarray(signals), taps, step, out)
    return out


def interpolated_peaks(signals: Array, phases: Array) -> Array:
    """The largest magnitude within half a sample of each sample. `phases` is from `interpolation_phases`."""
    out = np.empty((len(signals), max(0, signals.shape[1] - phases.shape[1] + 1)))
    _fill_peaks(signals, phases, out)
    return out


def kaiser(offsets: Array, half_length: float, rejection_db: float) -> Array:
    """The Kaiser (1974) window at `offsets` from its centre, for a stop-band rejection of 50 dB or more."""
    beta = 0.1102 * (rejection_db - 8.7)
    return np.i0(beta * np.sqrt(np.maximum(0.0, 1 - (offsets / half_length) ** 2))) / np.i0(beta)


def transition_cycles(rejection_db: float) -> float:
    """The length of a Kaiser filter in s, times the width of its transition bands in Hz (Kaiser, 1974)."""
    return (rejection_db - 7.95) / 14.36


def _half_length(rate_hz: float, transition_hz: float, rejection_db: float) -> int:
    return math.ceil(transition_cycles(rejection_db) / transition_hz * rate_hz / 2)


def interpolation_phases(rate_hz: float, max_hz: float) -> Array:
    """A polyphase interpolator for signals below `max_hz`: one row of taps for each offset within ±0.5 sample."""
    half_length = _half_length(rate_hz, rate_hz - 2 * max_hz, _IMAGE_REJECTION_DB) + 1
    count = math.ceil(_POINTS_PER_CYCLE * max_hz / rate_hz)
    offsets = np.arange(-half_length, half_length + 1.0) - ((np.arange(count) + 0.5) / count - 0.5)[:, None]
    return np.sinc(offsets) * kaiser(offsets, half_length + 0.5, _IMAGE_REJECTION_DB)


class Decimator:
    """Decimates a stream by a whole factor, to a rate of at least 3 · `max_hz`, with no aliases below `max_hz`.

    Output n is centred on input n · `step`. The input counts as NaN before and after the stream.
    """

    def __init__(self, rate_hz: float, max_hz: float, channels: int) -> None:
        self.step = max(1, int(rate_hz / (3 * max_hz)))
        self.rate_hz = rate_hz / self.step
        self._taps = np.ones(1)
        if self.step > 1:
            half_length = _half_length(rate_hz, self.rate_hz - 2 * max_hz, _ALIAS_REJECTION_DB)
            offsets = np.arange(-half_length, half_length + 1.0)
            taps = np.sinc(offsets / self.step) * kaiser(offsets, half_length, _ALIAS_REJECTION_DB)
            self._taps = taps / taps.sum()
        self._padding = np.full((channels, len(self._taps) // 2), np.nan)
        self._buffer = self._padding

    @staticmethod
    def warm() -> None:
        filtered(np.zeros((2, 2)), np.ones(1))

    def push(self, signals: Array) -> Array:
        buffer = np.concatenate([self._buffer, signals], axis=1)
        out = filtered(buffer, self._taps, self.step)
        out[~np.isfinite(out)] = np.nan
        self._buffer = buffer[:, out.shape[1] * self.step :]
        return out

    def flush(self) -> Array:
        return self.push(self._padding)
