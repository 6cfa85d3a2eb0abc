"""NI's TDMS, through npTDMS, with the file's scaling applied."""

import contextlib
import logging
from pathlib import Path

from nptdms import TdmsFile
from nptdms.log import log_manager

from drivers.files.arrays import damage_refused, damaged
from drivers.files.recording import Recording
from drivers.files.variables import Variables

# It would print what the refusal says anyway.
log_manager.set_level(logging.ERROR)


def read(path: Path) -> Recording:
    with damage_refused("TDMS"), contextlib.ExitStack() as on_failure:
        # Given the open file, the library does not trust an index beside it, which may be stale.
        stream = on_failure.enter_context(path.open("rb"))
        file = TdmsFile.open(stream)
        if file.file_status.incomplete_final_segment:
            raise damaged("TDMS", "its last segment is incomplete")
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
