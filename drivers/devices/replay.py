"""Plays a recording as if a device were sending it."""

import contextlib
import hashlib
import os
import re
import time
from collections import deque
from collections.abc import Iterator
from itertools import chain

from pydantic import Field

from drivers.core.block import Block
from drivers.core.errors import InputError, SourceError
from drivers.core.settings import ConfigPath, SourceSettings
from drivers.core.source import Playback
from drivers.files import open_recording
from drivers.files.recording import RATE_RANGE_HZ, Recording

_PACED_BLOCK_S = 0.1
_LONGEST_WAIT_S = 0.2
_FINGERPRINT_BYTES = 1 << 16


class ReplaySettings(SourceSettings):
    path: ConfigPath
    """The recording: any file that `analyze` reads."""
    speed: float = Field(default=1.0, ge=0)
    """Times real time. 0 is as fast as it goes, and drops nothing."""
    rate_hz: float | None = Field(default=None, ge=RATE_RANGE_HZ[0], le=RATE_RANGE_HZ[1])
    """The sample rate. Left out, it comes from the file."""


class ReplaySource(Playback[ReplaySettings]):
    settings_type = ReplaySettings

    def __init__(self, settings: ReplaySettings) -> None:
        super().__init__(settings)
        self._recording: Recording | None = None
        self._blocks: Iterator[Block] = iter(())
        self._pending: Block | None = None
        self._position = 0
        self._due_s = 0.0

    @property
    def paced(self) -> bool:
        return self.settings.speed > 0

    def fingerprint(self) -> str:
        """Made of the length and both ends of the file, so that a copy is the same recording."""
        with self._naming_the_file(InputError), open_recording(self.settings.path) as recording:
            next(self._play(recording, 0))
            with self.settings.path.open("rb") as file:
                digest = hashlib.sha256(_without_time_of_saving(file.read(_FINGERPRINT_BYTES)))
                size = file.seek(0, os.SEEK_END)
                file.seek(max(_FINGERPRINT_BYTES, size - _FINGERPRINT_BYTES))
                digest.update(file.read())
        return f"{size}-{digest.hexdigest()[:32]}"

    def resume(self, position: int, lead_s: float) -> Iterator[Block]:
        self.close()
        self._position = position
        return self._lead(position, lead_s)

    def open(self) -> None:
        with self._naming_the_file(SourceError):
            self._recording = open_recording(self.settings.path)
            self._blocks = _from_frame(self._play(self._recording, self._position), self._position)
            self._pending = next(self._blocks, None)
        self._due_s = time.monotonic()

    def read(self) -> Block | None:
        if self._pending is None:
            with self._naming_the_file(SourceError):
                self._pending = next(self._blocks, None)
        if self._pending is None:
            raise EOFError
        block = pending = self._pending
        if self.paced:
            frames_per_s = pending.rate_hz * self.settings.speed
            block = pending.cut(0, max(1, round(min(frames_per_s * _PACED_BLOCK_S, pending.frames))))
            if not self._wait(block.frames / frames_per_s):
                return None
        self._pending = pending.cut(block.frames, pending.frames) if block.frames < pending.frames else None
        self._position += block.frames
        return block

    def close(self) -> None:
        self._blocks, self._pending = iter(()), None
        if self._recording:
            self._recording.close()
            self._recording = None

    def _wait(self, length_s: float) -> bool:
        """Sleep towards the end of a block that lasts this long, and tell whether it is due."""
        # After a stall it catches up by a second at most, which no queue overflows with.
        self._due_s = max(self._due_s, time.monotonic() - length_s - 1.0)
        wait_s = self._due_s + length_s - time.monotonic()
        time.sleep(min(max(wait_s, 0.0), _LONGEST_WAIT_S))
        if wait_s > _LONGEST_WAIT_S:
            return False
        self._due_s += length_s
        return True

    def _layout(self, recording: Recording) -> tuple[list[int], float]:
        columns = [recording.find(choice) for choice in self.settings.inputs]
        rate_hz = self.settings.rate_hz or recording.rate_hz(columns)
        if rate_hz is None:
            raise InputError(f"{recording.no_rate_reason}; give the source a rate_hz")
        return columns, rate_hz

    def _play(self, recording: Recording, near: int) -> Iterator[Block]:
        return recording.blocks(*self._layout(recording), near)

    def _lead(self, position: int, lead_s: float) -> Iterator[Block]:
        with self._naming_the_file(InputError), open_recording(self.settings.path) as recording:
            rate_hz = self._layout(recording)[1]
            second = max(1, round(rate_hz))
            latest = max(0, position - round(lead_s * rate_hz))
            blocks = self._play(recording, max(0, latest - second))
            # Assets count their windows from the last gap, so the whole seconds are counted from there too.
            origin = 0
            kept: deque[Block] = deque()
            for block in blocks:
                if _first_frame(block) > latest:
                    blocks = chain([block], blocks)
                    break
                origin = _first_frame(block) if block.gap else origin
                kept.append(block)
                if _first_frame(kept[0]) + kept[0].frames <= latest - second:
                    kept.popleft()
            for block in _from_frame(chain(kept, blocks), latest - (latest - origin) % second):
                if _first_frame(block) >= position:
                    return
                yield block.cut(0, position - _first_frame(block))

    @contextlib.contextmanager
    def _naming_the_file(self, failure: type[Exception]) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            raise failure(f"{self.settings.path}: {error}") from error


def _without_time_of_saving(start: bytes) -> bytes:
    """A float WAV's PEAK chunk holds that time, so the same samples saved again would be counted twice."""
    return re.sub(rb"(?s)\A(RIFF.{,200}?PEAK.{8}).{4}", rb"\1", start)


def _first_frame(block: Block) -> int:
    return (block.position or 0) - block.frames


def _from_frame(blocks: Iterator[Block], frame: int) -> Iterator[Block]:
    for block in blocks:
        skipped = max(0, frame - _first_frame(block))
        if skipped < block.frames:
            yield block.cut(skipped, block.frames)
