"""NI's TDMS, through npTDMS, with the file's scaling applied."""

import contextlib
import logging
import os
from pathlib import Path
from typing import BinaryIO

from nptdms import TdmsFile
from nptdms.log import log_manager

from drivers.files.arrays import damage_refused, damaged
from drivers.files.recording import Recording
from drivers.files.variables import Variables

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 0x40

# It would print what the refusal says anyway.
log_manager.set_level(logging.ERROR)


def read(path: Path) -> Recording:
    with damage_refused("TDMS"), contextlib.ExitStack() as on_failure:
        # Given the open file, the library does not trust an index beside it, which may be stale.
        stream = on_failure.enter_context(path.open("rb"))
        _check_segments(stream)
        file = TdmsFile.open(stream)
        variables = Variables("TDMS")
        for key, value in file.properties.items():
            variables.add_fact((key,), value)
        for group in file.groups():
            for key, value in group.properties.items():
                variables.add_fact((group.name, key), value)
            for channel in group.channels():
                for key, value in channel.properties.items():
                    variables.add_fact((group.name, channel.name, key), value)
                if len(channel) > 1 and channel.dtype.kind in "fiuM":
                    variables.add_series((group.name, channel.name), channel, alias=channel.path)
        recording = variables.recording(stream.close)
        on_failure.pop_all()
        return recording


def _check_segments(stream: BinaryIO) -> None:
    """The library reads a cut file as a shorter one."""
    at, size = 0, os.fstat(stream.fileno()).st_size
    while at + _LEAD_IN_BYTES <= size:
        lead_in = os.pread(stream.fileno(), _LEAD_IN_BYTES, at)
        at += _LEAD_IN_BYTES + int.from_bytes(lead_in[12:20], "big" if lead_in[4] & _BIG_ENDIAN else "little")
    if at != size:
        raise damaged("TDMS", "its last segment is incomplete")
