"""One reader per file format. A file is known by its first bytes, whatever it is called."""

import importlib
import re
from pathlib import Path

from drivers.files.recording import Recording, check_readable

_SIGNATURES = {
    "wav": rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff\x2e\x91\xcf\x11",
}


def open_recording(path: Path) -> Recording:
    """Raises InputError, which says what is wrong with the file but does not name it."""
    check_readable(path)
    with path.open("rb") as file:
        head = file.read(4096)
    reader = next((name for name, mark in _SIGNATURES.items() if re.match(mark, head, re.DOTALL)), "text")
    recording: Recording = importlib.import_module(f"{__name__}.{reader}").read(path)
    return recording
