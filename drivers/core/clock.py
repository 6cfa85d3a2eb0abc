"""Maps a device's samples to the computer's monotonic clock, by a regression of arrival time on sample count.

Buffers only add delay. So the least delayed block of each half second is one point, and a line is fitted through
the points of the last two minutes. Sample time follows that line slowly, and so tracks clock drift but not jitter.

    arrival time │        ·  ·/    · delayed blocks, ignored
                 │    ·  · o/      o points
                 │  ·   o/
                 │   o/            slope = 1 / measured rate
                 └────────────── frames
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

_POINT_EVERY_S = 0.5
_POINTS = 240
_SHORTEST_FIT_S = 3.0
_STEADY_SCATTER_S = 0.15
# If frames are this late for this long, they are not in a buffer: earlier frames were lost.
_LATE_S = 0.4
_LATE_FOR_S = 2.0
# An offset from the fit is corrected over this time, so that jitter does not reach sample time.
_SETTLE_S = 10.0
# No real clock is this fast. Such a stream is a recording sent at full speed, and keeps its stated rate.
_FASTEST_SHARE = 1.05


class _Point(NamedTuple):
    frames: int
    arrived_s: float


class Fit(NamedTuple):
    """Frame n arrives at `origin_s` + n × `period_s`, fitted over `span_s`."""

    origin_s: float
    period_s: float
    span_s: float

    def time_s(self, frames: int) -> float:
        return self.origin_s + frames * self.period_s


class SampleClock:
    """Times one unbroken stream.

    Attributes:
        next_s: the time of the next frame.
        fit: None until frames have come steadily for a few seconds, and while they do not.
    """

    def __init__(self, rate_hz: float, start_s: float) -> None:
        self.rate_hz = rate_hz
        self.next_s = start_s
        self.fit: Fit | None = None
        self._frames = 0
        self._points: deque[_Point] = deque(maxlen=_POINTS)
        self._least_delayed: _Point | None = None
        self._point_due_s = -math.inf
        self._late: list[tuple[float, float]] = []

    def advance(self, frames: int, arrived_s: float) -> float:
        """Count a block whose last frame came at `arrived_s`, and give the time of its first."""
        start_s = self.next_s
        self.skip(frames)
        late_s = arrived_s - self.fit.time_s(self._frames) if self.fit else 0.0
        if late_s > _LATE_S:
            self._late.append((arrived_s, late_s))
        else:
            self._late.clear()
            self._observe(_Point(self._frames, arrived_s))
        return start_s

    def skip(self, frames: int) -> None:
        """Let the time of so many frames pass."""
        step_s = frames / self.rate_hz
        if self.fit and self.fit.period_s * self.rate_hz * _FASTEST_SHARE > 1:
            offset_s = self.fit.time_s(self._frames) - self.next_s
            fitted_s = frames * self.fit.period_s + offset_s * min(1.0, step_s / _SETTLE_S)
            step_s = max(fitted_s, step_s / _FASTEST_SHARE)
        self._frames += frames
        self.next_s += step_s

    def missing_s(self) -> float:
        """How far the stream is permanently behind; 0 while it is on time or catching up."""
        if not self._late or self._late[-1][0] - self._late[0][0] < _LATE_FOR_S:
            return 0.0
        earlier_s, later_s = (min(late_s for _, late_s in half) for half in self._halves())
        if later_s < earlier_s - _STEADY_SCATTER_S:
            del self._late[: len(self._late) // 2]
            return 0.0
        return later_s

    def _halves(self) -> tuple[list[tuple[float, float]], list[tuple[float, float]]]:
        middle = len(self._late) // 2
        return self._late[:middle], self._late[middle:]

    def _observe(self, point: _Point) -> None:
        best = self._least_delayed
        if best is None or point.arrived_s - best.arrived_s <= (point.frames - best.frames) / self.rate_hz:
            best = self._least_delayed = point
        if point.arrived_s >= self._point_due_s:
            self._points.append(best)
            self._least_delayed, self._point_due_s = None, point.arrived_s + _POINT_EVERY_S
            self.fit = self._regress()

    def _regress(self) -> Fit | None:
        # The first point may hold what had gathered before reading began.
        points = np.array(self._points)[1:]
        if len(points) < 4 or (span_s := float(points[-1, 1] - points[0, 1])) < _SHORTEST_FIT_S:
            return None
        mean_frames, mean_s = points.mean(axis=0)
        frames, times_s = (points - (mean_frames, mean_s)).T
        period_s = float(frames @ times_s / (frames @ frames))
        if np.std(times_s - period_s * frames) > _STEADY_SCATTER_S:
            # Restart, so that one stall does not spoil the fit for minutes.
            self._points.clear()
            return None
        return Fit(float(mean_s - period_s * mean_frames), period_s, span_s)
