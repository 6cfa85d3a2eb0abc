"""Decides which segments are diagnosed. Diagnosing all of them would cost too much CPU time."""

from monitor.assets.bearing.diagnosis.segment import DiagnosisSegment

_MAX_CREDIT = 3.0
_CARPET_CHANGE = 1.4
_PULSES_CHANGE = 1.5
_SPEED_CHANGE = 1.02  # enough to tell a line of fixed frequency from a defect's
_FEW_PULSES_PER_TURN = 0.3


class Schedule:
    """One segment in each interval, and one after a change. Changes use up a credit, which bounds their cost.

    Attributes:
        waited_s: the running time since the last diagnosis.
    """

    def __init__(self, every_s: float) -> None:
        self._every_s = every_s
        self._credit = _MAX_CREDIT
        self._carpet = self._pulses = self._shaft_hz = 0.0
        self.waited_s = 0.0

    def is_due(self, segment: DiagnosisSegment) -> bool:
        """Call this once for each segment."""
        self.waited_s += segment.duration_s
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

    def done(self, segment: DiagnosisSegment) -> None:
        self._shaft_hz = segment.shaft_hz
        self._carpet, self._pulses, self.waited_s = segment.carpet, segment.pulses_per_turn, 0.0


def _apart(one: float, other: float, factor: float) -> bool:
    return max(one, other) > factor * min(one, other)
