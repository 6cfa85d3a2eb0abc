"""One asset's current readings, with its peaks held and its history gathered."""

import math
from collections import deque
from collections.abc import Iterable

from monitor.model.findings import State, worst
from monitor.model.jsonable import Json
from monitor.model.readings import Reading
from monitor.store.history import HistoryInterval, round_significant

PEAK_HOLD_S = 120.0
"""Twice the longest interval at which readings are sent, or commonly scraped."""

_Key = tuple[str, str | None]


class LatestReadings:
    def __init__(self) -> None:
        self.stretch = HistoryInterval()
        self._readings: dict[_Key, Reading] = {}
        self._peaks: dict[_Key, deque[tuple[float, float]]] = {}

    def take(self, readings: Iterable[Reading], now_s: float) -> None:
        for reading in readings:
            quantity, value = reading.quantity, reading.value
            known = value is not None and math.isfinite(value)
            if not known and quantity.is_cumulative and (quantity.name, reading.of) in self._readings:
                continue
            self._readings[quantity.name, reading.of] = reading
            if value is None or not known:
                continue
            value = float(value)
            column = quantity.name if reading.of is None else f"{quantity.name}.{reading.of}"
            if quantity.is_cumulative:
                self.stretch.add_total(column, value)
            elif quantity.nature == "level":
                self.stretch.add_level(column, value, value)
            else:
                self.stretch.add_peak(column, value)
                self._hold((quantity.name, reading.of), value, now_s)

    def _hold(self, key: _Key, value: float, now_s: float) -> None:
        """Keeps the peaks that may yet be the highest: each is lower than the one before, and a second later."""
        held = self._peaks.setdefault(key, deque())
        while held and held[-1][1] <= value:
            held.pop()
        if not held or now_s - held[-1][0] >= 1.0:
            held.append((now_s, value))
        while now_s - held[0][0] > PEAK_HOLD_S:
            held.popleft()

    def go_stale(self) -> None:
        """Nothing is measured, so only totals stay."""
        self._peaks.clear()
        for key, reading in self._readings.items():
            if not reading.quantity.is_cumulative:
                self._readings[key] = Reading(reading.quantity, None, reading.of, reading.limit)

    def forget(self) -> None:
        self._readings.clear()
        self._peaks.clear()

    def note(self, state: State, span_s: float) -> None:
        self.stretch.state = worst([self.stretch.state, state])
        self.stretch.span_s += span_s

    def close_stretch(self) -> Json:
        done, self.stretch = self.stretch, HistoryInterval()
        return done.record()

    def view(self, now_s: float) -> tuple[Json, Json]:
        """Readings and their limits, by name; a labelled quantity's are by label within that."""
        values: Json = {}
        limits: Json = {}
        for (name, of), reading in self._readings.items():
            value = reading.value
            held = (peak for at_s, peak in self._peaks.get((name, of), ()) if now_s - at_s <= PEAK_HOLD_S)
            value = next(held, value)
            if value is None or not math.isfinite(value):
                _place(values, name, of, None)
            else:
                _place(values, name, of, float(value) if reading.quantity.is_cumulative else round_significant(value))
            if reading.limit is not None and math.isfinite(reading.limit):
                _place(limits, name, of, round_significant(reading.limit))
        return values, limits


def _place(table: Json, name: str, of: str | None, value: float | None) -> None:
    if of is None:
        table[name] = value
    else:
        table.setdefault(name, {})[of] = value
