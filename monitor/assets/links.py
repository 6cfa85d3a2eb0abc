"""Passes values to an asset by sample time: the position, or another asset's reading, such as a wheel load."""

import bisect
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from monitor.model.alerts import Position
from monitor.model.findings import Report

_STALE_S = 5.0  # the same limit as for a speed or load channel
_KEPT_REPORTS = 120
_KEPT_FIXES, _FIX_STEP_S = 600, 0.5


class ReadingNeed(NamedTuple):
    """A quantity of another asset that an asset reads, and the config key that names that asset."""

    key: str
    asset: str
    quantity: str


class LinkedReadings:
    """The recent values of the needed quantities, each with the sample time at which its report ended."""

    def __init__(self, needs: Iterable[ReadingNeed]) -> None:
        self._values: dict[str, dict[str, deque[tuple[float, float | None]]]] = {}
        for need in needs:
            self._values.setdefault(need.asset, {})[need.quantity] = deque(maxlen=_KEPT_REPORTS)

    def add(self, asset: str, report: Report) -> None:
        for name, values in self._values.get(asset, {}).items():
            values.extend((report.end_s, r.value) for r in report.readings if r.quantity.name == name)

    def at(self, need: ReadingNeed, time_s: float) -> float | None:
        """The latest value at or before this sample time. None if it is unknown or stale."""
        values = reversed(self._values[need.asset][need.quantity])
        return next((value for end_s, value in values if -1e-6 <= time_s - end_s <= _STALE_S), None)


class Positions:
    """The fixes of the last minutes."""

    def __init__(self) -> None:
        self._fixes: deque[tuple[float, float, float]] = deque(maxlen=_KEPT_FIXES)

    def add(self, time_s: float, latitude: float, longitude: float) -> None:
        if self._fixes and time_s < self._fixes[-1][0]:
            self._fixes.clear()
        is_due = not self._fixes or time_s >= self._fixes[-1][0] + _FIX_STEP_S
        if is_due and abs(latitude) <= 90 and abs(longitude) <= 180:
            self._fixes.append((time_s, latitude, longitude))

    def at(self, time_s: float) -> Position | None:
        """Interpolated, or continued from the last two fixes. None if they are stale."""
        if len(self._fixes) < 2:
            return None
        after = min(max(1, bisect.bisect(self._fixes, (time_s,))), len(self._fixes) - 1)
        (start_s, latitude, longitude), (end_s, north, east) = self._fixes[after - 1], self._fixes[after]
        if max(abs(time_s - start_s), abs(time_s - end_s)) > _STALE_S:
            return None
        share = (time_s - start_s) / (end_s - start_s)
        longitude += share * ((east - longitude + 180) % 360 - 180)
        return Position(
            latitude=round(latitude + share * (north - latitude), 6), longitude=round((longitude + 180) % 360 - 180, 6)
        )
