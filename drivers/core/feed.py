"""Keeps a source delivering: reconnecting, scaling, timing and loss counting, once for every driver."""

import contextlib
import logging
import math
import threading
import time
from collections import deque
from dataclasses import dataclass
from typing import Any, Literal

from drivers.core.backoff import Backoff
from drivers.core.block import Block
from drivers.core.errors import InputError, OverrunError, SourceError
from drivers.core.scaling import Scaling
from drivers.core.source import Playback, Source
from drivers.core.timing import Timeline

log = logging.getLogger(__name__)

# A device that needs no start-up is left open through a pause, since opening it again discards what it sends.
_KEEP_OPEN_S = 10.0
_RECOVERED_AFTER_S = 2.0
_OVERRUNS_APART_S = 10.0
_MIN_EMPTY_READ_S = 0.005
_LOG_LINES = 20
_LOG_WINDOW_S = 3600.0


@dataclass(frozen=True)
class FeedStatus:
    """The state of a source.

    Attributes:
        reason: why it is down or silent.
        rate_hz: the nominal rate, while it is up.
        measured_rate_hz: the rate by the computer's clock, once that is steady.
        warning: what is wrong although samples arrive.
    """

    state: Literal["starting", "up", "down", "silent", "ended"] = "starting"
    reason: str | None = None
    rate_hz: float | None = None
    measured_rate_hz: float | None = None
    warning: str | None = None


class Feed:
    """One thread calls `poll`; any may read `status`. `origin_s` is the monotonic time of `Block.start_s` 0."""

    def __init__(self, name: str, source: Source[Any], origin_s: float) -> None:
        self.name = name
        self.source = source
        self.status = FeedStatus()
        self._origin_s = origin_s
        self._backoff = Backoff()
        self._scaling = Scaling(source.settings.channels.values())
        self._timeline = Timeline(source.pace)
        self._silence_s: float = source.settings.silence_s
        if isinstance(stated_hz := getattr(source.settings, "rate_hz", None), int | float) and stated_hz > 0:
            self._set_silence_limit(stated_hz)
        self._opened_s: float | None = None
        self._last_block_s = 0.0
        self._overrun_s = -math.inf
        self._logged_s: deque[float] = deque(maxlen=_LOG_LINES)

    @property
    def location(self) -> tuple[float, float] | None:
        """Latitude and longitude in degrees, while the source has a valid, fresh fix."""
        return self.source.location if self.status.state == "up" else None

    def poll(self, stop: threading.Event) -> Block | None:
        """The next scaled and timed block, if there is one. Never raises; waits between attempts unless stopped."""
        try:
            if self._opened_s is None:
                self.source.open()
                self._opened_s = self._last_block_s = time.monotonic()
            asked_s = time.monotonic()
            block = self.source.read()
            if block is not None and block.frames:
                return self._deliver(block, self._opened_s)
            self._handle_silence(asked_s, stop)
        except EOFError:
            self.close()
            self._report(FeedStatus("ended"))
        except Exception as error:
            self._handle_failure(error, stop)
        return None

    def scaled(self, block: Block) -> Block:
        """The block in its channels' units, under this source's name."""
        return self._scaling.apply(block, self.name)

    def close(self) -> None:
        self._opened_s = None
        self._timeline.reopened()
        with contextlib.suppress(Exception):
            self.source.close()

    def _deliver(self, block: Block, opened_s: float) -> Block:
        self._last_block_s = time.monotonic()
        block = self.scaled(block)
        if not isinstance(self.source, Playback):
            block = self._timeline.place(block, self._last_block_s - self._origin_s, self.source.rate_is_known)
        self._set_silence_limit(block.rate_hz)
        if self._last_block_s - opened_s > _RECOVERED_AFTER_S:
            self._backoff.reset()
        warning = self._timeline.warning or self.source.warning
        self._report(FeedStatus("up", None, block.rate_hz, self._timeline.measured_rate_hz, warning))
        return block

    def _set_silence_limit(self, rate_hz: float) -> None:
        """A slow source is not silent between two of its samples."""
        self._silence_s = max(self.source.settings.silence_s, 2.5 / rate_hz)

    def _handle_failure(self, error: Exception, stop: threading.Event) -> None:
        self.close()
        was_up = self.status.state != "down" and time.monotonic() - self._overrun_s > _OVERRUNS_APART_S
        if isinstance(error, OverrunError) and was_up:
            self._overrun_s = time.monotonic()
            self._log(logging.WARNING, f"is started again: {error}")
            return
        expected = isinstance(error, SourceError | InputError | OSError)
        self._report(FeedStatus("down", str(error) if expected else f"the driver failed: {error!r}"))
        stop.wait(self._backoff.next_s())

    def _handle_silence(self, asked_s: float, stop: threading.Event) -> None:
        now_s = time.monotonic()
        if now_s - asked_s < _MIN_EMPTY_READ_S:
            stop.wait(_MIN_EMPTY_READ_S)
        if asked_s - self._last_block_s <= self._silence_s:
            return
        hint = self.source.hint
        self._report(FeedStatus("silent", f"no samples arrive: {hint}" if hint else "no samples arrive"))
        self._timeline.fell_silent(self._silence_s)
        if self.source.pace == "clocked":
            self.close()
            stop.wait(self._backoff.next_s())
        elif now_s - self._last_block_s > self._silence_s + _KEEP_OPEN_S:
            self.close()

    def _report(self, status: FeedStatus) -> None:
        before, self.status = self.status, status
        if (status.state, status.reason, status.warning) == (before.state, before.reason, before.warning):
            return
        fault = status.reason or status.warning
        if fault:
            self._log(logging.WARNING, f"is {status.state}: {fault}")
        else:
            self._log(logging.INFO, f"is {status.state}")

    def _log(self, level: int, message: str) -> None:
        # The log is rate-limited, since a loose plug changes the state without end.
        now_s = time.monotonic()
        if len(self._logged_s) < _LOG_LINES or now_s - self._logged_s[0] >= _LOG_WINDOW_S:
            self._logged_s.append(now_s)
            log.log(level, "source %s %s", self.name, message)
