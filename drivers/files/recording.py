"""The interface that every file reader implements."""

import re
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from drivers.core.block import Block, Samples
from drivers.core.errors import InputError

BLOCK_VALUES = 1 << 17  # values per block: enough to make the call overhead small, few enough for the CPU cache
MAX_CHANNELS = 1024
RATE_RANGE_HZ = (1e-6, 1e8)
CUT_SHORT = "the file is cut short, and its whole samples were read"
_SAME_RATE_SHARE = 0.02
_MAX_LISTED_CHANNELS = 40
_BRACKETED_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])\s*$")


@dataclass(frozen=True)
class RecordedChannel:
    """A data channel as the file describes it. `unit` is the file's own spelling, and empty if it gives none."""

    name: str
    unit: str = ""
    rate_hz: float | None = None
    aliases: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # what was assumed about it


class Recording(ABC):
    """An open file of samples. Its errors give the problem; the caller adds the file's name."""

    def __init__(self, format: str, channels: Sequence[RecordedChannel]) -> None:
        if not channels:
            raise InputError(f"this {format} file holds no series of numbers")
        if len(channels) > MAX_CHANNELS:
            raise InputError(f"it has {len(channels)} channels, and the limit is {MAX_CHANNELS}; export those you need")
        self.format = format
        self.channels = channels  # without time and index columns
        self.progress = 0.0  # the fraction of the file that `blocks` has read
        self.notes: list[str] = []  # what the latest `blocks` skipped or assumed, with `file_notes`
        self.file_notes: list[str] = []  # what holds for every channel
        self.details: dict[str, list[Any]] = {}  # of a file that railvib wrote; see `drivers.core.file_details`
        self.no_rate_reason = "it does not state its sample rate"
        self.resources = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.resources.close()

    def find(self, choice: int | str) -> int:
        """The position of a channel, chosen by position or by name, in any case and with or without its unit."""
        if isinstance(choice, str):
            for simplify in (str, _fold, _without_unit):
                matches = [
                    position
                    for position, channel in enumerate(self.channels)
                    if simplify(choice) in map(simplify, (channel.name, *channel.aliases))
                ]
                if len(matches) == 1:
                    return matches[0]
                if matches:
                    raise InputError(f"{choice!r} matches several channels; give a position: {self.choices(matches)}")
        if re.fullmatch(r"\s*[0-9]{1,9}\s*", str(choice)) and int(choice) < len(self.channels):
            return int(choice)
        raise InputError(f"it has no channel {choice!r}; choose from {self.choices()}")

    def choices(self, columns: Sequence[int] | None = None) -> str:
        """List channels with their positions, for a message."""
        columns = range(len(self.channels)) if columns is None else columns
        names = [(column, self.channels[column].name) for column in columns[:_MAX_LISTED_CHANNELS]]
        listed = ", ".join(name if name == str(column) else f"{name!r} ({column})" for column, name in names)
        return listed + (f" and {len(columns) - len(names)} more" if len(columns) > len(names) else "")

    def rate_hz(self, columns: Sequence[int]) -> float | None:
        """The common sample rate of these channels, or None if the file does not give it."""
        chosen = [self.channels[column] for column in columns]
        rates = {channel.name: channel.rate_hz for channel in chosen if channel.rate_hz}
        if not rates:
            return None
        if max(rates.values()) > min(rates.values()) * (1 + 1e-6):
            listed = ", ".join(f"{name!r} at {rate:g} Hz" for name, rate in rates.items())
            raise InputError(f"its channels differ in rate ({listed}); choose channels of one rate")
        rate_hz = next(iter(rates.values()))
        return rate_hz if RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1] else None

    def blocks(self, columns: Sequence[int], rate_hz: float, near: int = 0) -> Iterator[Block]:
        """Read these channels to the end, from frame `near` or earlier. Each block has `start_s` and `position`."""
        position = self._seek(near)
        lost = 0
        notes = [*self.file_notes, *(note for column in columns for note in self.channels[column].notes)]
        self.notes = list(dict.fromkeys(notes))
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
        """The latest frame, up to `frame`, at which `_read` can start without skipping a gap."""
        return 0

    @abstractmethod
    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        """Read these channels from frame `start`, and update `progress`."""


def as_samples(values: NDArray[np.generic]) -> Samples:
    """A contiguous float64 copy, with NaN in place of infinity."""
    with np.errstate(invalid="ignore"):  # a signalling NaN
        samples = np.array(values, dtype=np.float64, order="C")
    if values.dtype.kind == "f" and (infinite := np.isinf(values)).any():
        samples[infinite] = np.nan
    return samples


def temporary_path(resources: ExitStack) -> Path:
    """The name for a file that is deleted when `resources` close."""
    return Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="railvib-")), "recording")


def rate_conflict(used: str, used_hz: float | None, others: Mapping[str, float | None]) -> tuple[str, ...]:
    """A note if the file gives other rates than the one that is used. `used` and the keys say where each comes from."""
    differing = [
        f"{source} gives {rate_hz:g} Hz"
        for source, rate_hz in others.items()
        if rate_hz and used_hz and abs(rate_hz / used_hz - 1) > _SAME_RATE_SHARE
    ]
    return (f"the rate of {used_hz:g} Hz is from {used}, but {' and '.join(differing)}",) if differing else ()


def _fold(name: str) -> str:
    return " ".join(name.casefold().split())


def _without_unit(name: str) -> str:
    return _fold(_BRACKETED_UNIT.sub("", name))
