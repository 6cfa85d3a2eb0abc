"""Detects clipping in a recording whose file does not state the sensor's range. Limits are engineering estimates."""

import math

import numpy as np

from drivers.core.block import Block
from monitor.assets.base import Channel

_MIN_FLAT_TOPS = 5
_MIN_RISE_STEPS = 16  # of the resolution; rounding also flattens a crest, but after a rise of only one step
_MAX_FLAT_FRACTION = 0.45  # of all samples; above it the level is a rest value, as between one-sided shocks


class ClippingDetector:
    """Counts flat tops: steep rises into three or more samples at the maximum (`sign` 1) or minimum (`sign` -1)."""

    def __init__(self, channel: Channel, sign: int) -> None:
        self._channel, self._sign = channel, sign
        self._peak = -math.inf
        self._frames = self._frames_at_peak = self._flat_tops = 0

    def feed(self, block: Block) -> None:
        self._frames += block.frames
        values = self._sign * block.samples[:, self._channel.column]
        peak = float(np.fmax.reduce(values))
        if peak > self._peak:
            self._peak, self._frames_at_peak, self._flat_tops = peak, 0, 0
        if peak != self._peak:
            return
        at_peak = values == peak
        self._frames_at_peak += int(np.count_nonzero(at_peak))
        rises = np.flatnonzero(~at_peak[:-3] & at_peak[1:-2] & at_peak[2:-1] & at_peak[3:])
        if len(rises):
            steps = np.abs(np.diff(values))
            resolution = np.min(steps, where=steps > 0, initial=math.inf)
            self._flat_tops += int(np.count_nonzero(steps[rises] > _MIN_RISE_STEPS * resolution))

    def fault(self) -> str | None:
        if self._flat_tops < _MIN_FLAT_TOPS or self._frames_at_peak >= _MAX_FLAT_FRACTION * self._frames:
            return None
        return (
            f"{self._channel.name} seems clipped: {self._flat_tops} peaks are flat at {self._sign * self._peak:.4g} "
            f"{self._channel.unit.name}, so the peaks read too low; record with a wider range"
        )
