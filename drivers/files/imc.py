"""imc's raw and FAMOS files, through IMCtermite."""

import os
import re
from pathlib import Path

import numpy as np
from imctermite import imctermite

from drivers.files.arrays import ArrayRecording, SampleArray, Stamps, damage_refused, damaged
from drivers.files.labels import plain_unit, seconds_in
from drivers.files.recording import RecordedChannel, Recording
from drivers.files.timebase import find_cadence

_KEY = re.compile(rb"\s*\|[A-Z][A-Za-z], *\d+, *(\d+),")


def read(path: Path) -> Recording:
    _check_keys(path)
    channels: list[tuple[RecordedChannel, SampleArray]] = []
    stamps = {}
    with damage_refused("imc"):
        for position, channel in enumerate(imctermite(os.fsencode(path)).get_channels(True)):
            unit_s = seconds_in("", channel["xunit"] or "s")
            step = float(channel["xstepwidth"])
            rate_hz = None
            times = np.array(channel["xdata"], float)
            if unit_s and step > 0 and np.allclose(np.diff(times), step, rtol=1e-3, atol=2e-9):
                rate_hz = 1 / (step * unit_s)
            elif unit_s and (cadence := find_cadence(times)):
                rate_hz, stamps[position] = cadence.rate_hz(unit_s), Stamps(times, cadence)
            name = channel["name"] or channel["group"]["name"] or str(position)
            channels.append(
                (RecordedChannel(name, plain_unit(channel["yunit"]), rate_hz), np.array(channel["ydata"], float))
            )
    return ArrayRecording("imc", channels, stamps)


def _check_keys(path: Path) -> None:
    """The library trusts each key's length, and would read past the end of a cut file."""
    with path.open("rb") as file:
        at = 0
        while (head := os.pread(file.fileno(), 80, at)).strip(b" \r\n\0"):
            key = _KEY.match(head)
            if not key or os.pread(file.fileno(), 1, min(at + key.end() + int(key[1]), 1 << 62)) != b";":
                raise damaged("imc", f"the key at byte {at} is incomplete")
            at += key.end() + int(key[1]) + 1
