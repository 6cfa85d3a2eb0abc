"""Finds frames of one length in a byte stream that escapes nothing."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from drivers.core.block import Block, Samples

Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Counts = NDArray[np.intp]


class Framer:
    """Accepts a frame only if its neighbours confirm it, since a payload or a cut frame can pass the check by chance.

    A frame is accepted if a valid frame follows it directly. It is also accepted if it directly follows a valid frame
    and contains no start mark, which a cut frame would.

    Args:
        marks: given n bytes, tells for each position at which a whole mark fits whether a frame may start there.
        valid: given frames × length, tells which pass their checks.
    """

    def __init__(self, length: int, marks: Callable[[Bytes], Mask], valid: Callable[[Bytes], Mask]) -> None:
        self.pending = b""
        self._length = length
        self._marks = marks
        self._valid = valid
        self._skipped: int | None = None

    def feed(self, data: bytes) -> tuple[Bytes, Counts]:
        """Frames × length, and the bytes skipped before each. What precedes the very first is not counted."""
        stream = self.pending + data
        length = self._length
        if len(stream) < length:
            self.pending = stream
            return np.empty((0, length), np.uint8), np.empty(0, np.intp)
        raw = np.frombuffer(stream, np.uint8)
        windows = sliding_window_view(raw, length)
        starts = self._starts(raw, windows)
        skipped = np.diff(starts, prepend=-length) - length
        used = 0
        if len(starts):
            skipped[0] = 0 if self._skipped is None else skipped[0] + self._skipped
            self._skipped, used = 0, int(starts[-1]) + length
        kept_from = max(used, len(stream) - 2 * length + 1)
        if self._skipped is not None:
            self._skipped += kept_from - used
        self.pending = stream[kept_from:]
        return windows[starts], skipped

    def _starts(self, raw: Bytes, windows: Bytes) -> Counts:
        length = self._length
        marked = self._marks(raw)
        marks = np.flatnonzero(marked)
        starts = marks[marks < len(windows)]
        last_mark_inside = length - 1 - (len(raw) - len(marked))
        uncut = np.diff(marks, append=len(raw) + length)[: len(starts)] > last_mark_inside
        valid = self._valid(windows[starts])
        starts, uncut = starts[valid], uncut[valid]
        # Shifted by a frame, so that the last frame of the previous call has a place.
        begins = np.zeros(len(raw) + length + 1, np.bool_)
        begins[starts + length] = True
        begins[0] = self._skipped == 0
        starts = starts[begins[starts + 2 * length] | (begins[starts] & uncut)]
        return starts if (np.diff(starts) >= length).all() else self._without_overlaps(starts)

    def _without_overlaps(self, starts: Counts) -> Counts:
        kept = [int(starts[0])]
        for start in starts.tolist():
            if start >= kept[-1] + self._length:
                kept.append(start)
        return np.array(kept)


def unbroken_blocks(samples: Samples, clipped: Mask, lost: Counts, rate_hz: float) -> Iterator[Block]:
    """The frames, in a new block wherever some were lost before one."""
    edges = [0, *(np.flatnonzero(lost[1:]) + 1).tolist(), len(samples)] if len(samples) else []
    for start, stop in pairwise(edges):
        missing = int(lost[start])
        yield Block(samples[start:stop], rate_hz, gap=missing > 0, lost=missing, clipped=clipped[start:stop])
