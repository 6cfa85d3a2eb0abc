"""The height of the pulses that come once a ball pass."""

import numpy as np
from numpy.typing import NDArray

from drivers.core.block import Samples

_FEWEST_PULSES = 8
_SPACING_TOLERANCE = 0.12
_REGULAR_SHARE = 0.5
_HEIGHT_OVER_FLOOR = 4.0


class NoPulsesError(Exception):
    """Says why a window gives no height."""


def pulse_height(samples: Samples, rate_hz: float, pass_hz: float, duration_s: float) -> float:
    """The usual height, in the samples' unit, of pulses that last about `duration_s` and come at about `pass_hz`.

    Each pulse is found by itself, so slip does not smear it, and is measured from the floor on either side, so that
    gravity and the ride do not count. The mean of the middle half leaves out those that a rail joint spoiled.
    """
    width, period = rate_hz * duration_s, rate_hz / pass_hz
    if width < 6:
        raise NoPulsesError(f"pulses of {duration_s * 1e3:.2g} ms need {6 / duration_s:.0f} samples a second or more")
    if period < 2.5 * width:
        raise NoPulsesError("at this speed the ball-pass pulses run into each other")
    if len(samples) < (_FEWEST_PULSES + 2) * period or not np.isfinite(samples).all():
        raise NoPulsesError("there are too few ball passes in a window at this speed")
    smooth, smoother = _low_passed(samples, width)
    # The sensor may be mounted either way up.
    height = max(_height(sign * smooth, _regular_peaks(sign * smoother, period), width, period) for sign in (1, -1))
    if height <= 0:
        raise NoPulsesError("no ball-pass pulses stand out of the noise")
    return height


def _low_passed(samples: Samples, width: float) -> tuple[Samples, Samples]:
    """The signal with the pulses whole, and smoothed further and freed of slow motion, to find them by.

    A pulse has next to nothing above two cycles per duration, where the housing rings and a spall is heard.
    """
    cycles = np.fft.rfftfreq(len(samples)) * width
    spectrum = np.fft.rfft(samples) * np.clip(3 - cycles, 0, 1)
    finder = np.exp(-(cycles**2)) - np.exp(-((6 * cycles) ** 2))
    return np.fft.irfft(spectrum, len(samples)), np.fft.irfft(spectrum * finder, len(samples))


def _height(signal: Samples, peaks: NDArray[np.intp], width: float, period: float) -> float:
    """0 unless most ball passes have a peak, and the peaks stand well out of the floor's unevenness."""
    if len(peaks) < max(4, _REGULAR_SHARE * (len(signal) / period - 2)):
        return 0.0
    before, after = signal[peaks - round(width)], signal[peaks + round(width)]
    heights = np.sort(signal[peaks] - (before + after) / 2)
    height = float(heights[len(heights) // 4 : -(len(heights) // 4)].mean())
    return height if height > _HEIGHT_OVER_FLOOR * np.median(np.abs(before - after)) else 0.0


def _regular_peaks(signal: Samples, period: float) -> NDArray[np.intp]:
    """The places that are highest within 0.6 periods, and have another such place one period on."""
    reach = round(0.6 * period)
    crests = np.flatnonzero((signal[1:-1] > signal[:-2]) & (signal[1:-1] >= signal[2:])) + 1
    crests = crests[(crests >= reach) & (crests < len(signal) - reach)]
    around = np.column_stack([crests - reach, crests + reach]).ravel()
    peaks = crests[signal[crests] >= np.maximum.reduceat(signal, around)[::2]]
    regular: NDArray[np.intp] = peaks[:-1][np.abs(np.diff(peaks) / period - 1) < _SPACING_TOLERANCE]
    return regular
