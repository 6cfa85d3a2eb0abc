"""Computes the squared envelope spectra of a segment over shaft orders, in several frequency bands."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from monitor.assets.bearing.diagnosis.impacts import ImpactDetector
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.assets.common.shaft_rate import LowBand
from monitor.assets.common.spectra import median
from monitor.kernels.spectra import Signal, fade, interval_means, noise_floor, remove_spikes

_RIDE_HZ = 200.0
_LOWEST_HZ, _HIGHEST_HZ = 500.0, 20_000.0
_LOW_BAND_HZ = 2000.0
_MIN_BAND_HZ = 1000.0
_MIN_CELL_HZ = 100.0
_TONE_CELLS = 11

EnvelopeCleaner = Callable[[list[Signal], float], list[Signal]]
"""Takes each band's squared envelope over time, and the width in Hz of a bin of their spectra."""


@dataclass(frozen=True, eq=False)
class EnvelopeSpectra:
    """Arrays of bands × bins, with `turns` bins to an order. The first band is the whole range.

    Attributes:
        power: the squared modulation depth at each order.
        noise: the mean of `power` between the lines.
        band_power: each band's typical power in (m/s²)², without its tones.
        kurtosis: the highest kurtosis of an envelope that lasts through the segment.
    """

    bands_hz: list[tuple[float, float]]
    turns: float
    power: Signal
    noise: Signal
    band_power: list[float]
    kurtosis: float


class ToneSuppressedSpectrum:
    """A signal's spectrum without its tones. `defect_hz` is the highest defect frequency.

    Perfectly regular impacts also make tones, but one in every cell of that width. So only a line that is far above
    the highest line of most nearby cells is removed, such as an inverter's or a gear's.
    """

    def __init__(self, signal: Signal, rate_hz: float, defect_hz: float) -> None:
        self._length, self._rate_hz, self._defect_hz = len(signal), rate_hz, defect_hz
        self._frames = fft.next_fast_len(len(signal), real=True)
        self._bin_hz = rate_hz / self._frames
        self._lines = fft.rfft(fade(signal.copy(), 0.01), self._frames)
        self.low = LowBand(self._lines[: int(_LOW_BAND_HZ / self._bin_hz)] * np.float32(2 / len(signal)), self._bin_hz)
        power = np.abs(self._lines) ** 2
        cell = int(max(_MIN_CELL_HZ, 1.05 * defect_hz) / self._bin_hz)
        self._noise = noise_floor(power[None], max(32, cell // 2))[0]
        power /= self._noise
        highest = np.maximum.reduceat(power, np.arange(0, len(power), cell))
        around = np.sort(sliding_window_view(np.pad(highest, _TONE_CELLS // 2, "reflect"), _TONE_CELLS))
        tones = np.flatnonzero(power > np.repeat(2 * around[:, _TONE_CELLS // 2], cell)[: len(power)])
        self._lines[tones] /= np.sqrt(power[tones])

    def density(self, low_hz: float, high_hz: float) -> float:
        """The geometric mean of the noise's power density in this band, in (m/s²)²/Hz."""
        noise = self._noise[int(low_hz / self._bin_hz) : int(high_hz / self._bin_hz) + 1]
        return 2 * math.exp(np.log(noise[:: len(noise) // 64 + 1]).mean()) / (self._length * self._rate_hz)

    def treble_m_s2(self) -> float:
        """The typical RMS of the whole band that is demodulated."""
        low_hz, high_hz = demodulation_bands(self._rate_hz, self._defect_hz)[0]
        return math.sqrt(self.density(low_hz, high_hz) * (high_hz - low_hz))

    def signal(self) -> Signal:
        """The signal without the tones and the vehicle's slow motion, which would hide an impact."""
        lines = self._lines.copy()
        ride = lines[: int(2 * _RIDE_HZ / self._bin_hz)]
        ride *= np.sin(np.linspace(0, math.pi / 2, len(ride))) ** 4
        signal: Signal = fft.irfft(lines, self._frames, overwrite_x=True)[: self._length]
        return signal

    def envelope_spectra(
        self,
        phase: ShaftPhase,
        top_order: float,
        clean: EnvelopeCleaner,
        on_wheel: bool,
        is_rolling: bool,
        gain: Signal | None,
    ) -> EnvelopeSpectra:
        """The spectrum is whitened first, so that a quiet resonance counts like a loud one.

        Args:
            on_wheel: also remove what repeats with every turn, and give less weight to the tread's noisy patches.
            is_rolling: limit each envelope to the peak of a usual turn, since a track and a cable add rare clicks.
            gain: the gain with which impacts were cut out of the signal. Where it is 0 the envelope is replaced by
                its mean, so that evenly spaced holes make no lines.
        """
        white = self._lines * (1 / np.sqrt(self._noise))
        turns = float(int(phase.total_turns)) if is_rolling else phase.total_turns
        bins = int(top_order * turns)
        per_turn = fft.next_fast_len(math.ceil(2.5 * top_order), real=True)
        steps = per_turn * int(turns) if is_rolling else fft.next_fast_len(math.ceil(2.5 * bins), real=True)
        angles = np.linspace(phase.turns[0], phase.turns[0] + turns, steps + 1)
        edges = (np.interp(angles, phase.turns, phase.times_s) - phase.times_s[0]) * self._bin_hz
        bands_hz = demodulation_bands(self._rate_hz, self._defect_hz)
        bands = [white[int(low_hz / self._bin_hz) : int(high_hz / self._bin_hz)] for low_hz, high_hz in bands_hz]
        # The zeros above each band keep the spectrum of its square from aliasing into the orders.
        squares = [np.abs(fft.ifft(band, fft.next_fast_len(len(band) + bins, real=True))) ** 2 for band in bands]
        envelopes = np.empty((len(bands), steps), dtype=np.float32)
        for envelope, square in zip(envelopes, clean(squares, self._bin_hz), strict=True):
            interval_means(square, edges, envelope)
        weight = np.ones(steps, np.float32)
        if gain is not None:
            interval_means(gain**2, edges * self._frames / len(gain), weight)
        means = envelopes.sum(axis=1) / weight.sum() + np.float32(1e-30)
        envelopes /= means[:, None]
        # Whitened noise alone would give a mean of 1. What is left of tones and impacts adds to it.
        excess = means * [len(square) ** 2 / len(band) for square, band in zip(squares, bands, strict=True)]
        if is_rolling:
            by_turn, weights = envelopes.reshape(len(bands), -1, per_turn), weight.reshape(-1, per_turn)
            if on_wheel:
                mean_turn = (by_turn.sum(axis=1, keepdims=True) + 0.1) / (weights.sum(axis=0) + 0.1)
                by_turn /= np.maximum(mean_turn / np.quantile(mean_turn, 0.5, axis=2, keepdims=True) / 1.5, 1)
            kurtosis = lasting_kurtosis(envelopes, turns)
            np.minimum(by_turn, 1.5 * np.median(by_turn.max(axis=2), axis=1)[:, None, None], out=by_turn)
            envelopes /= envelopes.sum(axis=1, keepdims=True) / weight.sum() + np.float32(1e-30)
            by_turn -= (by_turn.sum(axis=1, keepdims=True) / (weights.sum(axis=0) + 1e-3) if on_wheel else 1) * weights
        else:
            kurtosis = lasting_kurtosis(envelopes, turns)
            envelopes -= weight
        power = (np.abs(fft.rfft(fade(envelopes, 0.1))[:, :bins]) * (2 / fade(weight, 0.1).sum())) ** 2
        band_power = [
            self.density(*band) * (band[1] - band[0]) * float(each) for band, each in zip(bands_hz, excess, strict=True)
        ]
        noise = noise_floor(power, max(32, int(1.5 * turns)))
        return EnvelopeSpectra(bands_hz, turns, power, noise, band_power, kurtosis)


class PreprocessedSignal:
    """A segment without its electrical spikes, its tones and the vehicle's slow motion. `signal` is modified."""

    def __init__(self, signal: Signal, rate_hz: float, pass_hz: float, defect_hz: float) -> None:
        self._rate_hz, self._defect_hz = rate_hz, defect_hz
        remove_spikes(signal)
        # Large impacts are limited first: evenly spaced ones would look like tones. Tones in turn hide small impacts.
        impacts = ImpactDetector(signal, rate_hz, pass_hz)
        limited = signal * impacts.limit() if impacts.found else signal
        self.spectrum = ToneSuppressedSpectrum(limited, rate_hz, defect_hz)
        self.signal = self.spectrum.signal() + (signal - limited)
        self.impacts = ImpactDetector(self.signal, rate_hz, pass_hz)

    def crest(self, shaft_hz: float) -> float:
        """The treble's highest millisecond in a usual turn, over its median. Rarer impacts do not raise it."""
        cell = max(8, round(self._rate_hz / 1000))
        treble = np.diff(self.signal[: (len(self.signal) - 1) // cell * cell + 1]).reshape(-1, cell)
        power = np.einsum("ij,ij->i", treble, treble)
        per_turn = min(max(8, round(self._rate_hz / cell / shaft_hz)), len(power))
        highest = np.sort(power[: len(power) // per_turn * per_turn].reshape(-1, per_turn).max(axis=1))
        return math.sqrt(highest[int(0.4 * len(highest))] / (float(median(power)) + 1e-30))

    def envelope(self) -> LowBand:
        """The spectrum of the rectified treble."""
        frames = fft.next_fast_len(len(self.signal), real=True)
        rectified = np.abs(np.diff(self.signal))
        lines = fft.rfft(rectified - rectified.mean(), frames)[: len(self.spectrum.low.amplitudes)]
        return LowBand(lines, self._rate_hz / frames)

    def with_gain(self, gain: Signal) -> ToneSuppressedSpectrum:
        return ToneSuppressedSpectrum(self.signal * gain, self._rate_hz, self._defect_hz)


def demodulation_bands(rate_hz: float, defect_hz: float) -> list[tuple[float, float]]:
    """The whole range, and overlapping octaves down to the narrowest that still holds a few harmonics."""
    high_hz = min(rate_hz / 2, _HIGHEST_HZ)
    bands = [(min(_LOWEST_HZ, high_hz / 4), high_hz)]
    while high_hz / 2 >= max(min(_MIN_BAND_HZ, rate_hz / 8), 3 * defect_hz):
        bands.append((high_hz / 2, high_hz))
        high_hz /= math.sqrt(2)
    return bands


def lasting_kurtosis(squares: Signal, turns: float) -> float:
    """The median kurtosis over pieces of one turn, in the band where it is highest. Rare impacts do not raise it."""
    length = int(squares.shape[1] / turns)
    pieces = squares[:, : int(turns) * length].reshape(len(squares), -1, length)
    kurtosis = np.einsum("bij,bij->bi", pieces, pieces) * length / (pieces.sum(axis=2) ** 2 + 1e-30)
    return float(median(kurtosis).max())
