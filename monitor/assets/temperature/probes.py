"""Tells an open, shorted or frozen temperature probe from a hot or cold box."""

import math
from collections.abc import Sequence

# These thresholds are engineering estimates.
_RANGE_DEGC = -60.0, 250.0
_OPEN_DEGC, _OPEN_JUMP_K = 97.7, 10.0  # what an open input of a PTA8D08 has been seen to read
_GRACE_S, _GRACE_READINGS = 10.0, 3  # one failed reading is normal on a long cable
_FROZEN_S, _FROZEN_K, _FROZEN_STEPS, _FROZEN_WITNESSES = 300.0, 3.0, 10, 2


class Probe:
    """`degc` is the last valid value, or NaN while there is none or the probe has a `fault`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.degc = math.nan
        self.fault: str | None = None
        self.step_k = math.inf  # the smallest change so far, which is its resolution
        self._raw = math.nan
        self._failures, self._failed_s = 0, 0.0
        self._changed_s = 0.0
        self._others: Sequence[float] = ()
        self._is_frozen = False

    def take(self, degc: float, time_s: float) -> None:
        if problem := self._problem(degc):
            self._failed_s = self._failed_s if self._failures else time_s
            self._failures += 1
            if self._failures >= _GRACE_READINGS and time_s - self._failed_s >= _GRACE_S:
                self.degc, self.fault = math.nan, f"{self.name} {problem}"
            return
        if degc != self._raw:
            self.step_k = min(self.step_k, abs(degc - self._raw))
            self._changed_s, self._others, self._is_frozen = time_s, (), False
        self._raw, self._failures = degc, 0
        if not self._is_frozen:
            self.degc, self.fault = degc, None

    def _problem(self, degc: float) -> str | None:
        if math.isnan(degc):
            return "gives no value"
        is_open = abs(degc - _OPEN_DEGC) < 0.03 and not abs(degc - self._raw) < _OPEN_JUMP_K
        if is_open or not _RANGE_DEGC[0] <= degc <= _RANGE_DEGC[1]:
            return f"reads {degc:.1f} °C, so its probe is open or shorted"
        return None

    def check_frozen(self, others: Sequence["Probe"], time_s: float) -> None:
        """Two others must have moved, since one that moves alone may be a hot box."""
        if not self._others or all(map(math.isnan, self._others)):
            self._others = [other.degc for other in others]
        moved = sum(
            abs(other.degc - before) >= max(_FROZEN_K, min(_FROZEN_STEPS * other.step_k, 3 * _FROZEN_K))
            for other, before in zip(others, self._others, strict=True)
        )
        is_most = moved >= max(_FROZEN_WITNESSES, len(others) // 2 + 1)
        if is_most and time_s - self._changed_s >= _FROZEN_S and not math.isnan(self.degc):
            self._is_frozen, self.degc = True, math.nan
            self.fault = f"{self.name} is stuck at {self._raw:.1f} °C, while the other boxes have changed"
