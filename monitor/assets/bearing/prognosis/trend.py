"""Detects the onset of damage in the rise of a bearing's level, and estimates the remaining life.

A rise is the logarithm of level over baseline. Every span of time here is a share of the bearing's age, so a rig
that fails in an hour and an axle box that takes years are treated alike.
"""

import math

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

SEVERITY_EXPONENT = 2.0
LIFE_FACTORS = Life(0.786, 3.42, 18.86)
"""Life = factor · rise_s · exp(−SEVERITY_EXPONENT · severity). Fitted to seven runs to failure."""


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
        self.judged_s = age_s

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
    def severity(self) -> float:
        """The highest floor since the onset, limited to the range of the fitted data."""
        return min(self.highest_floor, _HIGHEST_FITTED_FLOOR)

    @property
    def remaining_s(self) -> Life:
        return LIFE_FACTORS.times(self.rise_s * math.exp(-SEVERITY_EXPONENT * self.severity))
