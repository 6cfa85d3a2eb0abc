"""The device's end of a TCP connection on the loopback address."""

import contextlib
import socket


class Server:
    """Serves one client at a time: a new one replaces the last. Port 0 takes any that is free.

    Attributes:
        clients: how many have connected.
    """

    def __init__(self, port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", port))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.port: int = self._listener.getsockname()[1]
        self.clients = 0

    @property
    def attached(self) -> bool:
        with contextlib.suppress(OSError):
            client, _ = self._listener.accept()
            self._hang_up()
            self._client, self.clients = client, self.clients + 1
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self._client is not None

    def read(self) -> bytes:
        try:
            if self._client and (data := self._client.recv(4096)):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._hang_up()
        return b""

    def write(self, data: bytes | bytearray) -> int:
        with contextlib.suppress(OSError):
            return self._client.send(data) if self._client else 0
        return 0

    def close(self) -> None:
        self._listener.close()
        self._hang_up()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None
