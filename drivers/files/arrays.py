"""A recording made of arrays, in memory or read in slices from a file."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.files.recording import BLOCK_VALUES, RecordedChannel, Recording, as_samples
from drivers.files.timebase import Cadence, GapFinder, split_at_gaps


class SampleArray(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, frames: slice, /) -> Any: ...


@dataclass
class Sliced:
    """A series whose slices a function reads."""

    length: int
    read: Callable[[slice], Any]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, frames: slice, /) -> Any:
        return self.read(slice(*frames.indices(self.length)[:2]))


@dataclass
class Deferred:
    """A series that its library can only load whole, which waits until it is wanted."""

    length: int
    load: Callable[[], Any]

    @cached_property
    def _values(self) -> Any:
        return self.load()

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, frames: slice, /) -> Any:
        return self._values[frames]


class Stamps(NamedTuple):
    """The time of each sample of a channel."""

    times: SampleArray
    cadence: Cadence


class ArrayRecording(Recording):
    """`stamps` go by a channel's position. `close` lets go of the file behind the series."""

    def __init__(
        self,
        format: str,
        channels: Sequence[tuple[RecordedChannel, SampleArray]],
        stamps: Mapping[int, Stamps] | None = None,
        close: Callable[[], object] = lambda: None,
    ) -> None:
        super().__init__(format, [track for track, _ in channels])
        self._series = [series for _, series in channels]
        self._stamps = stamps or {}
        self._close = close

    def close(self) -> None:
        self._close()

    def _seek(self, frame: int) -> int:
        return 0 if self._stamps else min(frame, *map(len, self._series))

    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        lengths = [len(self._series[column]) for column in columns]
        frames, step = min(lengths), max(1024, BLOCK_VALUES // len(columns))
        if frames < max(lengths):
            self.notes = [f"the channels differ in length, and the first {frames} of {max(lengths)} samples were read"]
        stamps = self._stamps.get(columns[0])
        finder = GapFinder(stamps.cadence, steady=rate_hz == self.tracks[columns[0]].rate_hz) if stamps else None
        for first in range(start, frames, step):
            self.progress = first / frames
            part = slice(first, min(first + step, frames))
            with damage_refused(self.format):
                values = as_samples(np.stack([self._series[column][part] for column in columns], axis=1))
                gaps = finder.gaps(as_samples(stamps.times[part])) if finder and stamps else {}
            yield from split_at_gaps(values, rate_hz, gaps)


@contextlib.contextmanager
def damage_refused(format: str) -> Iterator[None]:
    """The formats' libraries meet a bad file with exceptions of every kind."""
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"this {format} file is damaged, or too large for memory; export it as WAV or CSV") from error
    except Exception as error:
        raise damaged(format, " ".join(str(error).split())[:160] or type(error).__name__) from error


def damaged(format: str, sign: str) -> InputError:
    return InputError(f"this {format} file is cut short or damaged ({sign}); copy or export it again")
