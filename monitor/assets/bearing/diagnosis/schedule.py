"""Decides which segments are diagnosed. Diagnosing all of them would cost too much CPU time."""

import math

from monitor.assets.base import Context
from monitor.assets.bearing.diagnosis.segment import DiagnosisSegment

_MAX_CREDIT = 3.0
_CARPET_CHANGE = 1.4
_PULSES_CHANGE = 1.5
_SPEED_CHANGE = 1.02  # enough to tell a line of fixed frequency from a defect's
_FEW_PULSES_PER_TURN = 0.3
_SHARE_AT_ONCE, _MAX_DEFERRALS = 1 / 4, 3
_OVERLOAD_FACTOR, _OVERLOAD_EVERY_S, _OVERLOAD_URGENT_S = 4, 60.0, 20.0


class _Source:
    """What the schedules of one source's bearings share. `calls` counts the suspicions that any of them has had."""

    def __init__(self) -> None:
        self.bearings = self.calls = self._taken = 0
        self._end_s = -math.inf

    def has_room(self, end_s: float) -> bool:
        """Whether one more routine diagnosis fits into the second that ends here."""
        if abs(end_s - self._end_s) > 0.5:
            self._end_s, self._taken = end_s, 0
        self._taken += 1
        return self._taken <= math.ceil(_SHARE_AT_ONCE * self.bearings)


class Schedule:
    """One segment in each interval, and one after a change. Changes use up a credit, which bounds their cost.

    A quarter of a source's bearings have a routine diagnosis in one second, and the others wait for their next segment.
    A new suspicion on one bearing makes all of them due, since its line may come from a neighbour.

    Attributes:
        waited_s: the running time since the last diagnosis.
    """

    def __init__(self, every_s: float, source: str, context: Context) -> None:
        self._every_s, self._context = every_s, context
        self._source = context.shared((_Source, source), _Source)
        self._source.bearings += 1
        self._deferrals, self._calls = 0, self._source.calls
        self._credit = _MAX_CREDIT
        self._carpet = self._pulses = self._shaft_hz = 0.0
        self.waited_s = 0.0

    def is_due(self, segment: DiagnosisSegment, is_urgent: bool) -> bool:
        """Call this once for each segment."""
        self.waited_s += segment.duration_s
        is_urgent |= self._calls != self._source.calls
        if self._context.is_overloaded:
            routine_s = max(_OVERLOAD_EVERY_S, _OVERLOAD_FACTOR * self._every_s)
            return self.waited_s >= (_OVERLOAD_URGENT_S if is_urgent else routine_s)
        is_routine = self._deferrals > 0 or self._is_routine(segment)
        if is_urgent or not is_routine or self._every_s <= segment.duration_s:
            return is_urgent or is_routine
        self._deferrals += 1
        return self._source.has_room(segment.start_s + segment.duration_s) or self._deferrals > _MAX_DEFERRALS

    def _is_routine(self, segment: DiagnosisSegment) -> bool:
        if self.waited_s >= self._every_s - 0.01:
            return True
        self._credit = min(_MAX_CREDIT, self._credit + 2 * segment.duration_s / self._every_s)
        if self._credit < 1 or not self._carpet:
            return False
        has_changed = (
            _apart(segment.shaft_hz, self._shaft_hz, _SPEED_CHANGE)
            or _apart(segment.carpet, self._carpet, _CARPET_CHANGE)
            or _apart(
                segment.pulses_per_turn + _FEW_PULSES_PER_TURN, self._pulses + _FEW_PULSES_PER_TURN, _PULSES_CHANGE
            )
        )
        self._credit -= has_changed
        return has_changed

    def done(self, segment: DiagnosisSegment, has_new_suspicion: bool) -> None:
        self._source.calls += has_new_suspicion
        self._shaft_hz, self._deferrals, self._calls = segment.shaft_hz, 0, self._source.calls
        self._carpet, self._pulses, self.waited_s = segment.carpet, segment.pulses_per_turn, 0.0


def _apart(one: float, other: float, factor: float) -> bool:
    return max(one, other) > factor * min(one, other)
