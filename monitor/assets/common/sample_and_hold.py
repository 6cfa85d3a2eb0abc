"""Sample-and-hold of a slow auxiliary channel, such as a speed or a load, which may come from another source."""

import numpy as np

from drivers.core.block import Block, Samples
from monitor.assets.base import Channel

_MIN_STEP_S = 0.01  # a faster channel is subsampled


class SampleAndHold:
    """The last `keep_s` of a channel, in SI units. Each value is valid until the next, for at most `stale_s`."""

    def __init__(self, channel: Channel, stale_s: float = 5.0, keep_s: float = 60.0) -> None:
        self._channel = channel
        self._stale_s = stale_s
        self._keep_s = keep_s
        self._frames = 0
        self._times_s: Samples = np.empty(0)
        self._values: Samples = np.empty(0)

    def feed(self, block: Block) -> None:
        if block.source != self._channel.source:
            return
        step = max(1, int(block.rate_hz * _MIN_STEP_S))
        indices = np.arange(-self._frames % step, block.frames, step)
        self._frames += block.frames
        kept = (self._times_s >= block.start_s - self._keep_s) & (self._times_s < block.start_s)
        values = block.samples[indices, self._channel.column] * self._channel.unit.to_si
        self._times_s = np.concatenate([self._times_s[kept], block.start_s + indices / block.rate_hz])
        self._values = np.concatenate([self._values[kept], values])

    def at(self, times_s: Samples) -> Samples:
        """The held value at each time, or NaN if it is stale or unknown."""
        if not len(self._values):
            return np.full(len(times_s), np.nan)
        # Add 0.1 µs, so that rounding errors in block times do not decide between two samples.
        latest = np.searchsorted(self._times_s, times_s + 1e-7, side="right") - 1
        fresh = (latest >= 0) & (times_s - self._times_s[latest] <= self._stale_s)
        return np.where(fresh, self._values[latest], np.nan)
