"""Reads imc raw and FAMOS files with IMCtermite."""

import os
import re
import shutil
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from imctermite import imctermite

from drivers.files.arrays import ArrayChannel, ArrayRecording, TimeAxis, damaged, library_errors
from drivers.files.labels import clean_unit, seconds_per_unit
from drivers.files.recording import CUT_SHORT, Recording, temporary_path
from drivers.files.timebase import find_timebase

_KEY = re.compile(rb"\s*\|([A-Z][A-Za-z]), *\d+, *(\d+),")
_TEXT_KEY_BYTES = 1024
_MAX_PADDING = 20  # times the size; a length beyond that is damaged


@dataclass
class _Field:
    """What the keys of one channel say. The library drops each letter outside ASCII, and rounds the times."""

    offset: int
    components: int = 0  # a channel with its own time stamps has two
    step: float = 0.0
    unit: bytes | None = None
    sample_bytes: int = 0
    buffer_offset: int = 0  # within the samples' key


class _Cut(NamedTuple):
    whole_size: int
    sample_bytes: int  # that are left


@library_errors("imc")
def read(path: Path, resources: ExitStack) -> Recording:
    fields, cut = _read_fields(path)
    if cut:
        path = _padded_copy(path, cut.whole_size, resources)
    channels = []
    for position, channel in enumerate(imctermite(os.fsencode(path)).get_channels(True)):
        # The library identifies a channel by the offset of one of its keys.
        field = next((each for each in reversed(fields) if each.offset <= int(channel["uuid"])), _Field(0))
        unit_s = seconds_per_unit("", channel["xunit"] or "s")
        rate_hz = axis = None
        times, samples = np.array(channel["xdata"], float), np.array(channel["ydata"], float)
        if unit_s and field.components == 1 and field.step > 0:
            rate_hz = 1 / (field.step * unit_s)
        elif unit_s and (timebase := find_timebase(times)):
            rate_hz, axis = timebase.rate_hz(unit_s), TimeAxis(times, timebase)
        if cut:
            samples = samples[: max(0, cut.sample_bytes - field.buffer_offset) // field.sample_bytes]
        name = channel["name"] or channel["group"]["name"] or str(position)
        unit = channel["yunit"] if channel["codepage"] or not field.unit else _decode(field.unit)
        channels.append(ArrayChannel(name, clean_unit(unit.strip('"')), rate_hz, samples=samples, axis=axis))
    recording = ArrayRecording("imc", channels)
    recording.file_notes += [CUT_SHORT] if cut else []
    return recording


def _padded_copy(path: Path, size: int, resources: ExitStack) -> Path:
    """The library trusts each key's length, and would read past the end."""
    copy = temporary_path(resources)
    with shutil.copyfile(path, copy).open("r+b") as file:
        file.seek(size - 1)
        file.write(b";")
    return copy


def _decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeError:
        return text.decode("cp1252", "replace")


def _read_fields(path: Path) -> tuple[list[_Field], _Cut | None]:
    """A file that is cut is rejected, unless the cut is in the only key of evenly spaced samples."""
    fields, size = [_Field(0)], path.stat().st_size
    with path.open("rb") as file:
        offset = 0
        while (head := os.pread(file.fileno(), 80, offset)).strip(b" \r\n\0"):
            key = _KEY.match(head)
            if key and key[1] == b"CS" and size <= (end := offset + key.end() + int(key[2])) < _MAX_PADDING * size:
                is_plain = all(each.components == 1 and each.sample_bytes for each in fields[1:])
                if is_plain and (index := re.match(rb" *1,", head[key.end() :])):
                    return fields, _Cut(end + 1, size - offset - key.end() - index.end())
            if not key or os.pread(file.fileno(), 1, min(offset + key.end() + int(key[2]), 1 << 62)) != b";":
                raise damaged("imc", f"the key at byte {offset} is incomplete")
            values = os.pread(file.fileno(), min(int(key[2]), _TEXT_KEY_BYTES), offset + key.end()).split(b",", 5)
            match key[1]:
                case b"CG":
                    fields.append(_Field(offset))
                case b"CC":
                    fields[-1].components += 1
                case b"CP":
                    fields[-1].sample_bytes = int(values[1])
                case b"Cb":
                    fields[-1].buffer_offset = int(values[4])
                case b"CD":
                    fields[-1].step = float(values[0])
                case b"CR" if fields[-1].components == 1:
                    fields[-1].unit = values[-1]
            offset += key.end() + int(key[2]) + 1
    return fields, None
