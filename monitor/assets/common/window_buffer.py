"""Gathers several channels into windows in which whatever cannot be believed is NaN."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from drivers.core.block import Block, Samples
from monitor.assets.base import Channel
from monitor.assets.common.sensor import SensorCheck
from monitor.assets.common.windows import WindowSplitter

STUCK_S = 0.5


class Window(NamedTuple):
    """`signals` is channels × samples in SI units. The lists have an entry per channel.

    Attributes:
        faults: what is wrong with each sensor, if anything.
        newly_stuck: the sensor is found stuck, so the `STUCK_S` before this window were already doubtful.
    """

    start_s: float
    end_s: float
    rate_hz: float
    signals: Samples
    faults: list[str | None]
    newly_stuck: list[bool]


class WindowBuffer:
    """For the channels of one source. At a gap, `drain` it before the next block."""

    def __init__(self, channels: Sequence[Channel], length_s: float) -> None:
        self._columns = [channel.column for channel in channels]
        self._to_si = np.array([[channel.unit.to_si] for channel in channels])
        self._watches = [SensorCheck(channel, STUCK_S) for channel in channels]
        self._stuck = [False] * len(channels)
        self._windows = WindowSplitter(length_s)
        self._pieces: list[Block] = []

    def feed(self, block: Block) -> Iterator[Window]:
        for piece, complete in self._windows.split(block):
            self._pieces.append(piece)
            if complete:
                yield self._close()

    def drain(self) -> Iterator[Window]:
        """The window that was begun, if any."""
        self._windows.restart()
        if self._pieces:
            yield self._close()

    def _close(self) -> Window:
        block, end_s = _joined(self._pieces), self._pieces[-1].end_s
        self._pieces = []
        signals = np.ascontiguousarray(block.samples.T[self._columns]) * self._to_si
        if block.clipped is not None:
            signals[block.clipped.T[self._columns]] = np.nan
        before, faults = self._stuck, []
        self._stuck = []
        for signal, watch in zip(signals, self._watches, strict=True):
            watch.feed(block)
            self._stuck.append(watch.stuck)
            if watch.stuck:
                # Left in, the step to or from the stuck value would read as a violent blow.
                repeats = signal[1:] == signal[:-1]
                signal[np.append(repeats, False) | np.append(True, repeats)] = np.nan
            faults.append(watch.take_fault())
        newly_stuck = [now and not earlier for now, earlier in zip(self._stuck, before, strict=True)]
        return Window(block.start_s, end_s, block.rate_hz, signals, faults, newly_stuck)


def _joined(pieces: Sequence[Block]) -> Block:
    clipped = None
    if any(piece.clipped is not None for piece in pieces):
        marks = [np.zeros(p.samples.shape, dtype=bool) if p.clipped is None else p.clipped for p in pieces]
        clipped = np.concatenate(marks)
    samples, first = np.concatenate([piece.samples for piece in pieces]), pieces[0]
    return Block(samples, first.rate_hz, lost=first.lost, clipped=clipped, start_s=first.start_s)
