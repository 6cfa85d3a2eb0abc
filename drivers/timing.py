"""Gives a live source's blocks their times, and counts the frames that never came."""

from dataclasses import replace

from drivers.block import Block
from drivers.clock import SampleClock

_JUDGE_RATE_AFTER_S = 10.0
_WRONG_RATE_SHARE = 0.05
_RIGHT_RATE_SHARE = 0.04
# Less than this is the jitter of arrival.
_LEAST_MISSING_S = 0.4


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
        self._last_s = 0.0
        self._outage_s: float | None = None

    def reopened(self) -> None:
        """The next block comes from a new connection."""
        self._outage_s = -float("inf")

    def fell_silent(self, silence_s: float) -> None:
        """The next block follows a gap if the stream is then this far behind the clock."""
        if self._outage_s is None:
            self._outage_s = silence_s

    def place(self, block: Block, arrived_s: float) -> Block:
        """The block with its `start_s`, `gap` and `lost`. Its last frame came at `arrived_s`."""
        began_s = arrived_s - block.frames / block.rate_hz
        clock, gap, lost = self._clock, block.gap or block.lost > 0, block.lost
        if clock is None:
            clock = SampleClock(block.rate_hz, max(began_s, 0.0))
        else:
            behind_s = began_s - clock.next_s
            outage = self._outage_s is not None and behind_s > self._outage_s
            if outage or block.rate_hz != clock.rate_hz or (gap and behind_s > _LEAST_MISSING_S):
                gap, lost = True, max(lost, round(behind_s * clock.rate_hz))
                clock = SampleClock(block.rate_hz, max(began_s, clock.next_s))
            elif missing_s := clock.missing_s():
                if self._pace == "clocked":
                    gap, lost = True, lost + round(missing_s * clock.rate_hz)
                clock = SampleClock(block.rate_hz, max(began_s, clock.next_s))
            elif lost:
                # Junk is taken for lost frames, but no more were lost than there was time for.
                lost = min(lost, max(1, round((max(behind_s, 0.0) + _LEAST_MISSING_S) * clock.rate_hz)))
                clock.skip(lost)
        self._clock, self._outage_s = clock, None
        start_s = clock.advance(block.frames, arrived_s)
        if self._pace == "sporadic":
            start_s = self._last_s = max(arrived_s - (block.frames - 1) / block.rate_hz, self._last_s)
            clock.next_s = arrived_s
        self._judge_rate(clock)
        return replace(block, start_s=start_s, gap=gap, lost=lost)

    def _judge_rate(self, clock: SampleClock) -> None:
        self.measured_rate_hz = 1 / clock.fit.period_s if clock.fit else None
        if clock.fit is None or clock.fit.span_s < _JUDGE_RATE_AFTER_S or self._pace == "sporadic":
            return
        measured_hz = 1 / clock.fit.period_s
        error = abs(measured_hz / clock.rate_hz - 1)
        if error < _RIGHT_RATE_SHARE:
            self.warning = None
        elif error > _WRONG_RATE_SHARE and self.warning is None:
            self.warning = (
                f"{measured_hz:,.1f} samples arrive each second, not {clock.rate_hz:g}, so frequencies are misjudged; "
                "check rate_hz, and that the link is fast enough"
            )
