"""Measures a shaft's true rate in the vibration itself. The stated speed is only a first guess.

A wheel's roughness repeats once a turn, so the signal's autocorrelation has a peak at a lag of one turn. A machine's
shaft shows as a series of harmonics in the spectrum. Both are searched within `SEARCH` of the stated speed.
"""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from drivers.core.block import Samples
from monitor.assets.common.order_tracking import ShaftPhase
from monitor.assets.common.spectra import hann_window
from monitor.kernels.spectra import Signal, noise_floor

SEARCH = 0.115
"""The true rate lies within this share of the stated one, if that is up to 10% off."""

_STEPS_PER_TURN = 512
_WHEEL_ORDERS = 4, 160  # wavelengths of 0.7 m to 18 mm; the contact patch filters out shorter ones
_WINDOW_TURNS = 8
_WHEEL_HZ = 2.0, 25.0  # 20 to 260 km/h on a wheel of 920 mm
_HARMONICS = 24, 8, 3, 1
_NOISE_MEAN, _NOISE_DEVIATION = 0.6, 0.42  # of ln(1 + power over the noise floor)
_MAINS_HZ = 50.0, 60.0, 100.0, 120.0


@dataclass(frozen=True)
class RateThresholds:
    """A peak's height is in standard deviations of noise. Its lead is its height over that of the next peak."""

    autocorrelation: tuple[float, float] = 5.5, 2.0  # height and lead. Simulated rail noise reaches 4 and 1.5.
    likely_height: float = 7.0  # of 24 harmonics; such a peak is used if the next segment has it too
    series: Mapping[int, tuple[tuple[float, float], ...]] = field(
        default_factory=lambda: {24: ((12, 1.05), (6, 2.6)), 8: ((11, 1.3), (7, 2.6)), 3: ((11, 1.4),), 1: ((14, 2.5),)}
    )
    """By the number of harmonics, the pairs of height and lead that suffice. No wrong peak on CWRU or IMS passes."""


THRESHOLDS = RateThresholds()


class LowBand:
    """The low part of a segment's spectrum, which holds the shaft's harmonics and the track's waves."""

    def __init__(self, amplitudes: NDArray[np.complex64], bin_hz: float) -> None:
        self.amplitudes, self.bin_hz = amplitudes, bin_hz

    def by_angle(self, phase: ShaftPhase, top_order: float, per_turn: int, whiten: bool = False) -> Signal:
        """The signal up to `top_order`, at even steps of angle."""
        lines = self._up_to(top_order * phase.mean_hz, 3 * phase.mean_hz if whiten else None)
        frames = fft.next_fast_len(6 * len(lines), real=True)
        signal = fft.irfft(lines / 2, frames, norm="forward")
        angles = phase.turns[0] + np.arange(int(phase.total_turns * per_turn)) / per_turn
        places = (np.interp(angles, phase.turns, phase.times_s) - phase.times_s[0]) * self.bin_hz * frames
        resampled: Signal = np.interp(places, np.arange(frames), signal).astype(np.float32)
        return resampled

    def _up_to(self, top_hz: float, whiten_hz: float | None) -> NDArray[np.complex64]:
        lines = self.amplitudes[: max(32, int(top_hz / self.bin_hz))]
        if whiten_hz is None:
            return lines
        floor = noise_floor(np.abs(lines[None]) ** 2, max(32, int(whiten_hz / self.bin_hz)))[0]
        whitened: NDArray[np.complex64] = lines / np.sqrt(floor)
        return whitened

    def wheel_rate_hz(self) -> float | None:
        """The rate of a wheel at a steady speed, without any stated speed."""
        power = np.log1p(np.abs(self._up_to(1200.0, 25.0)) ** 2)
        frames = fft.next_fast_len(4 * len(power), real=True)
        lags_per_s = frames * self.bin_hz
        first, last = int(lags_per_s / _WHEEL_HZ[1]), min(int(lags_per_s / _WHEEL_HZ[0]), frames // 4)
        correlation = fft.irfft(power - power.mean(), frames)[first:last]
        if len(correlation) < 32:
            return None
        lag, height, _ = _peak(correlation, 0)
        # The signal also repeats after two and three turns.
        for turns in (3, 2):
            near = round((first + lag) / turns) - first
            if near > 1 and correlation[near - 1 : near + 2].max() > 0.6 * correlation.max():
                lag = (first + lag) / turns - first
                break
        return lags_per_s / (first + lag) if height >= THRESHOLDS.autocorrelation[0] else None


def measure_wheel(low: LowBand, stated: ShaftPhase, top_order: int = _WHEEL_ORDERS[1]) -> ShaftPhase | None:
    """The wheel's true phase. The two halves of the segment are measured apart, to correct a drift of the speed."""
    signal, length = low.by_angle(stated, top_order, _STEPS_PER_TURN, True), _WINDOW_TURNS * _STEPS_PER_TURN
    if len(signal) < 1.5 * length:
        return None
    starts = np.linspace(0, len(signal) - length, round(len(signal) / length) * 2).astype(int)
    windows = np.stack([signal[start : start + length] for start in starts]) * hann_window(length) ** 0.5
    per_order = _WINDOW_TURNS + 2
    top = min(top_order, len(low.amplitudes) * low.bin_hz / stated.mean_hz)
    power = np.abs(fft.rfft(windows, per_order * _STEPS_PER_TURN)[:, : int(top * per_order)]) ** 2
    power = np.log1p(power / (np.median(power[:, _WHEEL_ORDERS[0] * per_order :], axis=1, keepdims=True) + 1e-30))
    steps = 2 * _STEPS_PER_TURN
    # A defect's impacts give a row of peaks. The range is wide enough to show the others, so none of them has a lead.
    first, last = int(0.7 * steps), int(1.3 * steps)
    halves = np.stack([half.mean(axis=0) for half in np.array_split(power, 2)])
    correlations = fft.irfft(halves - halves.mean(), per_order * steps)[:, first:last]
    lag, height, lead = _peak(correlations.sum(axis=0), 2 * steps // top_order)
    if height < THRESHOLDS.autocorrelation[0] or lead < THRESHOLDS.autocorrelation[1]:
        return None
    if abs(steps / (first + lag) - 1) > SEARCH:
        return None
    start = round(lag) - 4
    early, late = (steps / (first + start + _peak(half[start : start + 9], 0)[0]) for half in correlations)
    return stated.scaled(early, late)


def measure_shaft(low: LowBand, stated: ShaftPhase, is_rolling: bool) -> tuple[float, bool] | None:
    """The true speed over the stated one, from the shaft's harmonics, and whether that is certain.

    A track adds series of its own, such as rail joints, so with `is_rolling` the peak needs a large lead.
    """
    top_order = _HARMONICS[0] * (1 + SEARCH) + 1
    per_turn = 4 * _HARMONICS[0]
    signal = low.by_angle(stated, top_order, per_turn)
    frames = fft.next_fast_len(3 * len(signal), real=True)
    per_order = frames / per_turn
    top_order = min(top_order, len(low.amplitudes) * low.bin_hz / stated.mean_hz)
    power = np.abs(fft.rfft(signal * np.hanning(len(signal)).astype("f4"), frames)[: int(top_order * per_order)]) ** 2
    ratios = power / noise_floor(power[None], int(1.5 * per_order))[0]
    scores = np.log1p(ratios)
    for hz in _MAINS_HZ:
        at, reach = hz / stated.mean_hz * per_order, 1 + 0.002 * hz / stated.mean_hz * per_order
        if (line := ratios[round(at - reach) - 3 : round(at + reach) + 4]).size and abs(
            line.argmax() - line.size / 2
        ) < reach:
            scores[round(at) - 9 : round(at) + 10] = _NOISE_MEAN
    likely = None
    for count in _HARMONICS:
        step = 1 / (per_order * count)
        factors = np.arange(1 - SEARCH, 1 + SEARCH, step)
        bins = np.rint(np.outer(factors * per_order, np.arange(1, count + 1))).astype(np.intp)
        heights = ((scores.take(bins, mode="clip") - _NOISE_MEAN) @ _subsets(count)).min(axis=1)
        place, _, lead = _peak(heights, max(round(0.006 / step), round(1.5 * count)))
        limits = THRESHOLDS.series[count][1:] if is_rolling else THRESHOLDS.series[count]
        if any(heights.max() >= min_height and lead >= min_lead for min_height, min_lead in limits):
            return factors[0] + place * step, True
        if count == _HARMONICS[0] and heights.max() >= THRESHOLDS.likely_height and not is_rolling:
            likely = factors[0] + place * step, False
    return likely


@functools.cache
def _subsets(count: int) -> Samples:
    """Weights, harmonics × subsets, that sum a series to its height. Each subset lacks the multiples of one number.

    A defect's harmonics fit every nth harmonic of some wrong rate. Only a shaft has those in between too.
    """
    kept = np.arange(1, count + 1)[:, None] % np.arange(2, min(max(count, 2), 13) + 1) != 0
    weights: Samples = kept / np.sqrt(kept.sum(axis=0)) / _NOISE_DEVIATION
    return weights


def _peak(values: Samples, apart: int) -> tuple[float, float, float]:
    """The interpolated place of the maximum, its height, and its lead over all values more than `apart` away."""
    at, middle = int(values.argmax()), np.median(values)
    excess = values - middle
    others = np.concatenate([excess[: max(0, at - apart)], excess[at + apart + 1 :], [1e-30]])
    place = float(at)
    if 0 < at < len(values) - 1 and (curve := excess[at - 1] - 2 * excess[at] + excess[at + 1]) < 0:
        place += float((excess[at - 1] - excess[at + 1]) / (2 * curve))
    deviation = 1.4826 * float(np.median(np.abs(excess))) + 1e-30
    return place, float(excess[at]) / deviation, float(excess[at]) / float(others.max())
