"""Linear-phase FIR filters. Signals are channels × samples, and a NaN spoils only the outputs whose taps reach it."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel, kernel_with

Array = NDArray[np.float64]

_ALIAS_REJECTION_DB = 90.0
_IMAGE_REJECTION_DB = 60.0
_POINTS_PER_CYCLE = 40  # a crest then reads at most 0.3% low


@kernel_with(fastmath={"reassoc", "contract"})
def convolve(signals: Array, taps: Array, step: int, out: Array) -> None:
    """Fill `out` with every `step`th output of a symmetric filter that lies wholly on the samples."""
    for channel in range(out.shape[0]):
        for index in range(out.shape[1]):
            span = signals[channel, index * step :]
            total = 0.0
            for tap in range(len(taps)):
                total += taps[tap] * span[tap]
            out[channel, index] = total


@kernel
def find_crests(signals: Array, phases: Array, out: Array) -> None:
    """Fill `out` with the greatest magnitude around each sample, interpolating with each row of `phases`."""
    for channel in range(out.shape[0]):
        for index in range(out.shape[1]):
            crest = 0.0
            for phase in range(phases.shape[0]):
                value = 0.0
                for tap in range(phases.shape[1]):
                    value += phases[phase, tap] * signals[channel, index + tap]
                if not abs(value) <= crest:  # true for NaN too, which then spoils every phase
                    crest = abs(value)
            out[channel, index] = crest


def filtered(signals: Array, taps: Array, step: int = 1) -> Array:
    out = np.empty((len(signals), max(0, (signals.shape[1] - len(taps)) // step + 1)))
    convolve(np.ascontiguousarray(signals), taps, step, out)
    return out


def crests(signals: Array, phases: Array) -> Array:
    out = np.empty((len(signals), max(0, signals.shape[1] - phases.shape[1] + 1)))
    find_crests(signals, phases, out)
    return out


def kaiser(offsets: Array, reach: float, rejection_db: float) -> Array:
    """Kaiser's (1974) window at `offsets` from its middle, for a rejection of 50 dB or more."""
    beta = 0.1102 * (rejection_db - 8.7)
    return np.i0(beta * np.sqrt(np.maximum(0.0, 1 - (offsets / reach) ** 2))) / np.i0(beta)


def transition_cycles(rejection_db: float) -> float:
    """A Kaiser filter's length in seconds times the width of its transitions in Hz."""
    return (rejection_db - 7.95) / 14.36


def _reach(rate_hz: float, transition_hz: float, rejection_db: float) -> int:
    return math.ceil(transition_cycles(rejection_db) / transition_hz * rate_hz / 2)


def interpolation_phases(rate_hz: float, top_hz: float) -> Array:
    """Taps that give a signal with nothing above `top_hz` at even steps within half a sample of the middle one."""
    reach = _reach(rate_hz, rate_hz - 2 * top_hz, _IMAGE_REJECTION_DB) + 1
    count = math.ceil(_POINTS_PER_CYCLE * top_hz / rate_hz)
    offsets = np.arange(-reach, reach + 1.0) - ((np.arange(count) + 0.5) / count - 0.5)[:, None]
    return np.sinc(offsets) * kaiser(offsets, reach + 0.5, _IMAGE_REJECTION_DB)


class Decimator:
    """Thins a stream by a whole factor to three times `top_hz` or more, keeping all below `top_hz` free of aliases.

    Output n is centred on input n · `step`. Before the stream and after it the input counts as NaN.
    """

    def __init__(self, rate_hz: float, top_hz: float, channels: int) -> None:
        self.step = max(1, int(rate_hz / (3 * top_hz)))
        self.rate_hz = rate_hz / self.step
        self._taps = np.ones(1)
        if self.step > 1:
            reach = _reach(rate_hz, self.rate_hz - 2 * top_hz, _ALIAS_REJECTION_DB)
            offsets = np.arange(-reach, reach + 1.0)
            taps = np.sinc(offsets / self.step) * kaiser(offsets, reach, _ALIAS_REJECTION_DB)
            self._taps = taps / taps.sum()
        self._padding = np.full((channels, len(self._taps) // 2), np.nan)
        self._held = self._padding

    @staticmethod
    def warm() -> None:
        filtered(np.zeros((2, 2)), np.ones(1))

    def push(self, signals: Array) -> Array:
        held = np.concatenate([self._held, signals], axis=1)
        out = filtered(held, self._taps, self.step)
        out[~np.isfinite(out)] = np.nan
        self._held = held[:, out.shape[1] * self.step :]
        return out

    def flush(self) -> Array:
        return self.push(self._padding)
