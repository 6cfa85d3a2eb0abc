"""Detects the onset of damage in the rise of a bearing's level, and estimates the remaining life.

A rise is the logarithm of level over baseline. Every span of time here is a share of the bearing's age, so a rig
that fails in an hour and an axle box that takes years are treated alike.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from drivers.core.block import Samples
from monitor.assets.bearing.prognosis.baseline import Rise
from monitor.assets.bearing.state import TrendState
from monitor.model.life import Life

ONSET_RISE = math.log(1.5)

_INTERVAL_SHARE = 1 / 1000
_SMOOTHING_SHARE = 1 / 200
_USUAL_SHARE = 1 / 10
_INTERVALS_TO_CONFIRM = 2
_SCATTERS_TO_ONSET = 5.0
_IDLE_RISE = 0.1
_HIGHEST_FITTED_FLOOR = math.log(4)
_MAX_BREVITY = 0.7

SEVERITY_EXPONENT = 2.25
SHORT_RISE_INTERVALS = 6.0
LIFE_FACTORS = Life(0.551, 1.804, 7.16)
"""These three are fitted to seven runs to failure by `benchmarks.bearing_life`."""


def life_from_rise(rise_s: float, severity: float, interval_s: float) -> Life:
    """The life is in proportion to the duration of the rise, and shorter the more bands have risen."""
    brevity = interval_s / rise_s if rise_s else 0.0
    scale_s = rise_s * float(life_scale(severity, brevity, SEVERITY_EXPONENT, SHORT_RISE_INTERVALS))
    life = LIFE_FACTORS.times(scale_s)
    return Life(life.p05 / float(early_doubt(brevity)), life.p50, life.p95)


def life_scale(severity: ArrayLike, brevity: ArrayLike, exponent: float, intervals: float) -> Samples:
    """`brevity` is one interval over the rise's duration. A rise seen for only a few intervals seems too short."""
    severity, brevity = np.minimum(severity, _HIGHEST_FITTED_FLOOR), np.minimum(brevity, _MAX_BREVITY)
    return np.asarray(np.exp(-exponent * severity) * (1 + (intervals * brevity) ** 2))


def early_doubt(brevity: ArrayLike) -> Samples:
    """p05 is divided by this, so the interval narrows as the trend becomes clear. An engineering estimate."""
    return np.asarray(1 + 0.6 * np.minimum(brevity, _MAX_BREVITY))


class Trend(TrendState):
    """Detects the onset of damage in the rise of the level, and estimates the remaining life."""

    @property
    def threshold(self) -> float:
        """The rise that marks an onset: more where the level scatters, and while little has been seen."""
        return max(ONSET_RISE, _SCATTERS_TO_ONSET * self.scatter) * (1 + 5 / (1 + self.stretches))

    def add(self, measured: Rise, seconds: float, age_s: float, learning: bool) -> None:
        """Add a measurement that represents `seconds` of running. While `learning`, no onset is declared."""
        self.open_s += seconds
        self.open_area_s += measured.level * seconds
        self.open_floor_s += measured.floor * seconds
        if self.open_s < _INTERVAL_SHARE * age_s:
            return
        rise, seconds = self.open_area_s / self.open_s, self.open_s
        weight = min(1.0, seconds / (_SMOOTHING_SHARE * age_s))
        self.rise += (rise - self.rise) * weight
        self.floor += (self.open_floor_s / seconds - self.floor) * weight
        self.open_s = self.open_area_s = self.open_floor_s = 0.0
        self.area_s = max(0.0, self.area_s + (rise - _IDLE_RISE) * seconds)
        if self.onset_s is None:
            self._await_onset(rise, seconds, age_s, learning)
        elif rise > self.threshold / 2:
            self.rough_s = age_s
        elif age_s - self.rough_s > self.rough_s - self.onset_s:
            # A spall's edges can wear smooth for a time. The onset is withdrawn if that lasts longer than the rise did.
            self.onset_s, self.raised = None, 0
        self.highest_floor = 0.0 if self.onset_s is None else max(self.highest_floor, self.floor)
        self.judged_s, self.interval_s = age_s, seconds

    def _await_onset(self, rise: float, seconds: float, age_s: float, learning: bool) -> None:
        if learning or rise <= self.threshold:
            self.raised, self.raised_from_s = 0, age_s
            self.stretches += 1
            weight = min(1.0, seconds / age_s)
            self.scatter += (abs(rise - self.usual) - self.scatter) * max(weight, 1 / self.stretches)
            self.usual += (rise - self.usual) * min(1.0, weight / _USUAL_SHARE)
            return
        self.raised += 1
        if self.raised >= _INTERVALS_TO_CONFIRM:
            self.onset_s, self.rough_s = self.raised_from_s, age_s

    @property
    def rise_s(self) -> float:
        """The duration of the rise, as its area over its height. A slow rise is assumed to continue slowly."""
        return self.area_s / max(self.rise, ONSET_RISE)

    @property
    def remaining_s(self) -> Life:
        return life_from_rise(self.rise_s, self.highest_floor, self.interval_s)
