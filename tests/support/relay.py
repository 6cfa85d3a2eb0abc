"""A link on loopback that can be cut or frozen, as a tunnel would."""

import contextlib
import socket
import threading
import time


class Relay:
    """While `frozen`, connections stay open and all that is sent is lost. More than `most_bytes` at once breaks one."""

    def __init__(self, target_port):
        self.frozen = False
        self.most_bytes = 65536
        self.carried_bytes = 0
        self._target = ("127.0.0.1", target_port)
        self._server = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"
        self._lines = []
        self._open = self._answering = True
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self, answers_first_s=0.0):
        """For the first moments only the answers may be lost, so that what arrives is sent again."""
        self._answering = False
        time.sleep(answers_first_s)
        self._open = False
        while self._lines:
            _hang_up(self._lines.pop())

    def restore(self):
        self._open = self._answering = True

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._server.accept()[0]
                if not self._open:
                    near.close()
                    continue
                far = socket.create_connection(self._target)
                self._lines += [near, far]
                for ends in ((near, far, False), (far, near, True)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink, answers):
        with contextlib.suppress(OSError):
            while 0 < len(data := source.recv(65536)) <= self.most_bytes:
                if not self.frozen and (self._answering or not answers):
                    self.carried_bytes += len(data)
                    sink.sendall(data)
        _hang_up(sink)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        _hang_up(self._server)
        self.cut()


def _hang_up(line):
    with contextlib.suppress(OSError):
        line.shutdown(socket.SHUT_RDWR)
    line.close()
