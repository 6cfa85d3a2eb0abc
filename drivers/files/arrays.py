"""A recording made of arrays, in memory or read in slices from a file."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np

from drivers.block import Block
from drivers.errors import InputError
from drivers.files.recording import BLOCK_VALUES, Recording, Track, as_samples


class Series(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, frames: slice, /) -> Any: ...


class ArrayRecording(Recording):
    def __init__(self, format: str, channels: Sequence[tuple[Track, Series]]) -> None:
        super().__init__(format, [track for track, _ in channels])
        self._series = [series for _, series in channels]

    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        lengths = {len(self._series[column]) for column in columns}
        if len(lengths) > 1:
            raise InputError("its channels differ in length")
        frames, step = lengths.pop(), max(1, BLOCK_VALUES // len(columns))
        for first in range(start, frames, step):
            self.progress = first / frames
            values = np.stack([self._series[column][first : first + step] for column in columns], axis=1)
            yield Block(as_samples(values), rate_hz)
