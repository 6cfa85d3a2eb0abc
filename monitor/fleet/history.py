"""The thread that empties the spool into VictoriaMetrics.

The store answers before it has flushed, so a crash costs it the last few seconds. Chunks are therefore held after
they were written, and go again if the store turns out to have restarted meanwhile.
"""

import contextlib
import http.client
import logging
import re
import sqlite3
import threading
import time
from urllib.parse import urlsplit

from monitor.fleet.store import FleetStore
from monitor.model.jsonable import Json

log = logging.getLogger(__name__)

HOLD_S = 30.0
_LOOK_EVERY_S = 2.0
_IDLE_S = 0.25
_RETRY_S = 1.0
_PATIENCE_S = 30.0
_REQUEST_BYTES = 1 << 20
_LARGEST_ANSWER_BYTES = 4 << 20
_STARTED = re.compile(rb"^vm_app_start_timestamp (\S+)", re.MULTILINE)


class HistoryWriter:
    def __init__(self, url: str, store: FleetStore) -> None:
        self._url = url
        self._store = store
        self._reason: str | None = "not tried yet"
        self._told: str | None = None
        self._store_run = ""
        self._look_s = 0.0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="history", daemon=True)

    def view(self) -> Json:
        reason = self._reason
        return {"url": self._url, "ok": reason is None, "reason": reason, "waiting_bytes": self._store.waiting_bytes}

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def stop(self, flush_s: float) -> None:
        """Goes on writing for this long at most. What is left stays in the spool."""
        self._stop.set()
        self._thread.join(flush_s)

    def _run(self) -> None:
        while True:
            stopping = self._stop.is_set()
            try:
                wait_s = 0.0 if self._step() else _IDLE_S
                self._note(None)
            except (OSError, http.client.HTTPException, sqlite3.Error) as error:
                self._note(str(getattr(error, "strerror", None) or error) or type(error).__name__)
                wait_s, self._look_s = _RETRY_S, 0.0
                if not self._store_run:
                    # A proxy hides the store's restarts, so any failure counts as one.
                    with contextlib.suppress(sqlite3.Error):
                        self._store.write_again()
            if wait_s and stopping:
                return
            self._stop.wait(wait_s)

    def _step(self) -> bool:
        """Whether there was anything to write."""
        if time.monotonic() >= self._look_s:
            asked_s = time.time()
            started = _STARTED.search(self._request("GET", "/metrics")[1])
            self._store_run = started[1].decode("latin-1") if started else ""
            self._store.write_again(unless_run=self._store_run)
            if not started:
                self._write(b"")
            self._store.release(asked_s - HOLD_S)
            self._look_s = time.monotonic() + _LOOK_EVERY_S
        if chunks := self._store.unwritten(_REQUEST_BYTES):
            self._write(b"".join(chunks.values()))
            self._store.mark_written(chunks, self._store_run, time.time())
        return bool(chunks)

    def _write(self, gzipped: bytes) -> None:
        status, answer = self._request("POST", "/api/v1/import/prometheus", gzipped)
        if status not in (200, 204):
            raise OSError(f"it answers {status}: {' '.join(answer.decode(errors='replace').split()):.200}")

    def _request(self, method: str, route: str, gzipped: bytes | None = None) -> tuple[int, bytes]:
        url = urlsplit(self._url)
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        with contextlib.closing(kind(url.hostname or "", url.port, timeout=_PATIENCE_S)) as connection:
            connection.request(method, url.path + route, gzipped, {"Content-Encoding": "gzip"} if gzipped else {})
            answer = connection.getresponse()
            return answer.status, answer.read(_LARGEST_ANSWER_BYTES)

    def _note(self, reason: str | None) -> None:
        if reason and not self._told:
            log.warning("the history at %s cannot be written, and waits in the spool: %s", self._url, reason)
        elif self._told and not reason:
            log.info("the history at %s is written again", self._url)
        self._reason = self._told = reason
