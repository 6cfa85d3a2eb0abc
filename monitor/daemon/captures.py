"""Buffers each source's last seconds, and cuts out the waveform around an alert or an event."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drivers.core.block import Block
from monitor.assets.base import Channel
from monitor.model.jsonable import Json

BEFORE_S, AFTER_S = 4.0, 2.0

_KEPT_S = 120.0
_KEPT_BYTES = 32 << 20
_MAX_SAMPLES = 500_000
_MAX_PENDING = 64


@dataclass(frozen=True)
class Capture:
    """A request for a waveform. `owner` gives the id of its `alert` or `event`; the trigger spans the two times."""

    owner: Json
    channels: Sequence[Channel]
    start_s: float
    end_s: float


class WaveformBuffer:
    """One source's recent blocks. Samples are copied only when a waveform is cut out."""

    def __init__(self) -> None:
        self._blocks: deque[Block] = deque()
        self._bytes = 0
        self._pending: list[Capture] = []

    def request(self, capture: Capture) -> None:
        if len(self._pending) < _MAX_PENDING:
            self._pending.append(capture)

    def keep(self, block: Block) -> None:
        self._blocks.append(block)
        self._bytes += block.samples.nbytes
        while len(self._blocks) > 1 and (self._bytes > _KEPT_BYTES or block.start_s - self._blocks[0].end_s > _KEPT_S):
            self._bytes -= self._blocks.popleft().samples.nbytes

    def recent(self, seconds: float) -> list[Block]:
        return [block for block in self._blocks if block.end_s > self._blocks[-1].end_s - seconds]

    def ready(self, interrupted: bool = False) -> list[Json]:
        """The database rows of the captures that are complete, or of all captures if the source was `interrupted`."""
        if not self._pending or not self._blocks:
            return []
        due = [c for c in self._pending if interrupted or c.end_s + AFTER_S <= self._blocks[-1].end_s]
        self._pending = [capture for capture in self._pending if capture not in due]
        return [row for capture in due if (row := self._cut(capture))]

    def _cut(self, capture: Capture) -> Json | None:
        blocks = [
            b for b in self._blocks if b.end_s > capture.start_s - BEFORE_S and b.start_s < capture.end_s + AFTER_S
        ]
        if not blocks:
            return None
        rate_hz = blocks[-1].rate_hz
        # A waveform that is too long keeps the end of the trigger, where the alert was raised.
        longest_s = _MAX_SAMPLES / len(capture.channels) / rate_hz
        end_s = min(capture.end_s + min(AFTER_S, longest_s / 4), blocks[-1].end_s)
        start_s = max(capture.start_s - BEFORE_S, blocks[0].start_s, end_s - longest_s)
        columns = [channel.column for channel in capture.channels]
        samples = np.full((max(0, round((end_s - start_s) * rate_hz)), len(columns)), np.nan, dtype="<f4")
        at: int | None = None
        for block in blocks:
            # Live block times follow a drifting clock, so they are used only to place a block after a gap.
            if at is None or block.gap:
                at = round((block.start_s - start_s) * rate_hz)
            first, last = max(at, 0), min(at + block.frames, len(samples))
            if first < last and block.rate_hz == rate_hz:
                samples[first:last] = block.samples[first - at : last - at, columns]
            at += block.frames
        record = {
            "rate_hz": rate_hz,
            "start_s": start_s - capture.start_s,
            "channels": [{"name": channel.name, "unit": channel.unit.name} for channel in capture.channels],
        }
        return {"alert": None, "event": None, **capture.owner, "record": record, "samples": samples.tobytes()}
