"""Collects several channels into windows, checks their sensors, and replaces invalid samples by NaN."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drivers.core.block import Block, Samples
from monitor.assets.base import Channel
from monitor.assets.common.sensor import SensorCheck
from monitor.assets.common.windows import WindowSplitter

_GARBLED_RATIO = 8.0


class Window(NamedTuple):
    """One window of samples. The lists have one entry per channel."""

    start_s: float
    end_s: float
    rate_hz: float
    signals: Samples  # channels × samples, in SI units
    faults: list[str | None]
    newly_stuck: list[bool]  # if so, the `stuck_s` before this window may be invalid too


class WindowBuffer:
    """Turns the blocks of one source into windows of `length_s`. At a gap, call `drain` before the next block."""

    def __init__(self, channels: Sequence[Channel], length_s: float, garbled_above: float = math.inf) -> None:
        """One or two samples that alone lie `garbled_above` the rest of a window are taken for a garbled reading."""
        self._channels, self._garbled_above = channels, garbled_above
        self._columns = np.array([channel.column for channel in channels])
        self._to_si = np.array([[channel.unit.to_si] for channel in channels])
        self._checks = [SensorCheck(replace(channel, column=index)) for index, channel in enumerate(channels)]
        self._stuck = [False] * len(channels)
        self._splitter = WindowSplitter(length_s)
        self._pieces: list[Block] = []

    def feed(self, block: Block) -> Iterator[Window]:
        for piece, complete in self._splitter.split(block):
            self._pieces.append(piece)
            if complete:
                yield self._close()

    def drain(self) -> Iterator[Window]:
        """Yield the incomplete window, if there is one."""
        self._splitter.restart()
        if self._pieces:
            yield self._close()

    def _close(self) -> Window:
        block, end_s = self._join_own_columns(self._pieces), self._pieces[-1].end_s
        self._pieces = []
        signals = np.ascontiguousarray(block.samples.T) * self._to_si
        if block.clipped is not None:
            signals[block.clipped.T] = np.nan
        for signal, check in zip(signals, self._checks, strict=True):
            check.feed(block)
            if check.stuck:
                # The step to or from the stuck value would otherwise be measured as a large impact.
                repeats = signal[1:] == signal[:-1]
                signal[np.append(repeats, False) | np.append(True, repeats)] = np.nan
        newly_stuck = [check.stuck and not before for check, before in zip(self._checks, self._stuck, strict=True)]
        self._stuck = [check.stuck for check in self._checks]
        garbled = [self._remove_garbled(*each) for each in zip(self._channels, signals, strict=True)]
        faults = [check.take_fault() or other for check, other in zip(self._checks, garbled, strict=True)]
        return Window(block.start_s, end_s, block.rate_hz, signals, faults, newly_stuck)

    def _remove_garbled(self, channel: Channel, signal: Samples) -> str | None:
        """A real impact rings for many samples. Returns the fault, if samples were replaced by NaN."""
        if len(signal) < 16 or not np.fmax.reduce(signal) - np.fmin.reduce(signal) > self._garbled_above:
            return None
        apart = np.abs(signal - np.nanmedian(signal))
        wild = apart > max(self._garbled_above, _GARBLED_RATIO * np.sort(np.nan_to_num(apart))[-3])
        if not wild.any():
            return None
        value, signal[wild] = signal[np.nanargmax(apart)] / channel.unit.to_si, np.nan
        return f"{channel.name} gave a single wild value of {value:.4g} {channel.unit.name}; check its data line"

    def _join_own_columns(self, pieces: Sequence[Block]) -> Block:
        clipped = None
        if any(piece.clipped is not None for piece in pieces):
            masks = [np.zeros(p.samples.shape, dtype=bool) if p.clipped is None else p.clipped for p in pieces]
            clipped = np.concatenate(masks)[:, self._columns]
        samples = np.concatenate([piece.samples.take(self._columns, axis=1) for piece in pieces])
        return replace(pieces[0], samples=samples, clipped=clipped)
