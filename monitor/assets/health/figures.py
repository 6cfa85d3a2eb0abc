"""Measures an excerpt of a source's channels: level, mains hum, spectral shape and likeness."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from drivers.core.block import Samples
from monitor.assets.common.spectra import hann_window, median

MIN_TREBLE_RATE_HZ = 8000.0
_MAINS_HZ = (50.0, 60.0, 16.7)
_MAINS_ERROR = 0.005
_HARMONICS = 15
_LIKENESS_FRAMES = 4096


@dataclass(frozen=True)
class SignalFigures:
    """One channel of an excerpt, in SI units.

    Attributes:
        rms: without the mean. `hum_rms` is its part in the lines of `hum_hz`, and `rest_rms` all else.
        bass, treble: the median power density at 30-300 Hz and at 2-5 kHz; None at a low sample rate.
        two_level_share: the share of the samples that lie near the lowest or the highest value.
    """

    mean: float
    peak: float
    rms: float
    hum_hz: float
    hum_rms: float
    rest_rms: float
    bass: float | None
    treble: float | None
    two_level_share: float


def measure(signal: Samples, rate_hz: float) -> SignalFigures:
    mean, low, high = float(signal.mean()), float(signal.min()), float(signal.max())
    centred = (signal - mean).astype(np.float32)
    taper = hann_window(len(signal))
    bin_hz = rate_hz / len(signal)
    power = np.abs(fft.rfft(centred * taper)).astype(np.float64) ** 2 * (2 / len(signal) / float(taper @ taper))
    # 50 Hz is also a harmonic of 16.7 Hz, so a later frequency must explain clearly more.
    hums = {hz: _mains_power(power, hz / bin_hz) for hz in _MAINS_HZ}
    hum, hum_hz = next((each, hz) for hz, each in hums.items() if each >= 0.99 * max(hums.values()))
    bass = treble = None
    if rate_hz >= MIN_TREBLE_RATE_HZ and bin_hz <= 20:
        top_hz = min(5000.0, 0.45 * rate_hz)
        bass, treble = (
            float(median(power[int(low_hz / bin_hz) : int(high_hz / bin_hz)])) / math.log(2) / bin_hz + 1e-30
            for low_hz, high_hz in ((30.0, 300.0), (0.4 * top_hz, top_hz))
        )
    sample, margin = signal[:_LIKENESS_FRAMES], 0.1 * (high - low)
    at_ends = float(np.mean((sample < low + margin) | (sample > high - margin)))
    rms, rest = math.sqrt(float(centred @ centred) / len(signal)), math.sqrt(max(float(power.sum()) - hum, 0.0))
    return SignalFigures(mean, max(high, -low), rms, hum_hz, math.sqrt(hum), rest, bass, treble, at_ends)


def _mains_power(power: Samples, place: float) -> float:
    """The power in the harmonics of the line at this bin. 0 if the excerpt is too short to separate them."""
    return float(power[_mains_bins(len(power), place)].sum()) if place >= 12 else 0.0


@functools.lru_cache(maxsize=32)
def _mains_bins(count: int, place: float) -> NDArray[np.intp]:
    lines = np.zeros(count, bool)
    for number in range(1, _HARMONICS + 1):
        reach = 2 + min(_MAINS_ERROR * number * place, place / 12)
        lines[round(number * place - reach) : round(number * place + reach) + 1] = True
    return np.flatnonzero(lines)


def differences(signals: list[Samples]) -> Samples:
    """The RMS difference of each pair's steps over their RMS. An inverted copy gives 0 too."""
    steps = np.diff([signal[:_LIKENESS_FRAMES] for signal in signals])
    products = steps @ steps.T
    energies = np.add.outer(np.diag(products), np.diag(products))
    result: Samples = np.sqrt(np.maximum(energies - 2 * np.abs(products), 0.0) / (energies / 2 + 1e-300))
    return result
