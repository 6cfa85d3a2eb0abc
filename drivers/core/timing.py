"""Gives a live source's blocks their times, and counts the frames that never came."""

import math
from dataclasses import replace

from drivers.core.block import Block
from drivers.core.clock import Fit, SampleClock

_SURE_AFTER_S = 10.0
_GROSS_RATE_ERROR = 0.25
_RATE_ERROR = 0.05
_RATE_TOLERANCE = 0.04
# A shorter delay is arrival jitter.
_MIN_MISSING_S = 0.4


class Timeline:
    """One source's sample time, across gaps and reconnections. It never runs backwards.

    Attributes:
        measured_rate_hz: the frames that arrive each second, once that is steady.
        warning: says so if that is far from the rate which the blocks state.
    """

    def __init__(self, pace: str) -> None:
        self.measured_rate_hz: float | None = None
        self.warning: str | None = None
        self._pace = pace
        self._clock: SampleClock | None = None
        self._last_s = self._stated_hz = self._rate_hz = 0.0
        self._arrived_s = 0.0
        self._outage_s: float | None = None

    def reopened(self) -> None:
        """The next block comes from a new connection."""
        self._outage_s = -math.inf

    def fell_silent(self, silence_s: float) -> None:
        """The next block follows a gap if the stream is then this far behind the clock."""
        if self._outage_s is None:
            self._outage_s = silence_s

    def place(self, block: Block, arrived_s: float, rate_is_known: bool = True) -> Block:
        """The block with its `rate_hz`, `start_s`, `gap` and `lost`. Its last frame came at `arrived_s`."""
        if block.rate_hz != self._stated_hz or (rate_is_known and self._rate_hz != block.rate_hz):
            self._stated_hz = self._rate_hz = block.rate_hz
            self.warning = None
        began_s = arrived_s - block.frames / self._rate_hz
        if self._clock is None:
            self._clock, gap, lost = SampleClock(self._rate_hz, max(began_s, 0.0)), block.gap, block.lost
        else:
            self._clock, gap, lost = self._join(self._clock, block, began_s)
        self._outage_s, self._arrived_s = None, arrived_s
        start_s = self._clock.advance(block.frames, arrived_s)
        if self._pace == "sporadic":
            start_s = self._last_s = max(began_s + 1 / self._rate_hz, self._last_s)
            self._clock.next_s = arrived_s
        placed = replace(block, rate_hz=self._rate_hz, start_s=start_s, gap=gap or lost > 0, lost=lost)
        self._check_rate(self._clock.fit, rate_is_known)
        return placed

    def _join(self, clock: SampleClock, block: Block, began_s: float) -> tuple[SampleClock, bool, int]:
        """The clock that times this block, whether a gap comes before it, and the frames lost there."""
        behind_s = began_s - clock.next_s
        if self._outage_s == -math.inf:
            # Sample time is ahead of the clock if the device is fast, but a new connection brings no backlog.
            behind_s = max(behind_s, began_s - self._arrived_s)
        new_clock = SampleClock(self._rate_hz, max(began_s, clock.next_s))
        outage = self._outage_s is not None and behind_s > self._outage_s
        # A bursty stream may have been late already. Invalid bytes then account only for their own duration.
        hidden_s = min(behind_s, began_s - self._arrived_s) if self._pace == "bursty" else behind_s
        if outage or ((block.gap or block.lost) and hidden_s > _MIN_MISSING_S):
            return new_clock, True, max(block.lost, round(behind_s * clock.rate_hz))
        if self._rate_hz != clock.rate_hz:
            return new_clock, True, block.lost
        if missing_s := clock.missing_s():
            missing = round(missing_s * clock.rate_hz) if self._pace == "clocked" else 0
            return new_clock, block.gap, block.lost + missing
        # Invalid bytes count as lost frames, but at most as many as fit into the elapsed time.
        lost = min(block.lost, max(1, round((max(behind_s, 0.0) + _MIN_MISSING_S) * clock.rate_hz)))
        clock.skip(lost)
        return clock, block.gap, lost

    def _check_rate(self, fit: Fit | None, rate_is_known: bool) -> None:
        self.measured_rate_hz = 1 / fit.period_s if fit else None
        if fit is None or self._pace == "sporadic":
            return
        measured_hz, sure = 1 / fit.period_s, fit.span_s >= _SURE_AFTER_S
        error = abs(measured_hz / self._rate_hz - 1)
        wrong = error > (_RATE_ERROR if sure else _GROSS_RATE_ERROR)
        reported = f"{measured_hz:,.1f} samples arrive each second, not {self._stated_hz:g}"
        if abs(measured_hz / self._stated_hz - 1) < _RATE_TOLERANCE:
            self._rate_hz, self.warning = self._stated_hz, None
        elif wrong and not rate_is_known:
            self._rate_hz = float(f"{measured_hz:.3g}")
            self.warning = f"{reported}, so the measured rate is used; check the device's setting and the link's speed"
        elif wrong and sure and self.warning is None:
            self.warning = f"{reported}, so frequencies are wrong; check rate_hz, and that the link is fast enough"
