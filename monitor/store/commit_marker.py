"""A copy of the counters in a file beside the database.

SQLite does not report a truncated write-ahead log. The marker shows that commits are missing, and prevents `seq` and
alert ids from being used twice afterwards.
"""

import contextlib
import json
import os
from pathlib import Path

from monitor.model.jsonable import Json
from monitor.store.batch import Counters

NUMBERS = ("commit", "seq", "alert", "event", "message")


def write_commit_marker(path: Path, counters: Counters, durably: bool) -> bool:
    """Rewrite the marker's one sector, and return whether that worked. `counters.commit` must be stored already."""
    text = json.dumps({"epoch": counters.epoch} | {name: getattr(counters, name) for name in NUMBERS})
    with contextlib.suppress(OSError):
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT, 0o644)
        try:
            os.write(descriptor, text.ljust(256).encode())
            if durably:
                os.fdatasync(descriptor)
            return True
        finally:
            os.close(descriptor)
    return False


def read_commit_marker(path: Path) -> Json | None:
    try:
        seen = json.loads(path.read_bytes())
        return {"epoch": str(seen["epoch"])} | {name: int(seen[name]) for name in NUMBERS}
    except (OSError, ValueError, KeyError, TypeError):
        return None
