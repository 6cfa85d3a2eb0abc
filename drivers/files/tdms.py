"""Reads NI TDMS files with npTDMS, and applies the file's scaling."""

import logging
import os
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from nptdms import TdmsFile
from nptdms.log import log_manager

from drivers.files.arrays import damaged, library_errors
from drivers.files.recording import Recording
from drivers.files.variables import Variables

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 0x40

log_manager.set_level(logging.ERROR)  # its log would repeat the InputError


@library_errors("TDMS")
def read(path: Path, resources: ExitStack) -> Recording:
    # Given an open file, the library ignores the index file, which may be stale.
    stream = resources.enter_context(path.open("rb"))
    _check_segments(stream)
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
                variables.add_series((group.name, channel.name), channel, aliases=(channel.path,))
    return variables.recording()


def _check_segments(stream: BinaryIO) -> None:
    """Reject a truncated file, which the library would read as a shorter one."""
    offset, size = 0, os.fstat(stream.fileno()).st_size
    while offset + _LEAD_IN_BYTES <= size:
        lead_in = os.pread(stream.fileno(), _LEAD_IN_BYTES, offset)
        offset += _LEAD_IN_BYTES + int.from_bytes(lead_in[12:20], "big" if lead_in[4] & _BIG_ENDIAN else "little")
    if offset != size:
        raise damaged("TDMS", "its last segment is incomplete")
