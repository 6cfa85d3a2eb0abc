"""Wall-clock time stamps, and whether they can be trusted. Durations never come from the wall clock."""

import time
from pathlib import Path

from monitor.model.timestamps import format_time, parse_time

_EARLIEST_S = parse_time("2026-01-01T00:00:00Z")
_STEP_S = 5.0
_LONGEST_PAUSE_S = 2 * 365 * 86_400.0
_DOUBTFUL_FOR_S = 86_400.0


class Clock:
    """The computer's clocks. Tests and the soak test replace this class."""

    def monotonic(self) -> float:
        return time.monotonic()

    def wall(self) -> float:
        return time.time()

    def synchronised(self) -> bool:
        # The hardened systemd unit does not allow adjtimex, which would also tell.
        return Path("/run/systemd/timesync/synchronized").exists()


class Stamper:
    """Makes time stamps. After the clock has stepped, or started in the past or years ahead, they are doubtful.

    That lasts a day. They are trusted sooner if the clock becomes synchronised.

    Attributes:
        doubtful: whether the latest stamp is doubtful.
        trusted_at: the latest stamp that was trusted.
    """

    def __init__(self, clock: Clock, trusted_at: str | None) -> None:
        self.doubtful = False
        self.trusted_at = trusted_at
        self._clock = clock
        self._offset_s = clock.wall() - clock.monotonic()
        is_odd = trusted_at is not None and not -_STEP_S <= clock.wall() - parse_time(trusted_at) <= _LONGEST_PAUSE_S
        self._doubtful_until_s = clock.monotonic() + (_DOUBTFUL_FOR_S if is_odd else 0.0)

    def now(self) -> str:
        wall_s, monotonic_s = self._clock.wall(), self._clock.monotonic()
        if abs(wall_s - monotonic_s - self._offset_s) > _STEP_S:
            self._doubtful_until_s = monotonic_s + _DOUBTFUL_FOR_S
        self._offset_s = wall_s - monotonic_s
        unsettled = monotonic_s < self._doubtful_until_s and not self._clock.synchronised()
        self.doubtful = unsettled or wall_s < _EARLIEST_S
        text = format_time(wall_s)
        if not self.doubtful:
            self.trusted_at = text
        return text
