"""Buffers each source's last seconds, and cuts out the waveform around an alert or an event."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from drivers.core.block import Block
from monitor.assets.base import Channel
from monitor.model.jsonable import Json
from monitor.model.waveform import Waveform

BEFORE_S, AFTER_S = 4.0, 2.0
MAX_RECORDED_S, MAX_RECORDED_SAMPLES = 60.0, 4_000_000
_KEPT_S = 120.0
_KEPT_BYTES = 32 << 20
_MAX_SAMPLES = 500_000
_MAX_PEER_SAMPLES = 1_300_000
_MAX_PENDING, _MAX_RECORDINGS = 64, 4


@dataclass(frozen=True, eq=False)
class Capture:
    """A request for a waveform.

    Attributes:
        owner: the id of its `alert` or `event`.
        start_s, end_s: the trigger, in sample time.
        describe: gives further keys of the record, from the waveform's first and last sample time.
        peers: other assets' channels to keep beside it, as far as there is room.
        recorded: for a recording of exactly the trigger's time, its blocks so far, with only these channels.
    """

    owner: Json
    channels: Sequence[Channel]
    start_s: float
    end_s: float
    describe: Callable[[float, float], Json]
    peers: Mapping[str, Channel] = field(default_factory=dict)
    recorded: list[Block] | None = None

    @property
    def last_s(self) -> float:
        return self.end_s + (AFTER_S if self.recorded is None else 0.0)


class WaveformBuffer:
    """One source's recent blocks. Samples are copied only when a waveform is cut out."""

    def __init__(self) -> None:
        self._blocks: deque[Block] = deque()
        self._bytes = 0
        self._pending: list[Capture] = []

    @property
    def latest(self) -> Block | None:
        return self._blocks[-1] if self._blocks else None

    @property
    def can_record(self) -> bool:
        recordings = sum(capture.recorded is not None for capture in self._pending)
        return recordings < _MAX_RECORDINGS and len(self._pending) < _MAX_PENDING

    def request(self, capture: Capture) -> None:
        if len(self._pending) < _MAX_PENDING:
            self._pending.append(capture)

    def keep(self, block: Block) -> None:
        self._blocks.append(block)
        self._bytes += block.samples.nbytes
        while len(self._blocks) > 1 and (self._bytes > _KEPT_BYTES or block.start_s - self._blocks[0].end_s > _KEPT_S):
            self._bytes -= self._blocks.popleft().samples.nbytes
        for capture in self._pending:
            if capture.recorded is not None:
                samples = block.samples[:, [channel.column for channel in capture.channels]]
                capture.recorded.append(replace(block, samples=samples, clipped=None))

    def recent(self, seconds: float) -> list[Block]:
        return [block for block in self._blocks if block.end_s > self._blocks[-1].end_s - seconds]

    def ready(self, interrupted: bool = False) -> list[Json]:
        """The database rows of the captures that are complete, or of all captures if the source was `interrupted`."""
        if not self._pending or not self._blocks:
            return []
        due = [capture for capture in self._pending if interrupted or capture.last_s <= self._blocks[-1].end_s]
        self._pending = [capture for capture in self._pending if capture not in due]
        cuts = ((capture, self.prepare(capture)) for capture in due)
        return [{"alert": None, "event": None, **capture.owner, **cut()._asdict()} for capture, cut in cuts if cut]

    def prepare(self, capture: Capture) -> Callable[[], Waveform] | None:
        """A function that copies the samples, in any thread. None if there are none."""
        start_s, end_s, channels = capture.start_s, capture.last_s, list(capture.channels)
        columns, peers = list(range(len(channels))), {}
        if (blocks := capture.recorded) is None:
            start_s -= BEFORE_S
            blocks = [block for block in self._blocks if block.end_s > start_s and block.start_s < end_s]
        if not blocks:
            return None
        rate_hz = blocks[-1].rate_hz
        if capture.recorded is None:
            # A waveform that is too long keeps the end of the trigger, where the alert was raised.
            longest_s = _MAX_SAMPLES / len(channels) / rate_hz
            end_s = min(capture.end_s + min(AFTER_S, longest_s / 4), blocks[-1].end_s)
            start_s = max(start_s, end_s - longest_s)
            peers = dict(list(capture.peers.items())[: int(_MAX_PEER_SAMPLES / max(1, (end_s - start_s) * rate_hz))])
            columns = [channel.column for channel in (*channels, *peers.values())]
        start_s, end_s = max(start_s, blocks[0].start_s), min(end_s, blocks[-1].end_s)
        if (frames := round((end_s - start_s) * rate_hz)) < 1:
            return None
        labels = [{"name": channel.name, "unit": channel.unit.name} for channel in channels]
        labels += [{"name": channel.name, "unit": channel.unit.name, "peer": name} for name, channel in peers.items()]
        record = {"rate_hz": rate_hz, "start_s": start_s - capture.start_s, "channels": labels}
        record |= capture.describe(start_s, end_s)
        return lambda: Waveform(record, _joined(blocks, columns, start_s, frames))


def _joined(blocks: Sequence[Block], columns: list[int], start_s: float, frames: int) -> bytes:
    samples, rate_hz = np.full((frames, len(columns)), np.nan, dtype="<f4"), blocks[-1].rate_hz
    at: int | None = None
    for block in blocks:
        # Live block times follow a drifting clock, so they are used only to place a block after a gap.
        if at is None or block.gap:
            at = round((block.start_s - start_s) * rate_hz)
        first, last = max(at, 0), min(at + block.frames, len(samples))
        if first < last and block.rate_hz == rate_hz:
            samples[first:last] = block.samples[first - at : last - at, columns]
        at += block.frames
    # A clock's drift can leave the last frames empty.
    return samples[: max(1, at or 0)].tobytes()
