"""WAV in all its forms, through libsndfile. Full scale is 1."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import soundfile

from drivers.block import Block
from drivers.errors import InputError
from drivers.files.recording import BLOCK_VALUES, Recording, Track, as_samples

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


class WavRecording(Recording):
    def __init__(self, sound: soundfile.SoundFile) -> None:
        super().__init__("WAV", [Track(str(n), rate_hz=float(sound.samplerate)) for n in range(sound.channels)])
        self._sound = sound

    def close(self) -> None:
        self._sound.close()

    def _seek(self, frame: int) -> int:
        return min(frame, int(self._sound.frames)) if self._sound.seekable() else 0

    def _read(self, columns: Sequence[int], rate_hz: float, start: int) -> Iterator[Block]:
        sound = self._sound
        dtype, highest = _INTEGERS.get(sound.subtype, ("float32" if sound.subtype == "FLOAT" else "float64", None))
        buffer = np.empty((max(1, BLOCK_VALUES // sound.channels), sound.channels), dtype)
        every_column = list(columns) == list(range(sound.channels))
        if sound.seekable():
            sound.seek(start)
        while len(stored := sound.read(len(buffer), out=buffer)):
            start += len(stored)
            self.progress = start / sound.frames
            stored = stored if every_column else stored.take(columns, axis=1)
            if highest is None:
                yield Block(as_samples(stored), rate_hz)
                continue
            clipped = None
            if stored.max() >= highest or stored.min() <= -highest:
                clipped = (stored >= highest) | (stored <= -highest)
            samples = as_samples(stored)
            samples *= -1 / np.iinfo(dtype).min
            yield Block(samples, rate_hz, clipped=clipped)


def read(path: Path) -> Recording:
    try:
        sound = soundfile.SoundFile(os.fsencode(path))
    except soundfile.LibsndfileError as error:
        raise InputError(f"it is a cut or damaged WAV file ({error.error_string}); copy it again") from error
    # libsndfile reads a cut file as a shorter one, and only its log tells.
    short = re.search(r"^data : (\d+) \(should be (\d+)\)", sound.extra_info, re.MULTILINE)
    if short and int(short[1]) > int(short[2]) and int(short[1]) not in _OPEN_LENGTHS:
        sound.close()
        raise InputError(f"it is cut short: {short[2]} of its {short[1]} bytes of samples are there; copy it again")
    return WavRecording(sound)
