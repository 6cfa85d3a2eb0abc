"""Band-pass filter, envelope and shock pulse detector, run once for all channels of a source with the same band."""

from typing import NamedTuple

import numpy as np

from drivers.core.block import Block
from monitor.assets.base import Channel, Context
from monitor.assets.common.sensor import sensor_fault, stuck_frames
from monitor.assets.common.windows import WindowSplitter
from monitor.kernels.envelope import EnvelopeFilter, gather_columns
from monitor.kernels.lanes import LANES, Rows, new_rows
from monitor.kernels.pulses import PulseDetector, PulseStatistics, count_stuck_and_missing

Band = tuple[float, float]

_WINDOW_S = 1.0
_CLIP_CELLS = 100  # to a window
_MAX_CLIPPED_SHARE = 0.3  # of those cells. A flat that clips at every turn takes about 0.2 at 100 km/h.
_SETTLING_CYCLES = 8
_HIGHEST_HZ = 20_000.0


class PulseWindow(NamedTuple):
    """One window of one channel, in m/s².

    Attributes:
        fault: the sensor's fault, if it has one.
        measured_s: the time over which `count`, `peak` and `carpet` were taken. It is 0 while the filter settles.
        last: the stream ends or is interrupted here.
    """

    start_s: float
    end_s: float
    rate_hz: float
    samples: Rows
    fault: str | None
    measured_s: float
    pulses: int
    peak: float
    carpet: float
    last: bool


def pulse_band(rate_hz: float, wanted: Band | None = None) -> Band:
    """The wanted band, or the usual one, as far as the sample rate allows."""
    low_hz, high_hz = wanted or (min(2000.0, rate_hz / 8), _HIGHEST_HZ)
    high_hz = min(high_hz, 0.4 * rate_hz)
    return min(low_hz, high_hz / 1.2), high_hz


class PulseChannel:
    """One asset's channel in a shared filter bank. The first asset that receives a block runs the bank for all."""

    def __init__(self, channel: Channel, band: Band | None, context: Context) -> None:
        self._bank = context.shared((EnvelopeFilterBank, channel.source, band), lambda: EnvelopeFilterBank(band))
        self._index = self._bank.join(channel)
        self._seen = self._bank.passes

    @staticmethod
    def warm(channel: Channel) -> None:
        bank = EnvelopeFilterBank(None)
        bank.join(channel)
        bank.take(Block(np.zeros((256, channel.column + 2)), 200.0))

    def take(self, block: Block | None) -> list[PulseWindow]:
        """The windows that this block completes. None ends the stream."""
        bank = self._bank
        if self._seen == bank.passes or block is not bank.block:
            bank.take(block)
        self._seen = bank.passes
        return [window[self._index] for window in bank.windows if self._index < len(window)]


class EnvelopeFilterBank:
    def __init__(self, band: Band | None) -> None:
        self._band = band
        self._channels: list[Channel] = []
        self._groups: list[_Group] = []
        self._splitter = WindowSplitter(_WINDOW_S)
        self._start_s = self._rate_hz = 0.0
        self._filled = self._lost = 0
        self.passes = 0
        self.block: Block | None = None
        self.windows: list[list[PulseWindow]] = []

    def join(self, channel: Channel) -> int:
        if channel not in self._channels:
            self._channels.append(channel)
            self._restart()
        return self._channels.index(channel)

    def _restart(self) -> None:
        self._groups, self._filled = [], 0
        self._splitter.restart()

    def take(self, block: Block | None) -> None:
        self.passes, self.block, self.windows = self.passes + 1, block, []
        if block is None or block.gap or block.rate_hz != self._rate_hz:
            if self._groups:
                self._close(last=True)
            self._restart()
        if block is None:
            return
        self._rate_hz = block.rate_hz
        self._lost += block.lost
        for piece, complete in self._splitter.split(block):
            self._add(piece)
            if complete:
                self._close(last=False)

    def _add(self, piece: Block) -> None:
        if not self._groups:
            band, frames = pulse_band(piece.rate_hz, self._band), self._splitter.frames(piece.rate_hz)
            sets = [self._channels[first : first + LANES] for first in range(0, len(self._channels), LANES)]
            self._groups = [_Group(channels, band, piece.rate_hz, frames) for channels in sets]
        if not self._filled:
            self._start_s = round(piece.start_s, 9)
        for group in self._groups:
            group.add(piece, self._filled)
        self._filled += piece.frames

    def _close(self, last: bool) -> None:
        start_s, self._start_s = self._start_s, self._start_s + self._filled / self._rate_hz
        self.windows.append(
            [window for group in self._groups for window in group.close(start_s, self._filled, self._lost, last)]
        )
        self._filled = self._lost = 0


class _Group:
    """The channels that fit in the lanes of one vector, from one gap to the next."""

    def __init__(self, channels: list[Channel], band: Band, rate_hz: float, frames: int) -> None:
        self._channels = channels
        self._rate_hz = rate_hz
        self._columns = np.array([channel.column for channel in channels], dtype=np.intp)
        self._scales = np.array([channel.unit.to_si for channel in channels])
        self._filter = EnvelopeFilter(*band, rate_hz)
        self._unsettled = 2 * self._filter.delay + round(_SETTLING_CYCLES * rate_hz / min(band[0], band[1] - band[0]))
        self._detector: PulseDetector | None = None
        self._rows, self._envelope = new_rows(frames), new_rows(frames)
        self._runs = new_rows(2)
        self._clipped = np.zeros(len(channels), dtype=np.intp)
        self._clipped_cells = np.zeros((_CLIP_CELLS, len(channels)), bool)
        self._was_faulty = [False] * len(channels)

    def add(self, piece: Block, filled: int) -> None:
        gather_columns(np.ascontiguousarray(piece.samples), self._columns, self._scales, self._rows[filled:])
        if piece.clipped is not None:
            clipped = piece.clipped[:, self._columns]
            self._clipped += np.count_nonzero(clipped, axis=0)
            frames, lanes = np.nonzero(clipped)
            self._clipped_cells[(filled + frames) * _CLIP_CELLS // len(self._rows), lanes] = True

    def close(self, start_s: float, frames: int, lost: int, last: bool) -> list[PulseWindow]:
        # The assets keep these rows until their segment is full.
        rows, self._rows = self._rows[:frames], new_rows(len(self._rows))
        measured, pulses = self._detect(rows)
        end_s, window = start_s + frames / self._rate_hz, []
        for lane, fault in enumerate(self._faults(rows, lost)):
            # After a fault the signal has a step and the carpet level is too low, so skip one more window.
            measured_s = 0.0 if fault or self._was_faulty[lane] else measured / self._rate_hz
            self._was_faulty[lane] = fault is not None
            figures = int(pulses.count[lane]), pulses.peak[lane], pulses.carpet[lane]
            window.append(PulseWindow(start_s, end_s, self._rate_hz, rows[:, lane], fault, measured_s, *figures, last))
        return window

    def _detect(self, rows: Rows) -> tuple[int, PulseStatistics]:
        self._filter.feed(rows, self._envelope)
        envelope = self._envelope[self._unsettled : len(rows)]
        self._unsettled = max(0, self._unsettled - len(rows))
        if not len(envelope):
            return 0, PulseStatistics(*np.zeros((3, LANES)).tolist())
        self._detector = self._detector or PulseDetector(self._rate_hz, envelope[:2048])
        return len(envelope), self._detector.feed(envelope)

    def _faults(self, rows: Rows, lost: int) -> list[str | None]:
        sums = new_rows(2)
        count_stuck_and_missing(rows, self._runs, sums)
        # A snapshot may be shorter than the time for which a sensor must be stuck.
        stuck = max(stuck_frames(0.0, self._rate_hz), min(len(rows), stuck_frames(0.5, self._rate_hz)))
        # A few clipped impacts, as from rail joints or a flat, are cut out by the diagnosis.
        is_overloaded = self._clipped_cells.sum(axis=0) > _MAX_CLIPPED_SHARE * _CLIP_CELLS * len(rows) / len(self._rows)
        clipped = np.where(is_overloaded, self._clipped, 0).tolist()
        self._clipped[:], self._clipped_cells[:] = 0, False
        return [
            sensor_fault(channel.name, clips, longest >= stuck, int(missing) + lost)
            for channel, clips, longest, missing in zip(self._channels, clipped, *sums.tolist(), strict=False)
        ]
