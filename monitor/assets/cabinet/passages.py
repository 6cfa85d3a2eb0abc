"""Tells each train's passage from the quiet around it."""

from collections import deque
from collections.abc import Callable

import numpy as np

from monitor.assets.cabinet.limits import Limits
from monitor.assets.cabinet.peaks import Peaks
from monitor.assets.cabinet.state import PassagesState, PassageState
from monitor.kernels.fir import Array
from monitor.model.findings import Event
from monitor.model.jsonable import to_jsonable

_ABOVE_BACKGROUND = 4.0
_TRIGGER_SHARES = (0.01, 0.2)  # of a limit: below the first nothing is a train, and above the second anything is
_BACKGROUND_RISE_S = 120.0
_BACKGROUND_FALL_S = 5.0
_QUIET_S = 5.0
_SHORTEST_S = 2.0  # a slammed door is no train, unless it breaks a limit
_LONGEST_S = 600.0
_LISTED = 200


class Passages:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._rows = range(len(limits.axes))
        self.count = 0
        self.latest: deque[Event] = deque(maxlen=_LISTED)
        self._background: float | None = None
        self._open: PassageState | None = None
        self._now_s = 0.0

    def add(self, peaks: Peaks, dominant_hz: Callable[[int, int], float]) -> list[Event]:
        """`dominant_hz` gives the strongest frequency around these peaks, for a row and a band."""
        events = self._close() if abs(peaks.start_s - self._now_s) > _QUIET_S else []
        if self._open:
            self._open.age_s += peaks.end_s - self._now_s
        self._now_s = peaks.end_s
        share, _, _ = self._limits.worst(peaks.values, self._rows)
        if share > self._trigger():
            self._extend(peaks, dominant_hz)
        elif not self._open and peaks.whole.any():
            self._follow_background(share, peaks.end_s - peaks.start_s)
        if self._open and self._open.age_s >= _LONGEST_S:
            self._background = None  # no train is that long, so the quiet itself has changed
            events += self._close()
        elif self._open and self._open.age_s - self._open.length_s >= _QUIET_S:
            events += self._close()
        return events

    def interrupt(self) -> list[Event]:
        """Tell of the passage under way. If the stream goes on with it, it is not counted again."""
        return self._tell(self._open) if self._open else []

    def get_state(self) -> PassagesState:
        return PassagesState(count=self.count, background=self._background, open=self._open)

    def set_state(self, state: PassagesState, resumed: bool) -> None:
        """Only a `resumed` recording goes on with the same train."""
        self.count, self._background = state.count, state.background
        self.latest.clear()
        fits = resumed and state.open and _peaks(state.open).shape == self._limits.table.shape
        self._open = state.open if fits else None

    def _trigger(self) -> float:
        least, most = _TRIGGER_SHARES
        return most if self._background is None else min(max(_ABOVE_BACKGROUND * self._background, least), most)

    def _follow_background(self, share: float, length_s: float) -> None:
        before = share if self._background is None else self._background
        pace_s = _BACKGROUND_RISE_S if share > before else _BACKGROUND_FALL_S
        self._background = before + (share - before) * min(1.0, length_s / pace_s)

    def _extend(self, peaks: Peaks, dominant_hz: Callable[[int, int], float]) -> None:
        length_s = peaks.end_s - peaks.start_s
        passage = self._open = self._open or PassageState(peaks=to_jsonable(peaks.values * np.nan), age_s=length_s)
        passage.length_s = passage.age_s
        share, row, band = self._limits.worst(peaks.values, self._limits.frame)
        if share > self._limits.worst(_peaks(passage), self._limits.frame)[0]:
            passage.dominant_hz = to_jsonable(dominant_hz(row, band))
            passage.peak_after_s = passage.age_s - length_s / 2
        passage.peaks = to_jsonable(np.fmax(_peaks(passage), peaks.values))

    def _close(self) -> list[Event]:
        events = self.interrupt()
        self._open = None
        return events

    def _tell(self, passage: PassageState) -> list[Event]:
        share, _, _ = self._limits.worst(_peaks(passage), self._rows)
        first_telling = passage.told is None and passage.length_s >= _SHORTEST_S
        newly_exceeded = share > 1 >= (passage.told or 0.0)
        if not (first_telling or newly_exceeded):
            return []
        self.count += passage.told is None
        passage.told = share
        details = {
            "length_s": round(passage.length_s, 3),
            "limit_share": self._limits.worst(_peaks(passage), self._limits.frame)[0],
            "peak_after_s": round(passage.peak_after_s, 3),
            "dominant_hz": passage.dominant_hz,
            "axes": self._limits.by_axis(_peaks(passage)),
        }
        start_s = self._now_s - passage.age_s
        self.latest.append(Event("passage", start_s, start_s + passage.length_s, details, capture=share > 1))
        return [self.latest[-1]]


def _peaks(passage: PassageState) -> Array:
    return np.array(passage.peaks, dtype=float)
