"""Passes one asset's readings to another, such as a suspension's wheel load to a bearing."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from monitor.model.findings import Report

_STALE_S = 5.0  # the same limit as for a speed or load channel
_KEPT_REPORTS = 120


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
