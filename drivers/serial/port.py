"""A serial port or pyserial URL, with workarounds for pyserial's time-outs and exceptions."""

import contextlib
import errno
import pkgutil
import re
import termios
import time
from collections.abc import Iterator
from urllib.parse import urlsplit

import serial
import serial.urlhandler

from drivers.core.errors import SourceError

_CHUNK_BYTES = 65536
# A terminal hands over 4095 bytes at a time. After much less, it has been emptied.
_EMPTIED_BYTES = 2048
_MAX_UNREAD_BYTES = 2 << 20
_POLL_S = 0.01
# A ttyACM port holds about 6 KB, so a pause between reads lets far less than that gather.
_NAP_BYTES, _MIN_NAP_S = 512, 0.001
# Longer than the 16 ms for which USB adapters hold bytes back.
_QUIET_S = 0.05

_HINTS: dict[int | None, str] = {
    errno.ENOENT: "does not exist; is the device plugged in? Ports are listed in /dev/serial/by-id",
    errno.EACCES: "may not be opened by this user; add the user to the group dialout",
    errno.EPERM: "is shut out by the service's DeviceAllow=; restart the service, or allow it with systemctl edit",
    errno.EAGAIN: "is in use by another program or source",
    errno.EBUSY: "is in use by another program or source",
}


def check_url(url: str) -> str:
    """Raises ValueError for a URL that pyserial could never open."""
    scheme = url.lower().partition("://")[0]
    schemes = [module.name.removeprefix("protocol_") for module in pkgutil.iter_modules(serial.urlhandler.__path__)]
    if scheme not in schemes:
        raise ValueError(f"pyserial has no {scheme}://; for a TCP server write socket://HOST:PORT")
    if scheme in ("socket", "rfc2217") and not ((parts := urlsplit(url)).hostname and parts.port):
        raise ValueError(f"write it as {scheme}://HOST:PORT")
    return url


class Port:
    """An open connection with 8 data bits. Every failure is a SourceError.

    Attributes:
        began_quiet: nothing came for a while after opening, so the first byte is the start of a message.
    """

    def __init__(self, name: str, baud: int) -> None:
        self._nap_s = _POLL_S
        self.name = name
        self.began_quiet = False
        self._received = False
        self._unread = b""
        self._failure: SourceError | None = None
        scheme = name.lower().partition("://")[0]
        # With no time-out, a read is one system call and cannot lose what it had gathered when the peer goes.
        # rfc2217 would then give one byte a call, and it refuses a write time-out.
        timeouts = (_POLL_S, None) if scheme == "rfc2217" else (0, 1.0)
        with self._translated("cannot be opened"):
            self._serial = serial.serial_for_url(
                name, baud, timeout=timeouts[0], write_timeout=timeouts[1], exclusive=True, do_not_open=True
            )
            if scheme == "socket":
                # A new connection holds nothing stale, and pyserial would go on discarding while the peer sends.
                self._serial.reset_input_buffer = lambda: None  # type: ignore[method-assign]
            self._serial.open()
        self._opened_s = time.monotonic()

    def receive(self, seconds: float) -> bytes:
        """What was left unread, else what arrives in this time, or sooner if that is 64 KiB."""
        data, self._unread = self._unread, b""
        return data or self._gather(seconds)

    def unread(self, data: bytes) -> None:
        """Put bytes back, to be received again."""
        self._unread = data + self._unread

    def expect(self, answer: bytes, seconds: float) -> re.Match[bytes] | None:
        """Wait for a regular expression and skip to its end. If it does not come, all that did is left unread."""
        pattern = re.compile(answer, re.DOTALL)
        deadline_s = time.monotonic() + seconds
        while not (match := pattern.search(self._unread)):
            if time.monotonic() >= deadline_s or len(self._unread) > _MAX_UNREAD_BYTES:
                return None
            self._unread += self._gather(_POLL_S)
        self._unread = self._unread[match.end() :]
        return match

    def _gather(self, seconds: float) -> bytes:
        """Bytes that came before a failure are given first."""
        if self._failure:
            raise self._failure
        data = bytearray()
        deadline_s = time.monotonic() + seconds
        while len(data) < _CHUNK_BYTES:
            now_s = time.monotonic()
            try:
                with self._translated("was lost"):
                    chunk = self._serial.read(_CHUNK_BYTES)
            except SourceError as failure:
                if not data:
                    raise
                self._failure = failure
                break
            data += chunk
            self._received |= bool(chunk)
            self.began_quiet |= not self._received and now_s - self._opened_s >= _QUIET_S
            if now_s >= deadline_s:
                break
            # Polling costs less CPU time than waking for each byte.
            if len(chunk) < _EMPTIED_BYTES:
                time.sleep(self._nap_s)
        self._nap_s = min(_POLL_S, max(_MIN_NAP_S, _NAP_BYTES * seconds / max(len(data), 1)))
        return bytes(data)

    def send(self, data: bytes) -> None:
        with self._translated("takes no commands"):
            self._serial.write(data)

    def set_baud(self, baud: int) -> None:
        with self._translated(f"cannot run at {baud} baud"):
            self._serial.baudrate = baud

    def set_framing(self, parity: str, stop_bits: int) -> None:
        """`parity` is none, even or odd."""
        with self._translated(f"cannot run with {parity} parity and {stop_bits} stop bits"):
            self._serial.apply_settings({"parity": parity[0].upper(), "stopbits": stop_bits})

    def close(self) -> None:
        with contextlib.suppress(OSError, termios.error):
            self._serial.close()

    @contextlib.contextmanager
    def _translated(self, what: str) -> Iterator[None]:
        try:
            yield
        # termios.error is no OSError; a bad URL or baud rate is a ValueError.
        except (OSError, termios.error, ValueError) as error:
            hint = _HINTS.get(getattr(error, "errno", None), f"{what}: {error}")
            raise SourceError(f"{self.name} {hint}") from error
