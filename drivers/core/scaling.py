"""Converts what a driver reads to the channels' units."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from drivers.core.block import Block
from drivers.core.settings import ChannelSettings

# Rounding in offset and scale, or in a float32, must not decide whether a sample is at the end of its range.
_EDGE_SHARE = 1e-6


class Scaling:
    """Applies offset and scale. A sample at an end of its range is clipped; one beyond, or infinite, becomes NaN."""

    def __init__(self, channels: Collection[ChannelSettings]) -> None:
        self._offset = np.array([channel.offset for channel in channels])
        self._scale = np.array([channel.scale for channel in channels])
        self._scales = bool(self._offset.any() or (self._scale != 1).any())
        self._has_range = any(channel.range for channel in channels)
        self._low, self._high = np.array([channel.range or (-math.inf, math.inf) for channel in channels]).T
        self._edge = np.nan_to_num((self._high - self._low) * _EDGE_SHARE, posinf=0.0)

    def apply(self, block: Block, source: str) -> Block:
        """Never writes into the block's arrays, and copies them only if something changes."""
        samples, clipped = np.require(block.samples, np.float64, ["C", "W"]), block.clipped
        if samples.ndim != 2 or samples.shape[1] != len(self._scale):
            raise ValueError(f"the driver gave samples of shape {samples.shape}, not frames × {len(self._scale)}")
        if self._scales:
            with np.errstate(over="ignore"):
                samples = samples - self._offset
                samples *= self._scale
        left_out = np.isinf(samples)
        if self._has_range:
            left_out |= (samples < self._low - self._edge) | (samples > self._high + self._edge)
            at_end = ((samples <= self._low + self._edge) | (samples >= self._high - self._edge)) & ~left_out
            clipped = at_end if clipped is None else clipped | at_end
        if left_out.any():
            samples = np.where(left_out, np.nan, samples)
        if clipped is not None and not clipped.any():
            clipped = None
        return replace(block, samples=samples, clipped=clipped, source=source)
