"""Reads WAV, RIFX, RF64 and Wave64 with libsndfile. Integer samples are scaled to a full scale of 1."""

import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from drivers.core.block import Block
from drivers.core.errors import InputError
from drivers.core.file_details import parse_details
from drivers.files.arrays import damaged
from drivers.files.recording import BLOCK_VALUES, CUT_SHORT, RecordedChannel, Recording, as_samples

# For each integer encoding: the dtype that libsndfile delivers fastest, and the clipping level in that dtype.
_INTEGERS = {
    "PCM_U8": ("int16", 0x7F00),
    "PCM_16": ("int16", 0x7FFF),
    "PCM_24": ("int32", 0x7FFFFF00),
    "PCM_32": ("int32", 0x7FFFFF00),  # most such files hold 24 bits
    "ULAW": ("int16", 32124),
    "ALAW": ("int16", 32256),
}
# A recorder that writes to a pipe cannot know the length, and writes one of these.
_UNKNOWN_LENGTHS = (0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
_UNKNOWN_ENCODING = 18  # libsndfile's SFE_UNIMPLEMENTED
_SIZE_MISMATCH = re.compile(r"^\s*(?:data|riff|Riff size) : (\d+) \(should be (\d+)\)", re.MULTILINE)


class WavRecording(Recording):
    def __init__(self, audio: soundfile.SoundFile) -> None:
        details, numbers = parse_details(audio.comment), [str(n) for n in range(audio.channels)]
        names, units = details.get("names", ()), details.get("units", ())
        # An editor keeps the comment when it removes a channel or changes the rate.
        if not len(names) == len(units) == audio.channels:
            names, units = numbers, [""] * audio.channels
        rate_hz = details.get("rate_hz", [0.0])[0]
        rate_hz = rate_hz if abs(rate_hz - audio.samplerate) < 1 else float(audio.samplerate)
        super().__init__("WAV", [RecordedChannel(name, unit, rate_hz) for name, unit in zip(names, units, strict=True)])
        self._audio, self.details = audio, details

    def _seek(self, frame: int) -> int:
        return min(frame, int(self._audio.frames)) if self._audio.seekable() else 0

    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        audio = self._audio
        dtype, full_scale = _INTEGERS.get(audio.subtype, ("float32" if audio.subtype == "FLOAT" else "float64", None))
        frames = max(1, BLOCK_VALUES // audio.channels)
        every_column = list(columns) == list(range(audio.channels))
        if audio.seekable():
            audio.seek(start)
        packed = audio.subtype == "PCM_24" and audio.endian != "BIG" and isinstance(audio.name, int)
        for stored in _read_chunks_24_bit(audio, frames) if packed else _read_chunks(audio, frames, dtype):
            start += len(stored)
            self.progress = start / audio.frames
            stored = stored if every_column else stored.take(columns, axis=1)
            if full_scale is None:
                yield Block(as_samples(stored), rate_hz)
                continue
            clipped = None
            if stored.max() >= full_scale or stored.min() <= -full_scale:
                clipped = (stored >= full_scale) | (stored <= -full_scale)
            samples = stored.astype(np.float64)
            samples *= -1 / np.iinfo(dtype).min
            yield Block(samples, rate_hz, clipped=clipped)


def _read_chunks(audio: soundfile.SoundFile, frames: int, dtype: str) -> Iterator[NDArray[Any]]:
    buffer = np.empty((frames, audio.channels), dtype)
    while len(stored := audio.read(frames, out=buffer)):
        yield stored


def _read_chunks_24_bit(audio: soundfile.SoundFile, frames: int) -> Iterator[NDArray[Any]]:
    """Read 24-bit samples as int32, like `_read_chunks` but in a fraction of libsndfile's time."""
    width = 3 * audio.channels
    offset = os.lseek(audio.name, 0, os.SEEK_CUR)
    for first in range(audio.tell(), audio.frames, frames):
        count = min(frames, audio.frames - first)
        # Each sample is read as four bytes, of which the lowest belongs to the previous sample and is masked.
        raw = os.pread(audio.name, count * width + 1, offset - 1)
        if len(raw) <= count * width:
            raise damaged("WAV", "it shrank while it was read")
        yield np.ndarray((count, audio.channels), "<i4", raw, strides=(width, 3)) & -256
        offset += count * width


class _UnfinishedWav(io.FileIO):
    """A WAV file whose data length was never written. The length reads as 0xFFFFFFFF, which means unknown."""

    def __init__(self, path: Path, length_offset: int) -> None:
        super().__init__(path)
        self._length = range(length_offset, length_offset + 4)

    def readinto(self, buffer: Any) -> int:
        start = self.tell()
        count = super().readinto(buffer) or 0
        for offset in self._length:
            if start <= offset < start + count:
                buffer[offset - start] = b"\xff"
        return count


def read(path: Path, resources: ExitStack) -> Recording:
    try:
        # libsndfile owns the descriptor, and closes it even if it rejects the file.
        audio = resources.enter_context(soundfile.SoundFile(os.open(path, os.O_RDONLY)))
        if not audio.frames and (length_offset := _zero_length_offset(path)):
            file = resources.enter_context(_UnfinishedWav(path, length_offset))
            audio = resources.enter_context(soundfile.SoundFile(file))
    except soundfile.LibsndfileError as error:
        if error.code == _UNKNOWN_ENCODING:
            hint = "save it as floats, or as integers of up to 32 bits"
            raise InputError(f"this WAV file has unsupported samples, such as 64-bit integers; {hint}") from error
        raise damaged("WAV", error.error_string) from error
    # libsndfile reads a truncated file as a shorter one, and reports that only in its log.
    sizes = _SIZE_MISMATCH.search(audio.extra_info)
    recording = WavRecording(audio)
    if sizes and int(sizes[1]) > int(sizes[2]) + 1 and int(sizes[1]) not in _UNKNOWN_LENGTHS:
        if not audio.frames:
            raise damaged("WAV", "it ends before its first samples")
        recording.file_notes.append(f"{CUT_SHORT}: {sizes[2]} of {sizes[1]} bytes")
    return recording


def _zero_length_offset(path: Path) -> int | None:
    with path.open("rb") as file:
        match = re.search(rb"data\0{4}(?!LIST|id3 ).", file.read(1 << 16), re.DOTALL)
    return match.start() + 4 if match else None
