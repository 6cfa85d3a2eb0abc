"""The state folder: its files, its lock, and the space kept in reserve."""

import contextlib
import errno
import fcntl
import io
import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from drivers.core.errors import InputError

RESERVE_BYTES = 1 << 20
_DISK_FAULTS = (errno.EROFS, errno.ENOSPC, errno.EDQUOT, errno.EIO)


class StateFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = path / "railvib.db"
        self.backup = path / "railvib.backup"
        self.commit_marker = path / "witness"
        self.socket = path / "socket"
        self._lock = path / "lock"
        self._reserve = path / "reserve"

    def lock(self, command: str, key: str = "station.state_dir", may_be_unwritable: bool = False) -> IO[str]:
        """Become the only writer until the returned file is closed. A full or read-only disk may allow no lock."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            file = open(self._lock, "r+", opener=lambda path, flags: os.open(path, flags | os.O_CREAT, 0o644))  # noqa: SIM115
        except OSError as error:
            if not (may_be_unwritable and (error.errno in _DISK_FAULTS or self._lock.exists())):
                raise InputError(f"{key}: cannot write in {self.path}: {error.strerror}") from error
            if not os.access(self._lock, os.R_OK):
                return io.StringIO()
            file = self._lock.open()
        # `lock_holder` takes the lock for an instant, so try several times.
        for _ in range(10):
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                with contextlib.suppress(OSError):  # a full disk
                    os.pwrite(file.fileno(), f"railvib {command}, process {os.getpid()}".ljust(80).encode(), 0)
                return file
            time.sleep(0.02)
        with file:
            raise InputError(f"{self.path} is in use by {file.read().strip()}; stop it, or use another state_dir")

    def lock_holder(self) -> str | None:
        """Who holds the lock, if anyone."""
        with contextlib.suppress(OSError), self._lock.open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return file.read().strip()
        return None

    def keep_reserve(self) -> bool:
        """Allocate the space reserved for alerts, if the disk has room. Returns whether the reserve is complete."""
        with contextlib.suppress(OSError):
            if self._reserve.exists() and self._reserve.stat().st_size >= RESERVE_BYTES:
                return True
            if shutil.disk_usage(self.path).free >= 3 * RESERVE_BYTES // 2:
                with self._reserve.open("ab") as file:
                    os.posix_fallocate(file.fileno(), 0, RESERVE_BYTES)
                return True
        return False

    def remove_damaged(self) -> bool:
        """On a full disk, delete the copies of damaged databases. Returns whether that freed anything."""
        with contextlib.suppress(OSError):
            paths = list(self.path.glob("damaged-*.db*")) if shutil.disk_usage(self.path).free < RESERVE_BYTES else []
            for path in paths:
                path.unlink()
            return bool(paths)
        return False

    def spend_reserve(self, share: float) -> bool:
        """Free this fraction of the reserve's full size. Returns False if nothing was left."""
        try:
            left = self._reserve.stat().st_size - int(share * RESERVE_BYTES)
            if left > 0:
                os.truncate(self._reserve, left)
            else:
                self._reserve.unlink()
        except OSError:
            return False
        return True


def flush(path: Path) -> None:
    """Fsync a file or a folder."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def short_path(path: Path) -> Iterator[str]:
    """A short alias of a socket's path, which is limited to 107 bytes."""
    descriptor = os.open(path.parent, os.O_PATH)
    try:
        yield f"/proc/self/fd/{descriptor}/{path.name}"
    finally:
        os.close(descriptor)
