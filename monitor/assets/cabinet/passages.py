"""Detects train passages, and reports each one as an event with its peaks."""

from collections import deque
from collections.abc import Callable

import numpy as np

from monitor.assets.cabinet.limits import Limits
from monitor.assets.cabinet.peaks import Peaks
from monitor.assets.cabinet.state import PassagesState, PassageState
from monitor.assets.cabinet.thresholds import THRESHOLDS
from monitor.kernels.fir import Array
from monitor.model.findings import Event
from monitor.model.jsonable import to_jsonable


class PassageDetector:
    """A passage starts when a peak exceeds a trigger level that follows the background, and ends after a quiet time."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.count = 0
        self.latest: deque[Event] = deque(maxlen=200)
        self._background: float | None = None
        self._open: PassageState | None = None
        self._now_s = 0.0
        self._is_complete = True
        self._ended: list[tuple[Array, bool]] = []

    @property
    def in_train(self) -> bool:
        passage = self._open
        seconds = 0.0 if passage is None else passage.length_s if passage.sustained_s is None else passage.sustained_s
        return seconds >= THRESHOLDS.min_passage_s - 1e-6

    @property
    def open_peaks(self) -> Array | None:
        return _peak_values(self._open) if self._open else None

    def take_ended(self) -> list[tuple[Array, bool]]:
        """The peaks of the trains that have ended since the last call, and whether all of each was measured."""
        ended, self._ended = self._ended, []
        return ended

    def add(self, peaks: Peaks, dominant_hz: Callable[[int, int], float]) -> list[Event]:
        """Process one window, and return the passages that ended. `dominant_hz` takes a row and a band."""
        events = self._close() if abs(peaks.start_s - self._now_s) > THRESHOLDS.quiet_s else []
        if self._open:
            self._open.age_s += peaks.end_s - self._now_s
        self._now_s = peaks.end_s
        share = self._limits.trigger_share(peaks.values)
        if share > self._trigger_share():
            self._extend(peaks, share, dominant_hz)
        elif not self._open and peaks.settled.any():
            self._update_background(share, peaks.end_s - peaks.start_s)
        self._is_complete = not self._open or (self._is_complete and bool(peaks.settled.all()))
        if self._open and self._open.age_s >= THRESHOLDS.max_passage_s:
            self._background = None
            events += self._close()
        elif self._open and self._open.age_s - self._open.length_s >= THRESHOLDS.quiet_s:
            events += self._close()
        return events

    def report_open(self) -> list[Event]:
        """Report the passage in progress. It is counted once, and reported again only if it later exceeds a limit."""
        if (passage := self._open) is None or not self.in_train:
            return []
        values = _peak_values(passage)
        share = self._limits.max_share(values)
        is_new = passage.reported_share is None
        newly_exceeded = share > 1 >= (passage.reported_share or 0.0)
        if not (is_new or newly_exceeded):
            return []
        self.count += passage.reported_share is None
        passage.reported_share = share
        details = {
            "length_s": round(passage.length_s, 3),
            "limit_share": self._limits.worst(values, self._limits.frame_rows)[0],
            "peak_after_s": round(passage.peak_after_s, 3),
            "dominant_hz": passage.dominant_hz,
            "axes": self._limits.by_axis(values),
        }
        start_s = self._now_s - passage.age_s
        self.latest.append(Event("passage", start_s, start_s + passage.length_s, details, capture=share > 1))
        return [self.latest[-1]]

    def get_state(self) -> PassagesState:
        return PassagesState(count=self.count, background=self._background, open=self._open)

    def set_state(self, state: PassagesState, resumed: bool) -> None:
        """Restore the state. Only a `resumed` recording continues the passage that was in progress."""
        self.count, self._background = state.count, state.background
        self.latest.clear()
        self._ended.clear()
        continues = resumed and state.open and _peak_values(state.open).shape == self._limits.table.shape
        self._open = state.open if continues else None

    def _trigger_share(self) -> float:
        share = np.inf if self._background is None else THRESHOLDS.trigger_over_background * self._background
        return min(max(share, THRESHOLDS.min_trigger_share), THRESHOLDS.max_trigger_share)

    def _update_background(self, share: float, length_s: float) -> None:
        before = share if self._background is None else self._background
        time_constant_s = THRESHOLDS.background_rise_s if share > before else THRESHOLDS.background_fall_s
        self._background = before + (share - before) * min(1.0, length_s / time_constant_s)

    def _extend(self, peaks: Peaks, trigger_share: float, dominant_hz: Callable[[int, int], float]) -> None:
        length_s = peaks.end_s - peaks.start_s
        passage = self._open = self._open or PassageState(peaks=to_jsonable(peaks.values * np.nan), age_s=length_s)
        if not self.in_train:
            is_far_higher = trigger_share * THRESHOLDS.sustained_share > passage.trigger_peak
            passage.trigger_peak = max(passage.trigger_peak, trigger_share)
            is_near = trigger_share >= THRESHOLDS.sustained_share * passage.trigger_peak
            passage.sustained_s = (0.0 if is_far_higher else passage.sustained_s or 0.0) + length_s * is_near
        passage.length_s = passage.age_s
        share, row, band = self._limits.worst(peaks.values, self._limits.frame_rows)
        if share > self._limits.worst(_peak_values(passage), self._limits.frame_rows)[0]:
            passage.dominant_hz = to_jsonable(dominant_hz(row, band))
            passage.peak_after_s = passage.age_s - length_s / 2
        passage.peaks = to_jsonable(np.fmax(_peak_values(passage), peaks.values))

    def _close(self) -> list[Event]:
        if self._open and self.in_train:
            self._ended.append((_peak_values(self._open), self._is_complete))
        events, self._open = self.report_open(), None
        return events


def _peak_values(passage: PassageState) -> Array:
    return np.array(passage.peaks, dtype=float)
