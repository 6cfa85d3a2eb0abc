"""Tells systemd that the daemon is ready, alive or stopping."""

import contextlib
import os
import socket
import time


class Notifier:
    """The sd_notify protocol. It does nothing unless NOTIFY_SOCKET is set."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._every_s = int(os.environ.get("WATCHDOG_USEC") or 0) / 3e6 if ours else 0.0
        self._due_s = 0.0

    def send(self, message: str) -> None:
        if self._address:
            with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
                line.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def progress(self) -> None:
        """Reset the watchdog. Only the analysis loop calls this, so systemd restarts the daemon if that loop hangs."""
        if self._every_s and time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + self._every_s
            self.send("WATCHDOG=1")
