"""One asset's current readings, with peak hold, and its current history interval."""

import math
from collections import deque
from collections.abc import Iterable

from monitor.model.findings import State, worst
from monitor.model.jsonable import Json
from monitor.model.readings import Reading
from monitor.model.status import ReadingValues
from monitor.store.history import HistoryInterval, round_significant

PEAK_HOLD_S = 120.0
"""Twice the longest interval at which readings are sent, or commonly scraped."""

_Key = tuple[str, str | None]


class LatestReadings:
    def __init__(self) -> None:
        self.interval = HistoryInterval()
        self._readings: dict[_Key, Reading] = {}
        self._peaks: dict[_Key, deque[tuple[float, float]]] = {}

    def take(self, readings: Iterable[Reading], now_s: float) -> None:
        for reading in readings:
            quantity, value = reading.quantity, reading.value
            key = quantity.name, reading.of
            if value is None or not math.isfinite(value):
                if not (quantity.is_cumulative and key in self._readings):
                    self._readings[key] = reading
                continue
            self._readings[key], value = reading, float(value)
            column = quantity.name if reading.of is None else f"{quantity.name}.{reading.of}"
            if quantity.nature == "level":
                self.interval.add_level(column, value, value)
            elif quantity.nature == "peak":
                self.interval.add_peak(column, value)
                self._hold(key, value, now_s)
            else:
                self.interval.add_total(column, value)

    def _hold(self, key: _Key, value: float, now_s: float) -> None:
        """Keep the peaks that can still become the maximum: each is lower and at least 1 s later than the last."""
        held = self._peaks.setdefault(key, deque())
        while held and held[-1][1] <= value:
            held.pop()
        if not held or now_s - held[-1][0] >= 1.0:
            held.append((now_s, value))
        while now_s - held[0][0] > PEAK_HOLD_S:
            held.popleft()

    def mark_stale(self) -> None:
        """Set all readings to unknown, except the cumulative ones."""
        self._peaks.clear()
        for key, reading in self._readings.items():
            if not reading.quantity.is_cumulative:
                self._readings[key] = Reading(reading.quantity, None, reading.of, reading.limit)

    def clear(self) -> None:
        self._readings.clear()
        self._peaks.clear()

    def add_time(self, state: State, span_s: float) -> None:
        self.interval.state = worst([self.interval.state, state])
        self.interval.span_s += span_s

    def close_interval(self) -> Json:
        done, self.interval = self.interval, HistoryInterval()
        return done.record()

    def values_and_limits(self, now_s: float) -> tuple[ReadingValues, ReadingValues]:
        """Both are by quantity name, and for a quantity with a label, by label value within that."""
        values: ReadingValues = {}
        limits: ReadingValues = {}
        for (name, of), reading in self._readings.items():
            value = reading.value
            if held := self._peaks.get((name, of)):
                value = next((peak for at_s, peak in held if now_s - at_s <= PEAK_HOLD_S), value)
            if value is None or not math.isfinite(value):
                _insert(values, name, of, None)
            else:
                _insert(values, name, of, float(value) if reading.quantity.is_cumulative else round_significant(value))
            if reading.limit is not None and math.isfinite(reading.limit):
                _insert(limits, name, of, round_significant(reading.limit))
        return values, limits


def _insert(table: ReadingValues, name: str, of: str | None, value: float | None) -> None:
    if of is None:
        table[name] = value
    else:
        table.setdefault(name, {})[of] = value
