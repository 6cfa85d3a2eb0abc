"""From a few seconds of acceleration to envelope spectra over orders, one for each of several bands."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from monitor.assets.bearing.bursts import Signal
from monitor.assets.speed import Track

_LOWEST_HZ = 500.0
_HIGHEST_HZ = 20_000.0
_NARROWEST_HZ = 1000.0
_LEAST_CELL_HZ = 100.0
_TONE_CELLS = 11


@dataclass(frozen=True, eq=False)
class Spectra:
    """Arrays of bands × bins, with `turns` bins to an order.

    Attributes:
        power: the square of the depth to which the band's power swings at that order. A depth is 2 at most.
        noise: the mean of `power` between the lines.
    """

    bands_hz: list[tuple[float, float]]
    turns: float
    power: Signal
    noise: Signal


def envelope_spectra(
    signal: Signal, rate_hz: float, track: Track, strike_order: float, top_order: float, heard: Signal | None = None
) -> Spectra:
    """The squared envelope spectrum (Randall and Antoni, 2011) of the whitened signal, against the shaft's angle.

    Args:
        strike_order: the fastest that any defect strikes.
        heard: the gain with which bursts were cut out of the signal. Where it is 0 the envelope takes its mean, so
            that evenly spaced holes leave no lines of their own.
    """
    frames = fft.next_fast_len(len(signal), real=True)
    bin_hz = rate_hz / frames
    strike_hz = strike_order * track.mean_hz
    white = _whiten(fft.rfft(_faded(signal, 0.01), frames), max(_LEAST_CELL_HZ, 1.05 * strike_hz) / bin_hz)
    turns = float(track.turns[-1] - track.turns[0])
    steps = fft.next_fast_len(math.ceil(2.5 * top_order * turns), real=True)
    angles = np.linspace(track.turns[0], track.turns[-1], steps + 1)
    edges = (np.interp(angles, track.turns, track.times_s) - track.times_s[0]) * bin_hz
    bands_hz = _bands(rate_hz, strike_hz)
    envelopes = np.empty((len(bands_hz), steps), dtype=np.float32)
    for envelope, (low_hz, high_hz) in zip(envelopes, bands_hz, strict=True):
        band = white[int(low_hz / bin_hz) : int(high_hz / bin_hz)]
        # The room above the band keeps the square's spectrum from folding back among the orders.
        analytic = fft.ifft(band, fft.next_fast_len(len(band) + int(top_order * turns), real=True))
        envelope[:] = _means_between(analytic.real**2 + analytic.imag**2, edges * len(analytic))
    weight = np.ones(steps, np.float32) if heard is None else _means_between(heard, edges * frames) ** 2
    envelopes /= envelopes.sum(axis=1, keepdims=True) / weight.sum() + 1e-30
    lines = fft.rfft(_faded(envelopes - weight, 0.1))[:, : int(top_order * turns)]
    power = (lines.real**2 + lines.imag**2) * np.float32(2 / _faded(weight, 0.1).sum()) ** 2
    return Spectra(bands_hz, turns, power, _noise(power, max(32, int(1.5 * turns))))


def _bands(rate_hz: float, strike_hz: float) -> list[tuple[float, float]]:
    """The whole range, and overlapping octaves down to the narrowest that still holds a few harmonics."""
    high_hz = min(rate_hz / 2, _HIGHEST_HZ)
    bands = [(min(_LOWEST_HZ, high_hz / 4), high_hz)]
    while high_hz / 2 >= max(_NARROWEST_HZ, 4 * strike_hz):
        bands.append((high_hz / 2, high_hz))
        high_hz /= math.sqrt(2)
    return bands


def _whiten(spectrum: NDArray[np.complex64], cell_bins: float) -> NDArray[np.complex64]:
    """Level the spectrum, so that a quiet resonance counts like a loud one, and take the tones out.

    Strikes that are perfectly regular make tones too, but one in every cell. So a tone is what stands far above
    the highest line of most cells around it, as an inverter's or a gear's does.
    """
    power = spectrum.real**2 + spectrum.imag**2
    cell = int(cell_bins)
    noise = _noise(power, max(32, cell // 2))
    highest = np.maximum.reduceat(power / noise, np.arange(0, len(power), cell))
    around = np.sort(sliding_window_view(np.pad(highest, _TONE_CELLS // 2, "reflect"), _TONE_CELLS))
    tone = power > noise * np.repeat(2 * around[:, _TONE_CELLS // 2], cell)[: len(power)]
    white: NDArray[np.complex64] = spectrum * (1 / np.sqrt(np.where(tone, power, noise)))
    return white


def _noise(power: Signal, width: int) -> Signal:
    """The mean of the noise under a power spectrum's lines, from the median of each `width` bins."""
    bins = power.shape[-1]
    width = min(width, bins)
    cells = power[..., : bins // width * width].reshape(*power.shape[:-1], -1, width)
    means = np.sort(cells)[..., width // 2] / np.float32(math.log(2)) + np.float32(1e-30)
    means = np.concatenate([means[..., :1], means, means[..., -1:], means[..., -1:]], axis=-1)
    ramps = means[..., :-1, None] + np.diff(means)[..., None] * (np.arange(width, dtype=np.float32) / width)
    noise: Signal = ramps.reshape(*power.shape[:-1], -1)[..., width // 2 : width // 2 + bins]
    return noise


def _means_between(values: Signal, edges: NDArray[np.float64]) -> Signal:
    """The mean between each fractional place and the next, which resamples and smooths in one step."""
    whole = np.minimum(edges.astype(np.intp), len(values) - 1)
    sums = np.cumsum(values, dtype=np.float64)[whole] + (edges - whole - 1) * values[whole]
    return (np.diff(sums) / np.diff(edges)).astype(np.float32)


def _faded(signal: Signal, share: float) -> Signal:
    """A Tukey window that takes this share of the length at either end."""
    count = max(1, int(share * signal.shape[-1]))
    rise = np.sin(np.linspace(0, math.pi / 2, count, dtype=np.float32)) ** 2
    faded = signal.copy()
    faded[..., :count] *= rise
    faded[..., -count:] *= rise[::-1]
    return faded
