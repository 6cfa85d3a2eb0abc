"""Follows a slowly changing channel, such as a speed or a load, which may come from another source."""

import numpy as np

from drivers.core.block import Block, Samples
from monitor.assets.base import Channel


class SampleAndHold:
    """A channel's recent values in SI units. A value holds until the next, and for `stale_s` at most."""

    _FINEST_S = 0.01

    def __init__(self, channel: Channel, stale_s: float = 5.0, keep_s: float = 60.0) -> None:
        self._channel = channel
        self._stale_s = stale_s
        self._keep_s = keep_s
        self._frames = 0
        self._times_s: Samples = np.empty(0)
        self._values: Samples = np.empty(0)

    def feed(self, block: Block) -> None:
        """Blocks of other sources are passed over."""
        if block.source != self._channel.source:
            return
        step = max(1, int(block.rate_hz * self._FINEST_S))
        taken = np.arange(-self._frames % step, block.frames, step)
        self._frames += block.frames
        kept = (self._times_s >= block.start_s - self._keep_s) & (self._times_s < block.start_s)
        values = block.samples[taken, self._channel.column] * self._channel.unit.to_si
        self._times_s = np.concatenate([self._times_s[kept], block.start_s + taken / block.rate_hz])
        self._values = np.concatenate([self._values[kept], values])

    def at(self, times_s: Samples) -> Samples:
        """The value in force at each time; NaN where it is stale or was not known."""
        if not len(self._values):
            return np.full(len(times_s), np.nan)
        # The nudge keeps rounding in block times from choosing between two samples.
        latest = np.searchsorted(self._times_s, times_s + 1e-7, side="right") - 1
        fresh = (latest >= 0) & (times_s - self._times_s[latest] <= self._stale_s)
        return np.where(fresh, self._values[latest], np.nan)
