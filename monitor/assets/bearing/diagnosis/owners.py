"""Marks the orders of an envelope spectrum that belong to the wheel or the track, and not to the bearing."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.assets.common.shaft_rate import LowBand
from monitor.kernels.spectra import HARMONICS, noise_floor

Mask = NDArray[np.bool_]

_MIN_TRACK_ORDER = 2.5


def whole_orders(bins: int, turns: float, error: float) -> Mask:
    """The bins at multiples of the shaft rate, if that is known within the relative `error`."""
    places = np.arange(bins)
    mask: Mask = np.abs(places - np.rint(places / turns) * turns) <= 0.5 + error * places
    return mask


def track_waves(low: LowBand, phase: ShaftPhase, turns: float, bins: int, top_order: float, treble_m_s2: float) -> Mask:
    """The bins of each strong wave in the raw signal, up to `top_order`, and those of its harmonics.

    Corrugation and sleepers shake the whole axle box at their own order. A spall's impacts are too short to do that.
    Only a wave that is large beside the RMS of the treble modulates it enough to have harmonics.
    """
    per_turn = 4 * int(top_order + 4)
    signal = low.by_angle(phase, top_order + 4, per_turn)[: int(turns) * per_turn].reshape(-1, per_turn)
    signal = (signal - signal.mean(axis=0)).ravel()
    power = np.abs(fft.rfft(signal * np.hanning(len(signal)).astype("f4"))[: int((top_order + 3) * turns)]) ** 2
    to_mean_square = 16 / 3 / len(signal) ** 2  # of a Hann window
    ratios = np.convolve(power / noise_floor(power[None], int(3 * turns))[0], np.ones(3) / 3, "same")
    strong = ratios >= THRESHOLDS.track_line_ratio
    strong[: int(_MIN_TRACK_ORDER * turns)] = strong[int(top_order * turns) :] = False
    mask = np.zeros(bins, bool)
    edges = np.flatnonzero(np.diff(strong, prepend=False, append=False)).reshape(-1, 2)
    for start, stop in edges.tolist():
        # The window and the smoothing have widened the line by about 3 bins.
        middle, spread = (start + stop - 1) / 2, max(0.5, (stop - start - 4) / 2)
        size = np.sqrt(power[start:stop].sum() * to_mean_square) / treble_m_s2
        count = 2 * HARMONICS if size >= THRESHOLDS.track_wave_ratio else int(size >= THRESHOLDS.track_wave_ratio / 3)
        for number in range(1, count + 1):
            mask[round(number * (middle - spread)) - 1 : round(number * (middle + spread)) + 2] = True
    return mask
