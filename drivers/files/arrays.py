"""A recording whose channels are arrays, held in memory or read from a file in slices."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.files.recording import BLOCK_VALUES, RecordedChannel, Recording, as_samples
from drivers.files.timebase import GapFinder, Timebase, split_at_gaps


class SampleArray(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, frames: slice, /) -> Any: ...


@dataclass
class LazyArray:
    """An array that calls `read` for each slice."""

    length: int
    read: Callable[[slice], Any]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, frames: slice, /) -> Any:
        return self.read(slice(*frames.indices(self.length)[:2]))


class TimeAxis(NamedTuple):
    times: SampleArray  # one for each sample
    timebase: Timebase


@dataclass(frozen=True, kw_only=True)
class ArrayChannel(RecordedChannel):
    samples: SampleArray
    axis: TimeAxis | None = None


class ArrayRecording(Recording):
    channels: Sequence[ArrayChannel]

    def _seek(self, frame: int) -> int:
        if any(channel.axis for channel in self.channels):
            return 0
        return min(frame, *(len(channel.samples) for channel in self.channels))

    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        chosen = [self.channels[column] for column in columns]
        lengths = [len(channel.samples) for channel in chosen]
        frames, step = min(lengths), max(1024, BLOCK_VALUES // len(columns))
        if frames < max(lengths):
            self.notes += [f"the channels differ in length, and the first {frames} of {max(lengths)} samples were read"]
        axis = chosen[0].axis
        self.notes += axis.timebase.notes() if axis else []
        finder = GapFinder(axis.timebase, check_rate=rate_hz == chosen[0].rate_hz) if axis else None
        for first in range(start, frames, step):
            self.progress = first / frames
            part = slice(first, min(first + step, frames))
            with library_errors(self.format):
                values = as_samples(np.stack([channel.samples[part] for channel in chosen], axis=1))
                gaps = finder.gaps(as_samples(axis.times[part])) if finder and axis else {}
            yield from split_at_gaps(values, rate_hz, gaps)


@contextlib.contextmanager
def library_errors(format: str) -> Iterator[None]:
    """Turn any exception into an InputError: a format's library may raise any type for a damaged file."""
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"this {format} file is damaged, or too large for memory; export it as WAV or CSV") from error
    except Exception as error:
        raise damaged(format, " ".join(str(error).split())[:160] or type(error).__name__) from error


def damaged(format: str, symptom: str) -> InputError:
    return InputError(f"this {format} file is cut short or damaged ({symptom}); copy or export it again")
