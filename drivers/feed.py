"""Keeps a source delivering: reconnecting, scaling, timing and loss counting, once for every driver."""

import contextlib
import threading
import time
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from drivers.backoff import Backoff
from drivers.block import Block
from drivers.source import Playback, Source


@dataclass(frozen=True)
class FeedStatus:
    state: Literal["starting", "up", "down", "silent", "ended"] = "starting"
    reason: str | None = None


class Feed:
    """One thread calls `poll`; any may read `status`. `origin_s` is the monotonic time of `Block.start_s` 0."""

    def __init__(self, name: str, source: Source[Any], origin_s: float) -> None:
        self.name = name
        self.source = source
        self.status = FeedStatus()
        self._origin_s = origin_s
        self._backoff = Backoff()
        self._open = False
        self._broken = False
        self._heard_s = 0.0
        self._next_s: float | None = None
        channels = source.settings.channels.values()
        self._offset = np.array([channel.offset for channel in channels])
        self._scale = np.array([channel.scale for channel in channels])

    def poll(self, stop: threading.Event) -> Block | None:
        """The next scaled and timed block, if there is one. Never raises; waits between attempts unless stopped."""
        try:
            if not self._open:
                self.source.open()
                self._open, self._heard_s = True, time.monotonic()
            block = self.source.read()
        except EOFError:
            self.close()
            self.status = FeedStatus("ended")
            return None
        except Exception as error:
            self._retry(FeedStatus("down", str(error)), stop)
            return None
        if block is None or not block.frames:
            if time.monotonic() - self._heard_s > self.source.settings.silence_s:
                self._retry(FeedStatus("silent", "no samples arrive"), stop)
            return None
        self._heard_s = time.monotonic()
        self._backoff.reset()
        self.status = FeedStatus("up")
        return self.scaled(block if isinstance(self.source, Playback) else self._timed(block))

    def scaled(self, block: Block) -> Block:
        """The block in its channels' units, under this source's name."""
        return replace(block, samples=(block.samples - self._offset) * self._scale, source=self.name)

    def close(self) -> None:
        self._open = False
        with contextlib.suppress(Exception):
            self.source.close()

    def _retry(self, status: FeedStatus, stop: threading.Event) -> None:
        self.close()
        self.status, self._broken = status, True
        stop.wait(self._backoff.next_s())

    def _timed(self, block: Block) -> Block:
        start_s = self._next_s
        if start_s is None or self._broken or block.gap:
            start_s = max(start_s or 0.0, self._heard_s - self._origin_s - block.frames / block.rate_hz)
        block = replace(block, start_s=start_s, gap=block.gap or self._broken or block.lost > 0)
        self._next_s, self._broken = block.end_s, False
        return block
