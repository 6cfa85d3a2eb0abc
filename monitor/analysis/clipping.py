"""Finds clipping in a recording whose file does not say its sensor's range."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.core.block import Block, Samples
from monitor.assets.base import Channel

_FEWEST_TOPS = 5
_STEEP_STEPS = 16  # rounding flattens a crest too, but that is reached by one step of the resolution
_GREATEST_SHARE = 0.45  # beyond it the level is a rest, such as that between one-sided shocks


@dataclass
class _Rail:
    """The highest value so far, how many samples lie on it, and how many flat tops."""

    level: float = -math.inf
    samples: int = 0
    tops: int = 0

    def feed(self, values: Samples) -> None:
        highest = float(np.fmax.reduce(values))
        if highest > self.level:
            self.level, self.samples, self.tops = highest, 0, 0
        if highest != self.level:
            return
        on = values == highest
        self.samples += int(np.count_nonzero(on))
        before = np.flatnonzero(~on[:-3] & on[1:-2] & on[2:-1] & on[3:])
        if len(before):
            steps = np.abs(np.diff(values))
            finest = np.min(steps, where=steps > 0, initial=math.inf)
            self.tops += int(np.count_nonzero(steps[before] > _STEEP_STEPS * finest))


class FlatTops:
    """A flat top is a steep rise into three or more samples that equal the recording's greatest or least."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._rails = {1: _Rail(), -1: _Rail()}
        self._frames = 0

    def feed(self, block: Block) -> None:
        self._frames += block.frames
        for sign, rail in self._rails.items():
            rail.feed(sign * block.samples[:, self._channel.column])

    def fault(self) -> str | None:
        for sign, rail in self._rails.items():
            if rail.tops >= _FEWEST_TOPS and rail.samples < _GREATEST_SHARE * self._frames:
                return (
                    f"{self._channel.name} seems clipped: it is cut off flat at {sign * rail.level:.4g} "
                    f"{self._channel.unit.name} {rail.tops} times, so its peaks read low; record with a wider range"
                )
        return None
