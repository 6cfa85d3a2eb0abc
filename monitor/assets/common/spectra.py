"""Spectra of a whole waveform, for people to look at. Amplitudes are peak values in the waveform's own unit."""

import functools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from drivers.core.block import Samples
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.kernels.spectra import interval_means, noise_floor

Band = tuple[float, float]

_PADDING = 4  # a line between two bins then reads within 1% of its amplitude
_LOWEST_BAND_HZ, _HIGHEST_BAND_HZ = 500.0, 20_000.0
_LINE_WIDTH = 0.006  # of its order: slip spreads a line this far
_LINE_OVER_NOISE = 16.0  # in power; noise reaches this in one bin of nine million


def centred(samples: NDArray[np.floating]) -> Samples:
    """Without the mean, and with 0 for lost samples."""
    known = np.isfinite(samples)
    mean = float(samples[known].mean(dtype=np.float64)) if known.any() else 0.0
    return np.where(known, samples.astype(np.float64) - mean, 0.0)


def amplitude_spectrum(samples: NDArray[np.floating], per_unit: float, padding: int = 1) -> tuple[Samples, Samples]:
    """Frequencies and amplitudes, with a Hann window. `per_unit` samples make a second, or a turn."""
    window = np.hanning(len(samples) + 2)[1:-1]
    frames = fft.next_fast_len(padding * len(samples), real=True)
    return fft.rfftfreq(frames, 1 / per_unit), np.abs(fft.rfft(centred(samples) * window, frames)) * (2 / window.sum())


def _envelope(lines: NDArray[np.complex128], frames: int, rate_hz: float, band_hz: Band) -> NDArray[np.float32]:
    """The magnitude of the band's analytic signal, over the `frames` that `lines` are the spectrum of."""
    band = lines[int(band_hz[0] * frames / rate_hz) : int(band_hz[1] * frames / rate_hz) + 1]
    analytic = fft.ifft(band, fft.next_fast_len(3 * len(band)), norm="forward")
    return np.asarray(np.abs(analytic) * (2 / frames), np.float32)


def impulsive_band(samples: NDArray[np.floating], rate_hz: float, shaft_hz: float) -> Band:
    """Of the whole treble and its octaves, the band whose envelope has the highest kurtosis in a usual turn."""
    high_hz = min(rate_hz / 2, _HIGHEST_BAND_HZ)
    bands = [(min(_LOWEST_BAND_HZ, high_hz / 4), high_hz)]
    while high_hz / 2 >= max(bands[0][0], 30 * shaft_hz):
        bands.append((high_hz / 2, high_hz))
        high_hz /= math.sqrt(2)
    lines, turns = fft.rfft(centred(samples)), max(1, int(shaft_hz * len(samples) / rate_hz))

    def kurtosis(band: Band) -> float:
        squares = _envelope(lines, len(samples), rate_hz, band).astype(np.float64) ** 2
        pieces = squares[: len(squares) // turns * turns].reshape(turns, -1)
        return float(median((pieces**2).mean(axis=1) / (pieces.mean(axis=1) ** 2 + 1e-300)))

    return max(bands, key=kurtosis)


def envelope_spectrum(
    samples: NDArray[np.floating], rate_hz: float, phase: ShaftPhase, band_hz: Band, top_order: float
) -> tuple[Samples, Samples]:
    """Orders and amplitudes of the band's envelope, with order tracking. `phase` starts at the first sample."""
    frames = fft.next_fast_len(len(samples), real=True)
    envelope = _envelope(fft.rfft(centred(samples), frames), frames, rate_hz, band_hz)
    per_turn = math.ceil(8 * top_order)
    angles = phase.turns[0] + np.arange(int(phase.total_turns * per_turn) + 1) / per_turn
    edges = (np.interp(angles, phase.turns, phase.times_s) - phase.times_s[0]) * rate_hz / frames
    by_angle = np.empty(len(angles) - 1, np.float32)
    interval_means(envelope, np.minimum(edges, 1.0), by_angle)
    orders, amplitudes = amplitude_spectrum(by_angle, per_turn, _PADDING)
    return orders[orders <= top_order], amplitudes[orders <= top_order]


def strong_lines(amplitudes: Samples, count: int) -> list[int]:
    """The places of the highest peaks of an envelope spectrum that stand clear of its noise, in rising order."""
    power = np.square(amplitudes / (amplitudes.max() or 1.0), dtype=np.float32)
    clear = power > np.maximum(_LINE_OVER_NOISE * noise_floor(power[None], 64 * _PADDING)[0], 0.05**2)
    reaches = {at: 2 * _PADDING + int(_LINE_WIDTH * at) for at in np.flatnonzero(clear).tolist()}
    peaks = [at for at, reach in reaches.items() if at > reach and power[at] == power[at - reach : at + reach].max()]
    return sorted(sorted(peaks, key=lambda at: -power[at])[:count])


def with_peaks_kept(x: Samples, y: Samples, points: int) -> tuple[Samples, Samples]:
    """At most this many points. The lower half keeps every line, and the rest keeps the highest of each few."""
    if len(x) <= points:
        return x, y
    kept = points // 2
    step = math.ceil((len(x) - kept) / kept)
    groups = np.pad(y[kept:], (0, (kept - len(y)) % step), constant_values=-1.0).reshape(-1, step)
    places = np.concatenate([np.arange(kept), kept + step * np.arange(len(groups)) + groups.argmax(axis=1)])
    return x[places], y[places]


def median(values: NDArray[np.floating]) -> NDArray[np.float64]:
    """Along the last axis, of values that are not NaN. On short rows it is several times faster than `np.median`."""
    ordered, count = np.sort(values), values.shape[-1]
    middle: NDArray[np.float64] = np.add(ordered[..., (count - 1) // 2], ordered[..., count // 2], dtype=np.float64) / 2
    return middle


@functools.lru_cache(maxsize=32)
def hann_window(frames: int) -> NDArray[np.float32]:
    return np.hanning(frames).astype(np.float32)
