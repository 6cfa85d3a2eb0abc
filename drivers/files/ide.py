"""enDAQ's IDE, through idelib, with the recorder's calibration applied."""

import contextlib
import logging
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

from idelib import importer

from drivers.files.arrays import ArrayRecording, SampleArray, Sliced, Stamps, damage_refused, damaged
from drivers.files.recording import BLOCK_VALUES, RecordedChannel, Recording
from drivers.files.timebase import find_cadence

_TICK_S = 1e-6

# It would print what the refusal says anyway.
logging.getLogger("idelib").setLevel(logging.CRITICAL)


def read(path: Path) -> Recording:
    with damage_refused("IDE"), warnings.catch_warnings(action="ignore"), contextlib.ExitStack() as on_failure:
        stream = on_failure.enter_context(path.open("rb"))
        document = importer.openFile(stream)
        importer.readData(document)
        if document.fileDamaged:
            raise damaged("IDE", "it ends inside a block")
        sensors = [sensor for sensor in document.channels.values() if len(sensor.getSession()) > 1]
        uses = Counter(axis.name for sensor in sensors for axis in sensor.subchannels)
        channels: list[tuple[RecordedChannel, SampleArray]] = []
        stamps = {}
        for sensor in sensors:
            times = _row(sensor.getSession(), 0)
            cadence = find_cadence(times[:BLOCK_VALUES])
            for axis in sensor.subchannels:
                number = f"{sensor.id}.{axis.id}"
                names = (axis.name, f"{number} {axis.name}", number)
                if cadence:
                    stamps[len(channels)] = Stamps(times, cadence)
                rate_hz = cadence.rate_hz(_TICK_S) if cadence else None
                track = RecordedChannel(names[uses[axis.name] > 1], axis.units[1], rate_hz, names)
                channels.append((track, _row(axis.getSession(), 1)))
        recording = ArrayRecording("IDE", channels, stamps, stream.close)
        on_failure.pop_all()
        return recording


def _row(events: Any, row: int) -> Sliced:
    return Sliced(len(events), lambda frames: events.arraySlice(frames.start, frames.stop)[row])
