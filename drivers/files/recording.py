"""What every file reader offers."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from drivers.core.block import Block, Samples
from drivers.core.errors import InputError

BLOCK_VALUES = 1 << 17
"""Enough to hide the cost of a call, and few enough to stay in the processor's cache."""
MOST_CHANNELS = 1024
RATE_RANGE_HZ = (1e-6, 1e8)

_MOST_LISTED = 40
_BRACKETS = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])\s*$")


@dataclass(frozen=True)
class RecordedChannel:
    """A data channel as the file describes it. `unit` is the file's own spelling, and empty if it gives none."""

    name: str
    unit: str = ""
    rate_hz: float | None = None
    aliases: tuple[str, ...] = ()


class Recording(ABC):
    """An open file. Its errors say what is wrong and leave it to the caller to name the file.

    Attributes:
        format: the format's name, for people.
        tracks: the data channels. A time or index column is not one.
        progress: the share of the file that `blocks` has read.
        notes: what a reader had to leave out or assume.
        no_rate_reason: why `rate_hz` may give None.
    """

    def __init__(self, format: str, tracks: Sequence[RecordedChannel]) -> None:
        if not tracks:
            raise InputError(f"this {format} file holds no series of numbers")
        if len(tracks) > MOST_CHANNELS:
            raise InputError(f"it has {len(tracks)} channels, and {MOST_CHANNELS} is the most; export those you need")
        self.format = format
        self.tracks = list(tracks)
        self.progress = 0.0
        self.notes: list[str] = []
        self.no_rate_reason = "it does not say its sample rate"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:  # noqa: B027
        """Let go of the file."""

    def find(self, choice: int | str) -> int:
        """The position of a channel, given by its position or by its name in any case and with or without a unit."""
        if isinstance(choice, str):
            for simplify in (str, _fold, _bare):
                found = [
                    position
                    for position, track in enumerate(self.tracks)
                    if simplify(choice) in map(simplify, (track.name, *track.aliases))
                ]
                if len(found) == 1:
                    return found[0]
                if found:
                    raise InputError(f"{choice!r} fits several channels; give a position: {self.choices(found)}")
        if re.fullmatch(r"\s*[0-9]{1,9}\s*", str(choice)) and int(choice) < len(self.tracks):
            return int(choice)
        raise InputError(f"it has no channel {choice!r}; choose from {self.choices()}")

    def choices(self, columns: Sequence[int] | None = None) -> str:
        """Channels with their positions, for a message."""
        columns = range(len(self.tracks)) if columns is None else columns
        names = [(column, self.tracks[column].name) for column in columns[:_MOST_LISTED]]
        listed = ", ".join(name if name == str(column) else f"{name!r} ({column})" for column, name in names)
        return listed + (f" and {len(columns) - _MOST_LISTED} more" if len(columns) > _MOST_LISTED else "")

    def rate_hz(self, columns: Sequence[int]) -> float | None:
        """The rate that these channels share, if the file says it."""
        rates = {track.name: track.rate_hz for track in (self.tracks[column] for column in columns) if track.rate_hz}
        if not rates:
            return None
        if max(rates.values()) > min(rates.values()) * (1 + 1e-6):
            listed = ", ".join(f"{name!r} at {rate:g} Hz" for name, rate in rates.items())
            raise InputError(f"its channels differ in rate ({listed}); choose channels of one rate")
        rate_hz = next(iter(rates.values()))
        return rate_hz if RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1] else None

    def blocks(self, columns: Sequence[int], rate_hz: float, near: int = 0) -> Iterator[Block]:
        """These channels as blocks with `start_s` and `position`, from frame `near` or before to the end."""
        position = self._seek(near)
        lost = 0
        for block in self._read(columns, rate_hz, position):
            if block.frames:
                lost += block.lost
                start_s = (position + lost) / rate_hz
                position += block.frames
                yield replace(block, start_s=start_s, position=position)
        if not position:
            raise InputError("it holds no samples")
        self.progress = 1.0

    def _seek(self, frame: int) -> int:
        """The latest frame up to this one at which `_read` can start, with no gap before it."""
        return 0

    @abstractmethod
    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        """These channels from frame `start` on, keeping `progress` up to date."""


def as_samples(values: NDArray[np.generic]) -> Samples:
    """A copy that a block can carry, in which infinity has become NaN."""
    with np.errstate(invalid="ignore"):  # a signalling NaN
        samples = np.array(values, dtype=np.float64, order="C")
    if values.dtype.kind == "f" and (endless := np.isinf(values)).any():
        samples[endless] = np.nan
    return samples


def check_readable(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError("it is a folder; name the files in it")
        if path.exists() and not path.is_file():
            raise InputError("it is a pipe or a device; save its output to a file first")
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError("it is empty")
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from error


def _fold(name: str) -> str:
    return " ".join(name.casefold().split())


def _bare(name: str) -> str:
    return _fold(_BRACKETS.sub("", name))
