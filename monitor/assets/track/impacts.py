"""Finds hard impacts that are neither the wheel's nor one of a row of rail joints."""

from typing import NamedTuple

import numpy as np

from monitor.assets.common.rolling import CELLS, RollingSegment

# These thresholds are engineering estimates, checked in simulated service.
_OVER_MEDIAN, _OVER_WHEEL = 5.0, 2.5
_ONE_IMPACT_M = 5.0  # the bogie's other wheel strikes within this
_ROW_M, _ROW_SHARE, _ROW_NEIGHBOURS = 60.0, 0.35, 2


class Impact(NamedTuple):
    at_m: float
    time_s: float
    peak_m_s2: float
    speed_kmh: float
    is_hard: bool


class ImpactFinder:
    """An impact is decided once the track beyond it has been seen."""

    def __init__(self, min_m_s2: float) -> None:
        self._min_m_s2 = min_m_s2
        self._recent: list[Impact] = []
        self._decided_m = -np.inf
        self._seen_m = 0.0

    def take(self, segment: RollingSegment) -> list[Impact]:
        limit = max(self._min_m_s2, _OVER_MEDIAN * float(np.median(segment.peaks)))
        usual = segment.usual_peaks
        usual = np.max([np.roll(usual, shift) for shift in range(-3, 4)], axis=0)
        peaks = np.where(segment.peaks > _OVER_WHEEL * usual, segment.peaks, 0).ravel()
        limit = max(limit, segment.flat_m_s2 or 0.0)  # a flat hides some of a row of weaker impacts
        for at in np.flatnonzero(peaks > _ROW_SHARE * limit).tolist():
            turn, peak = at / CELLS, float(peaks[at])
            impact = Impact(segment.distance_at(turn), segment.time_at(turn), peak, segment.speed_kmh, peak >= limit)
            if not self._recent or impact.at_m - self._recent[-1].at_m > _ONE_IMPACT_M:
                self._recent.append(impact)
            elif peak > self._recent[-1].peak_m_s2:
                self._recent[-1] = impact
        self._seen_m += segment.metres
        return self._decide(segment.start_m + segment.metres - _ROW_M)

    def close(self) -> list[Impact]:
        found = self._decide(np.inf) if self._seen_m > _ROW_M else []
        self._recent, self._decided_m, self._seen_m = [], -np.inf, 0.0
        return found

    def _decide(self, until_m: float) -> list[Impact]:
        due = [each for each in self._recent if self._decided_m < each.at_m <= until_m and each.is_hard]
        found = [each for each in due if self._neighbours(each) < _ROW_NEIGHBOURS]
        self._recent, self._decided_m = [each for each in self._recent if each.at_m > until_m - _ROW_M], until_m
        return found

    def _neighbours(self, impact: Impact) -> int:
        near = (each for each in self._recent if each is not impact and abs(each.at_m - impact.at_m) <= _ROW_M)
        return sum(each.peak_m_s2 >= _ROW_SHARE * impact.peak_m_s2 for each in near)
