"""WAV in all its forms, through libsndfile. Full scale is 1."""

import contextlib
import io
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.files.arrays import damaged
from drivers.files.recording import BLOCK_VALUES, RecordedChannel, Recording, as_samples

# The type in which libsndfile hands each kind over with least work, and the highest value that it can then have.
_INTEGERS = {
    "PCM_U8": ("int16", 0x7F00),
    "PCM_16": ("int16", 0x7FFF),
    "PCM_24": ("int32", 0x7FFFFF00),
    "PCM_32": ("int32", 0x7FFFFF00),  # most such files hold 24 bits
    "ULAW": ("int16", 32124),
    "ALAW": ("int16", 32256),
}
# A recorder that writes to a pipe cannot know the length, and puts one of these.
_OPEN_LENGTHS = (0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
_UNKNOWN_ENCODING = 18  # libsndfile's SFE_UNIMPLEMENTED
_SHORTFALL = re.compile(r"^\s*(?:data|riff|Riff size) : (\d+) \(should be (\d+)\)", re.MULTILINE)


class WavRecording(Recording):
    def __init__(self, sound: soundfile.SoundFile, opened: contextlib.ExitStack) -> None:
        super().__init__(
            "WAV", [RecordedChannel(str(n), rate_hz=float(sound.samplerate)) for n in range(sound.channels)]
        )
        self._sound, self._opened = sound, opened

    def close(self) -> None:
        self._opened.close()

    def _seek(self, frame: int) -> int:
        return min(frame, int(self._sound.frames)) if self._sound.seekable() else 0

    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        sound = self._sound
        dtype, highest = _INTEGERS.get(sound.subtype, ("float32" if sound.subtype == "FLOAT" else "float64", None))
        frames = max(1, BLOCK_VALUES // sound.channels)
        every_column = list(columns) == list(range(sound.channels))
        if sound.seekable():
            sound.seek(start)
        packed = sound.subtype == "PCM_24" and sound.endian != "BIG" and isinstance(sound.name, int)
        for stored in _packed_24(sound, frames) if packed else _converted(sound, frames, dtype):
            start += len(stored)
            self.progress = start / sound.frames
            stored = stored if every_column else stored.take(columns, axis=1)
            if highest is None:
                yield Block(as_samples(stored), rate_hz)
                continue
            clipped = None
            if stored.max() >= highest or stored.min() <= -highest:
                clipped = (stored >= highest) | (stored <= -highest)
            samples = stored.astype(np.float64)
            samples *= -1 / np.iinfo(dtype).min
            yield Block(samples, rate_hz, clipped=clipped)


def _converted(sound: soundfile.SoundFile, frames: int, dtype: str) -> Iterator[NDArray[Any]]:
    buffer = np.empty((frames, sound.channels), dtype)
    while len(stored := sound.read(frames, out=buffer)):
        yield stored


def _packed_24(sound: soundfile.SoundFile, frames: int) -> Iterator[NDArray[Any]]:
    """What `_converted` gives, in a fraction of the time that libsndfile takes over three bytes a sample."""
    width = 3 * sound.channels
    at = os.lseek(sound.name, 0, os.SEEK_CUR)
    for first in range(sound.tell(), sound.frames, frames):
        count = min(frames, sound.frames - first)
        # Each sample is read as four bytes, of which the lowest is its neighbour's.
        raw = os.pread(sound.name, count * width + 1, at - 1)
        if len(raw) <= count * width:
            raise damaged("WAV", "it shrank while it was read")
        yield np.ndarray((count, sound.channels), "<i4", raw, strides=(width, 3)) & -256
        at += count * width


class _Unfinished(io.FileIO):
    """A file whose recorder stopped before it wrote the length, shown as one whose length is open."""

    def __init__(self, path: Path, length_at: int) -> None:
        super().__init__(path)
        self._length = range(length_at, length_at + 4)

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        for at in self._length:
            if start <= at < start + count:
                buffer[at - start] = b"\xff"
        return count


def read(path: Path) -> Recording:
    with contextlib.ExitStack() as on_failure:
        try:
            # libsndfile takes the descriptor over, and closes it even if it refuses the file.
            sound = on_failure.enter_context(soundfile.SoundFile(os.open(path, os.O_RDONLY)))
            if not sound.frames and (length_at := _unwritten_length(path)):
                file = on_failure.enter_context(_Unfinished(path, length_at))
                sound = on_failure.enter_context(soundfile.SoundFile(file))
        except soundfile.LibsndfileError as error:
            if error.code == _UNKNOWN_ENCODING:
                raise InputError(
                    "this WAV file holds samples of a kind that cannot be read, such as 64-bit integers; "
                    "save it as floats, or as integers of up to 32 bits"
                ) from error
            raise damaged("WAV", error.error_string) from error
        # libsndfile reads a cut file as a shorter one, and only its log tells.
        short = _SHORTFALL.search(sound.extra_info)
        if short and int(short[1]) > int(short[2]) + 1 and int(short[1]) not in _OPEN_LENGTHS:
            raise damaged("WAV", f"{short[2]} of its {short[1]} bytes are there")
        return WavRecording(sound, on_failure.pop_all())


def _unwritten_length(path: Path) -> int | None:
    with path.open("rb") as file:
        found = re.search(rb"data\0{4}(?!LIST|id3 ).", file.read(1 << 16), re.DOTALL)
    return found.start() + 4 if found else None
