"""The wall clock only stamps, and says when its stamps are in doubt."""

import time
from pathlib import Path

from monitor.model.timestamps import format_time, parse_time

_EARLIEST_S = parse_time("2026-01-01T00:00:00Z")
_STEP_S = 5.0
_DOUBT_LASTS_S = 86_400.0


class Clock:
    """The computer's clocks. Tests and the soak put their own in its place."""

    def monotonic(self) -> float:
        return time.monotonic()

    def wall(self) -> float:
        return time.time()

    def synchronised(self) -> bool:
        # The kernel knows too, but a hardened unit may not ask it.
        return Path("/run/systemd/timesync/synchronized").exists()


class Stamper:
    """A clock is doubted for a day after it started behind its last good stamp or stepped, unless it is synchronised.

    Attributes:
        doubtful: of the latest stamp.
        trusted_at: the latest stamp that was not.
    """

    def __init__(self, clock: Clock, trusted_at: str | None) -> None:
        self.doubtful = False
        self.trusted_at = trusted_at
        self._clock = clock
        self._offset_s = clock.wall() - clock.monotonic()
        behind = trusted_at is not None and clock.wall() < parse_time(trusted_at) - _STEP_S
        self._doubt_until_s = clock.monotonic() + (_DOUBT_LASTS_S if behind else 0.0)

    def now(self) -> str:
        wall_s, monotonic_s = self._clock.wall(), self._clock.monotonic()
        if abs(wall_s - monotonic_s - self._offset_s) > _STEP_S:
            self._doubt_until_s = monotonic_s + _DOUBT_LASTS_S
        self._offset_s = wall_s - monotonic_s
        unsettled = monotonic_s < self._doubt_until_s and not self._clock.synchronised()
        self.doubtful = unsettled or wall_s < _EARLIEST_S
        text = format_time(wall_s)
        if not self.doubtful:
            self.trusted_at = text
        return text
