"""A block of samples, as drivers pass it to assets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float64]


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """Evenly spaced frames from one source. Its arrays must not be modified after it is passed on.

    Attributes:
        samples: frames × channels, C-contiguous. NaN marks a sample that was lost or unreadable.
        rate_hz: the device's own rate. It changes only at a gap.
        gap: the first frame does not follow on from the previous block's last.
        lost: frames known to be missing before this block. Any loss is also a gap.
        clipped: true where a sample sits at the end of the sensor's range; None if none does.
        source: the source's name. Drivers leave it out.
        start_s: the first frame's time, counted in samples and comparable between sources. Live drivers leave it out.
        position: in a recording, the frames read once this block is done; else None.
    """

    samples: Samples
    rate_hz: float
    gap: bool = False
    lost: int = 0
    clipped: NDArray[np.bool_] | None = None
    source: str = ""
    start_s: float = 0.0
    position: int | None = None

    @property
    def frames(self) -> int:
        return len(self.samples)

    @property
    def end_s(self) -> float:
        """The time just after the last frame."""
        return self.start_s + self.frames / self.rate_hz

    def cut(self, start: int, stop: int) -> "Block":
        """Frames `start` to `stop` as a block of their own, without copying."""
        stop = min(stop, self.frames)
        return Block(
            self.samples[start:stop],
            self.rate_hz,
            gap=self.gap and start == 0,
            lost=self.lost if start == 0 else 0,
            clipped=None if self.clipped is None else self.clipped[start:stop],
            source=self.source,
            start_s=self.start_s + start / self.rate_hz,
            position=None if self.position is None else self.position - (self.frames - stop),
        )


def joined(blocks: Sequence[Block]) -> Block:
    """Consecutive blocks as one. Only the first may follow a gap."""
    if len(blocks) == 1:
        return blocks[0]
    clipped = None
    if any(block.clipped is not None for block in blocks):
        clipped = np.concatenate([np.zeros(b.samples.shape, bool) if b.clipped is None else b.clipped for b in blocks])
    samples = np.concatenate([block.samples for block in blocks])
    return replace(blocks[0], samples=samples, clipped=clipped, position=blocks[-1].position)
