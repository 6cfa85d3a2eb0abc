"""The device's end of a pseudo-terminal."""

import contextlib
import os
import select
import termios
import tty
from pathlib import Path


class Terminal:
    """A new pseudo-terminal under a lasting name, as udev gives a USB device one in /dev/serial/by-id."""

    def __init__(self, link: Path) -> None:
        self._link = link
        self._master, slave = os.openpty()
        tty.setraw(slave)
        name = os.ttyname(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        self._poller = select.poll()
        self._poller.register(self._master, select.POLLIN)
        if link.is_symlink():
            link.unlink()
        link.symlink_to(name)

    @property
    def attached(self) -> bool:
        """Whether a program has the port open."""
        return not any(events & select.POLLHUP for _, events in self._poller.poll(0))

    def runs_at(self, baud: int) -> bool:
        """Whether that program has chosen this baud rate."""
        return bool(termios.tcgetattr(self._master)[5] == getattr(termios, f"B{baud}"))

    def read(self) -> bytes:
        with contextlib.suppress(OSError):
            return os.read(self._master, 4096)
        return b""

    def write(self, data: bytes | bytearray) -> int:
        """How many of the bytes the terminal had room for."""
        with contextlib.suppress(OSError):
            return os.write(self._master, data)
        return 0

    def close(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self._master)
