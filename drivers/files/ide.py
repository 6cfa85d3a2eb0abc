"""Reads enDAQ IDE files with idelib, and applies the recorder's calibration."""

import logging
import warnings
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from idelib import importer

from drivers.files.arrays import ArrayChannel, ArrayRecording, LazyArray, TimeAxis, damaged, library_errors
from drivers.files.recording import BLOCK_VALUES, Recording
from drivers.files.timebase import find_timebase

_TICK_S = 1e-6

logging.getLogger("idelib").setLevel(logging.CRITICAL)  # its log would repeat the InputError


def read(path: Path, resources: ExitStack) -> Recording:
    with library_errors("IDE"), warnings.catch_warnings(action="ignore"):
        document = importer.openFile(resources.enter_context(path.open("rb")))
        importer.readData(document)
        if document.fileDamaged:
            raise damaged("IDE", "it ends inside a block")
        sensors = [sensor for sensor in document.channels.values() if len(sensor.getSession()) > 1]
        name_counts = Counter(axis.name for sensor in sensors for axis in sensor.subchannels)
        channels = []
        for sensor in sensors:
            times = _row(sensor.getSession(), 0)
            rate_hz = time_axis = None
            if timebase := find_timebase(times[:BLOCK_VALUES]):
                rate_hz, time_axis = timebase.rate_hz(_TICK_S), TimeAxis(times, timebase)
            for axis in sensor.subchannels:
                number = f"{sensor.id}.{axis.id}"
                aliases = (axis.name, f"{number} {axis.name}", number)
                name, samples = aliases[name_counts[axis.name] > 1], _row(axis.getSession(), 1)
                channels.append(ArrayChannel(name, axis.units[1], rate_hz, aliases, samples=samples, axis=time_axis))
        return ArrayRecording("IDE", channels)


def _row(events: Any, row: int) -> LazyArray:
    return LazyArray(len(events), lambda frames: events.arraySlice(frames.start, frames.stop)[row])
