"""Reads imc raw and FAMOS files with IMCtermite."""

import os
import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from imctermite import imctermite

from drivers.files.arrays import ArrayChannel, ArrayRecording, TimeAxis, damaged, library_errors
from drivers.files.labels import clean_unit, seconds_per_unit
from drivers.files.recording import Recording
from drivers.files.timebase import find_timebase

_KEY = re.compile(rb"\s*\|[A-Z][A-Za-z], *\d+, *(\d+),")


@library_errors("imc")
def read(path: Path, resources: ExitStack) -> Recording:
    _check_keys(path)
    channels = []
    for position, channel in enumerate(imctermite(os.fsencode(path)).get_channels(True)):
        unit_s = seconds_per_unit("", channel["xunit"] or "s")
        step = float(channel["xstepwidth"])
        rate_hz = axis = None
        times, samples = np.array(channel["xdata"], float), np.array(channel["ydata"], float)
        if unit_s and step > 0 and np.allclose(np.diff(times), step, rtol=1e-3, atol=2e-9):
            rate_hz = 1 / (step * unit_s)
        elif unit_s and (timebase := find_timebase(times)):
            rate_hz, axis = timebase.rate_hz(unit_s), TimeAxis(times, timebase)
        name = channel["name"] or channel["group"]["name"] or str(position)
        channels.append(ArrayChannel(name, clean_unit(channel["yunit"]), rate_hz, samples=samples, axis=axis))
    return ArrayRecording("imc", channels)


def _check_keys(path: Path) -> None:
    """Reject a truncated file. The library trusts each key's length, and would read past the end."""
    with path.open("rb") as file:
        offset = 0
        while (head := os.pread(file.fileno(), 80, offset)).strip(b" \r\n\0"):
            key = _KEY.match(head)
            if not key or os.pread(file.fileno(), 1, min(offset + key.end() + int(key[1]), 1 << 62)) != b";":
                raise damaged("imc", f"the key at byte {offset} is incomplete")
            offset += key.end() + int(key[1]) + 1
