"""Follows the amplitude of a defect's lines, and tells steady growth from a step.

amplitude   growth:  · · ∙ ∙ • • ● ● ●      a change of load:  · · · · · ● ● ● ●
                     └─┬─┘ └─┬─┘ └─┬─┘                         └─┬─┘ └─┬─┘ └─┬─┘
median of each third:  1  <  2  <  3                             1  =  2  <  3
"""

import math
from statistics import median_low
from typing import NamedTuple

import numpy as np

from monitor.assets.bearing.prognosis.trend import life_from_rise
from monitor.assets.bearing.state import GrowthState
from monitor.model.life import Life

MIN_RISE = math.log(1.6)
"""From the first third to the last. An engineering estimate: the track alone moves a line by about 20%."""

_MIN_STEP_SHARE = 0.25  # of that rise, for each of its two steps
_MIN_BETWEEN_SHARE = 0.2  # of the points, in the middle half of that rise. A straight line has a third there.
_MIN_POINTS, _MAX_POINTS = 6, 48
_MIN_SIGNIFICANCE = 5.0  # the slope over its standard error
_FLOOR_SHARE = 1 / 3  # on the test rigs the floor rises by about this share of a defect's own band


class Growth(NamedTuple):
    """A steady rise from the running time `since_s` on. `error` is the relative standard error of its slope."""

    since_s: float
    span_s: float
    error: float


class DefectGrowth(GrowthState):
    @property
    def rise(self) -> float:
        """The logarithm of the present amplitude over the first."""
        return median_low(rise for _, rise, _ in self.points[-3:]) if self.points else 0.0

    def add(self, running_s: float, amplitude: float, operating_point: str) -> None:
        """A new speed or load continues from the present rise, so only like ones are ever compared."""
        level = math.log(amplitude)
        rise = level - self.offsets.setdefault(operating_point, round(level - self.rise, 4))
        if self.points and (count := self.points[-1][2]) < self.merged:
            last_s, last, _ = self.points.pop()
            running_s, rise = last_s + (running_s - last_s) / (count + 1), last + (rise - last) / (count + 1)
        else:
            count = 0
        self.points.append((round(running_s, 4), round(rise, 4), count + 1))
        if len(self.points) == _MAX_POINTS and count + 1 == self.merged:
            self.merged *= 2
            pairs = np.reshape(self.points, (-1, 2, 3)).mean(axis=1).round(4).tolist()
            self.points = [(time_s, mean, self.merged) for time_s, mean, _ in pairs]

    def steady(self) -> Growth | None:
        """The longest steady rise that ends now: over all points, or their last half or quarter."""
        counts = (len(self.points) // parts for parts in (1, 2, 4))
        return next(filter(None, (_steady(self.points[-count:]) for count in counts if count >= _MIN_POINTS)), None)

    def remaining_s(self, growth: Growth) -> Life:
        """As for the level on a test rig: the area under a steady rise, over its height, is half its duration."""
        life = life_from_rise(growth.span_s / 2, _FLOOR_SHARE * max(self.rise, 0.0), 0.0)
        doubt = math.exp(1.645 * growth.error)
        return Life(life.p05 / doubt, life.p50, life.p95)


def _steady(points: list[tuple[float, float, int]]) -> Growth | None:
    times_s, rises, _ = np.transpose(points)
    first, middle, last = (median_low(third.tolist()) for third in np.array_split(rises, 3))
    if last - first < MIN_RISE or min(middle - first, last - middle) < _MIN_STEP_SHARE * (last - first):
        return None
    between = np.count_nonzero(np.abs(rises - (first + last) / 2) < (last - first) / 4)
    if between < max(2, _MIN_BETWEEN_SHARE * len(points)) or not np.ptp(times_s):
        return None
    correlation = float(np.corrcoef(times_s, rises)[0, 1])
    error = math.sqrt(max(1 - correlation**2, 0.0) / (len(points) - 2)) / max(correlation, 1e-9)
    return Growth(float(times_s[0]), float(np.ptp(times_s)), error) if error * _MIN_SIGNIFICANCE <= 1 else None
