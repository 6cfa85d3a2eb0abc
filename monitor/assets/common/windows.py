"""Cuts a stream into windows of a fixed length, so that results do not depend on the size of its blocks."""

from collections.abc import Iterator

from drivers.core.block import Block


class WindowSplitter:
    """Consecutive windows of `length_s`, counted from the first frame."""

    def __init__(self, length_s: float) -> None:
        self._length_s = length_s
        self._filled = 0

    def frames(self, rate_hz: float) -> int:
        return max(1, round(self._length_s * rate_hz))

    def split(self, block: Block) -> Iterator[tuple[Block, bool]]:
        """Cut the block at the window boundaries. Yields each piece, and whether it completes its window."""
        length = self.frames(block.rate_hz)
        start = 0
        while start < block.frames:
            piece = block.cut(start, start + max(1, length - self._filled))
            start += piece.frames
            self._filled += piece.frames
            complete = self._filled >= length
            if complete:
                self._filled = 0
            yield piece, complete

    def restart(self) -> None:
        self._filled = 0
