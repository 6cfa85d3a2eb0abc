"""What the drivers of slow devices that must be asked share: the pace, and channels that fail one by one."""

import math
import time
from abc import abstractmethod
from collections.abc import Generator, Iterator
from typing import TypeVar

import numpy as np
from pydantic import Field

from drivers.core.block import Block
from drivers.core.settings import SourceSettings
from drivers.core.source import Source

Reading = float | str
"""A channel's value, or why there is none."""

_IDLE_S = 0.1
_FAILURES_TO_WARN = 3


class PolledSettings(SourceSettings):
    rate_hz: float = Field(default=1.0, gt=0, le=100)
    """How often each second all channels are read."""


S = TypeVar("S", bound=PolledSettings)


class PolledSource(Source[S]):
    """Makes a frame of each round of readings, with NaN where one failed. A round without any value is lost."""

    pace = "sporadic"

    @abstractmethod
    def poll(self) -> Generator[None, None, list[Reading]]:
        """Read every channel once. Yields at least every 0.2 s while it waits, so that the station can stop."""

    def idle(self, seconds: float) -> None:
        """Pass time between two rounds."""
        time.sleep(seconds)

    def open(self) -> None:
        # A channel that has never been read is reported at once, and a rare failure of another not at all.
        self._failures = dict.fromkeys(self.settings.channels, _FAILURES_TO_WARN)
        self._steps = self._rounds()

    def read(self) -> Block | None:
        return next(self._steps)

    def _rounds(self) -> Iterator[Block | None]:
        due_s, lost = time.monotonic(), 0
        while True:
            while (left_s := due_s - time.monotonic()) > 0:
                self.idle(min(left_s, _IDLE_S))
                yield None
            readings = yield from self.poll()
            due_s = max(due_s + 1 / self.settings.rate_hz, time.monotonic())
            self._explain(readings)
            if all(isinstance(each, str) for each in readings):
                lost += 1
                yield None
            else:
                values = [math.nan if isinstance(each, str) else each for each in readings]
                yield Block(np.array([values], float), self.settings.rate_hz, gap=lost > 0, lost=lost)
                lost = 0

    def _explain(self, readings: list[Reading]) -> None:
        names: dict[str, list[str]] = {}
        for name, reading in zip(self.settings.channels, readings, strict=True):
            self._failures[name] = self._failures[name] + 1 if isinstance(reading, str) else 0
            if self._failures[name] >= _FAILURES_TO_WARN:
                names.setdefault(str(reading), []).append(name)
        self.hint = self.warning = "; ".join(f"{', '.join(each)}: {why}" for why, each in names.items()) or None
