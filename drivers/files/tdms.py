"""Reads NI TDMS files with npTDMS, and applies the file's scaling."""

import logging
import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from nptdms import TdmsFile
from nptdms.log import log_manager

from drivers.files.arrays import damaged, library_errors
from drivers.files.recording import CUT_SHORT, Recording
from drivers.files.variables import Variables

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 0x40
_KNOWN_SCALES = (
    "Linear", "Polynomial", "Table", "Strain", "RTD", "Thermistor", "Thermocouple", "Add", "Subtract", "AdvancedAPI"
)  # fmt: skip

log_manager.set_level(logging.ERROR)  # its log would repeat the notes


@library_errors("TDMS")
def read(path: Path, resources: ExitStack) -> Recording:
    # Given an open file, the library ignores the index file, which may be stale.
    stream = resources.enter_context(path.open("rb"))
    is_whole = _is_whole(stream)
    file = TdmsFile.open(stream)
    variables = Variables("TDMS")
    for key, value in file.properties.items():
        variables.add_attribute((key,), value)
    for group in file.groups():
        for key, value in group.properties.items():
            variables.add_attribute((group.name, key), value)
        for channel in group.channels():
            for key, value in channel.properties.items():
                variables.add_attribute((group.name, channel.name, key), value)
            if len(channel) > 1 and channel.dtype.kind in "fiuM":
                unknown = _unknown_scale(file.properties | group.properties | channel.properties)
                variables.add_series((group.name, channel.name), channel, (channel.path,), unknown)
    if variables.is_empty and not is_whole:
        raise damaged("TDMS", "it ends before its first samples")
    recording = variables.recording()
    recording.file_notes += [] if is_whole else [CUT_SHORT]
    return recording


def _unknown_scale(properties: Mapping[str, object]) -> str:
    """The type of a scale that the library does not apply, or an empty text."""
    if properties.get("NI_Scaling_Status") == "scaled":
        return ""
    types = (str(value) for key, value in properties.items() if key.endswith("]_Scale_Type"))
    return next((name for name in types if name not in _KNOWN_SCALES), "")


def _is_whole(stream: BinaryIO) -> bool:
    """Whether the last segment has its length and all its bytes. The library reads any other file as a shorter one."""
    offset, size = 0, os.fstat(stream.fileno()).st_size
    while offset + _LEAD_IN_BYTES <= size:
        lead_in = os.pread(stream.fileno(), _LEAD_IN_BYTES, offset)
        offset += _LEAD_IN_BYTES + int.from_bytes(lead_in[12:20], "big" if lead_in[4] & _BIG_ENDIAN else "little")
    return offset == size
