"""From the rise of a bearing's level to the onset of damage, and to the life that is left.

A rise is the logarithm of level over baseline. Every span of time here is a share of the bearing's age, so a rig
that fails in an hour and an axle box that takes years are treated alike.
"""

import math

from monitor.assets.bearing.prognosis.baseline import Rise
from monitor.assets.bearing.state import TrendState
from monitor.model.life import Life

ONSET_RISE = math.log(1.5)

_STRETCH_SHARE = 1 / 1000
_SMOOTHING_SHARE = 1 / 200
_USUAL_SHARE = 1 / 10
_STRETCHES_TO_CONFIRM = 2
_SCATTERS_TO_ONSET = 5.0
_IDLE_RISE = 0.1
_HIGHEST_FITTED_FLOOR = math.log(4)

HASTE = 2.0
LIFE_FACTORS = Life(0.786, 3.42, 18.86)
"""Life = factor · rise_s · exp(−HASTE · lateness), as `benchmarks.bearing_life` fits it to seven runs to failure."""


class Trend(TrendState):
    """Detects the onset of damage in the rise of the level, and estimates the remaining life."""

    @property
    def threshold(self) -> float:
        """The rise that marks an onset: more where the level scatters, and while little has been seen."""
        return max(ONSET_RISE, _SCATTERS_TO_ONSET * self.scatter) * (1 + 5 / (1 + self.stretches))

    def add(self, look: Rise, seconds: float, age_s: float, learning: bool) -> None:
        """Take a look that stands for `seconds` of running. While `learning` there is no onset."""
        self.open_s += seconds
        self.open_area_s += look.level * seconds
        self.open_floor_s += look.floor * seconds
        if self.open_s < _STRETCH_SHARE * age_s:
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
            # Damage may smooth over for a while, but not for longer than it had shown.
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
        if self.raised >= _STRETCHES_TO_CONFIRM:
            self.onset_s, self.rough_s = self.raised_from_s, age_s

    @property
    def rise_s(self) -> float:
        """How long the rise has taken, as its area over its height: what came slowly goes on slowly."""
        return self.area_s / max(self.rise, ONSET_RISE)

    @property
    def lateness(self) -> float:
        """The highest floor since the onset, since damage does not heal; no higher than the fit has seen it."""
        return min(self.highest_floor, _HIGHEST_FITTED_FLOOR)

    @property
    def remaining_s(self) -> Life:
        return LIFE_FACTORS.times(self.rise_s * math.exp(-HASTE * self.lateness))
