"""From a few seconds of acceleration to envelope spectra over orders, one for each of several bands."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from monitor.assets.common.order_tracking import ShaftPhase
from monitor.kernels.spectra import Signal, interpolate_knots, interval_means

_RIDE_HZ = 200.0
_LOWEST_HZ = 500.0
_HIGHEST_HZ = 20_000.0
_NARROWEST_HZ = 1000.0
_LEAST_CELL_HZ = 100.0
_TONE_CELLS = 11


@dataclass(frozen=True, eq=False)
class EnvelopeSpectra:
    """Arrays of bands × bins, with `turns` bins to an order.

    Attributes:
        power: the square of the depth to which the band's power swings at that order. A depth is 2 at most.
        noise: the mean of `power` between the lines.
    """

    bands_hz: list[tuple[float, float]]
    turns: float
    power: Signal
    noise: Signal


class ToneSuppressedSpectrum:
    """A signal's spectrum with its tones taken out. No defect strikes faster than `strike_hz`.

    Strikes that are perfectly regular make tones too, but one in every cell of that width. So a tone is what stands
    far above the highest line of most cells around it, as an inverter's or a gear's does.
    """

    def __init__(self, signal: Signal, rate_hz: float, defect_hz: float) -> None:
        self._length, self._rate_hz, self._defect_hz = len(signal), rate_hz, defect_hz
        self._frames = fft.next_fast_len(len(signal), real=True)
        self._bin_hz = rate_hz / self._frames
        self._lines = fft.rfft(_fade(signal.copy(), 0.01), self._frames)
        power = np.abs(self._lines) ** 2
        cell = int(max(_LEAST_CELL_HZ, 1.05 * defect_hz) / self._bin_hz)
        self._noise = _noise(power[None], max(32, cell // 2))[0]
        power /= self._noise
        highest = np.maximum.reduceat(power, np.arange(0, len(power), cell))
        around = np.sort(sliding_window_view(np.pad(highest, _TONE_CELLS // 2, "reflect"), _TONE_CELLS))
        tones = np.flatnonzero(power > np.repeat(2 * around[:, _TONE_CELLS // 2], cell)[: len(power)])
        self._lines[tones] /= np.sqrt(power[tones])

    def signal(self) -> Signal:
        """Without the tones and the slow motion of the ride, in which a impact would be lost."""
        lines = self._lines.copy()
        ride = lines[: int(2 * _RIDE_HZ / self._bin_hz)]
        ride *= np.sin(np.linspace(0, math.pi / 2, len(ride))) ** 4
        signal: Signal = fft.irfft(lines, self._frames, overwrite_x=True)[: self._length]
        return signal

    def envelope_spectra(self, phase: ShaftPhase, top_order: float, gain: Signal | None = None) -> EnvelopeSpectra:
        """The squared envelope spectrum against the shaft's angle.

        The spectrum is levelled first, so that a quiet resonance counts like a loud one.

        Args:
            heard: the gain with which bursts were cut out of the signal. Where it is 0 the envelope takes its mean,
                so that evenly spaced holes leave no lines of their own.
        """
        white = self._lines * (1 / np.sqrt(self._noise))
        turns = float(phase.turns[-1] - phase.turns[0])
        bins = int(top_order * turns)
        steps = fft.next_fast_len(math.ceil(2.5 * bins), real=True)
        angles = np.linspace(phase.turns[0], phase.turns[-1], steps + 1)
        edges = (np.interp(angles, phase.turns, phase.times_s) - phase.times_s[0]) * self._bin_hz
        bands_hz = _bands(self._rate_hz, self._defect_hz)
        envelopes = np.empty((len(bands_hz), steps), dtype=np.float32)
        for envelope, (low_hz, high_hz) in zip(envelopes, bands_hz, strict=True):
            band = white[int(low_hz / self._bin_hz) : int(high_hz / self._bin_hz)]
            # The room above the band keeps the square's spectrum from folding back among the orders.
            analytic = fft.ifft(band, fft.next_fast_len(len(band) + bins, real=True))
            interval_means(np.abs(analytic) ** 2, edges, envelope)
        weight = np.ones(steps, np.float32)
        if gain is not None:
            interval_means(gain**2, edges * self._frames / len(gain), weight)
        envelopes /= envelopes.sum(axis=1, keepdims=True) / weight.sum() + np.float32(1e-30)
        envelopes -= weight
        lines = fft.rfft(_fade(envelopes, 0.1))[:, :bins]
        power = (np.abs(lines) * (2 / _fade(weight, 0.1).sum())) ** 2
        return EnvelopeSpectra(bands_hz, turns, power, _noise(power, max(32, int(1.5 * turns))))


def _bands(rate_hz: float, defect_hz: float) -> list[tuple[float, float]]:
    """The whole range, and overlapping octaves down to the narrowest that still holds a few harmonics."""
    high_hz = min(rate_hz / 2, _HIGHEST_HZ)
    bands = [(min(_LOWEST_HZ, high_hz / 4), high_hz)]
    while high_hz / 2 >= max(_NARROWEST_HZ, 4 * defect_hz):
        bands.append((high_hz / 2, high_hz))
        high_hz /= math.sqrt(2)
    return bands


def _noise(power: Signal, width: int) -> Signal:
    """The mean of the noise under the lines of each row, from the median of each `width` bins."""
    width = min(width, power.shape[1])
    cells = power[:, : power.shape[1] // width * width].reshape(len(power), -1, width)
    means = np.sort(cells)[..., width // 2] / np.float32(math.log(2)) + np.float32(1e-30)
    noise = np.empty(power.shape, dtype=np.float32)
    interpolate_knots(means, width, noise)
    return noise


def _fade(signal: Signal, share: float) -> Signal:
    """Applies a Tukey window that takes this share of the length at either end."""
    count = max(1, int(share * signal.shape[-1]))
    rise = np.sin(np.linspace(0, math.pi / 2, count, dtype=np.float32)) ** 2
    signal[..., :count] *= rise
    signal[..., -count:] *= rise[::-1]
    return signal
