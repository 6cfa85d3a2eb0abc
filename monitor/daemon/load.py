"""Tells when the computer is too slow for its sensors. See docs/performance.md."""

import math

REASON = "the computer is too slow, so bearings, wheels and track are evaluated less often"

_BEHIND_S = 3.0
_BUSY_SHARE, _BUSY_MEMORY_S = 0.6, 4.0
_HOLD_S = 600.0


class Load:
    """A queue that grows is a late sign, since a starved driver leaves its samples in the device. So the share of the
    time that analysis takes counts too.
    """

    def __init__(self, now_s: float) -> None:
        self._busy_share, self._noted_s, self._overloaded_s = 0.0, now_s, -math.inf

    def note(self, began_s: float, now_s: float, behind_s: float) -> None:
        """Analysis was busy between these times, and a source still has `behind_s` waiting."""
        idle_share = 1 - self._busy_share * math.exp((self._noted_s - began_s) / _BUSY_MEMORY_S)
        self._busy_share, self._noted_s = 1 - idle_share * math.exp((began_s - now_s) / _BUSY_MEMORY_S), now_s
        if behind_s > _BEHIND_S or self._busy_share > _BUSY_SHARE:
            self._overloaded_s = now_s

    def is_overloaded(self, now_s: float) -> bool:
        return now_s - self._overloaded_s < _HOLD_S
