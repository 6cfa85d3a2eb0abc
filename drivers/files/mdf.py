"""Reads ASAM MDF files (MF4 and version 3) with asammdf, in slices, and applies the file's conversions."""

import functools
import logging
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from asammdf import MDF
from asammdf.blocks.mdf_v4 import MDF4

from drivers.files.arrays import ArrayChannel, ArrayRecording, LazyArray, TimeAxis, library_errors
from drivers.files.labels import clean_unit
from drivers.files.recording import BLOCK_VALUES, Recording, as_samples
from drivers.files.timebase import find_timebase

_TIME_SYNC = 1  # a master channel may also be an angle, a distance or an index

logging.getLogger("asammdf").disabled = True  # its log would repeat the InputError


def _close_quietly(file: Any) -> None:
    """After a damaged file the library's destructor misses attributes, and would print a traceback."""
    with suppress(AttributeError):
        file.close()


MDF4.__del__ = _close_quietly


@library_errors("MDF")
def read(path: Path, resources: ExitStack) -> Recording:
    file = resources.enter_context(MDF(path))
    channels = []
    for number, group in enumerate(file.groups):
        length, master = group.channel_group.cycles_nr, file.masters_db.get(number)
        if length < 2:
            continue
        rate_hz = axis = None
        if master is not None and getattr(group.channels[master], "sync_type", _TIME_SYNC) == _TIME_SYNC:
            times = LazyArray(length, functools.partial(_times, file, number))
            if timebase := find_timebase(as_samples(times[:BLOCK_VALUES])):
                rate_hz, axis = timebase.rate_hz(1.0), TimeAxis(times, timebase)
        for index in range(len(group.channels)):
            first = _signal(file, number, index, slice(0, 1))
            if index != master and first.samples.ndim == 1 and first.samples.dtype.kind in "fiu":
                samples = LazyArray(length, functools.partial(_samples, file, number, index))
                channels.append(ArrayChannel(first.name, clean_unit(first.unit), rate_hz, samples=samples, axis=axis))
    return ArrayRecording("MDF", channels)


def _records(frames: slice) -> dict[str, int]:
    return {"record_offset": frames.start, "record_count": frames.stop - frames.start}


def _times(file: Any, group: int, frames: slice) -> Any:
    return file.get_master(group, **_records(frames))


def _signal(file: Any, group: int, index: int, frames: slice) -> Any:
    return file.get(group=group, index=index, ignore_invalidation_bits=True, **_records(frames))


def _samples(file: Any, group: int, index: int, frames: slice) -> Any:
    signal = _signal(file, group, index, frames)
    invalid = signal.invalidation_bits
    return signal.samples if invalid is None else np.where(invalid, np.nan, signal.samples)
