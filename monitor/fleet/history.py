"""The thread that writes the spool to VictoriaMetrics. See `spool` for the protocol."""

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
_CHECK_EVERY_S = 2.0
_IDLE_S = 0.25
_RETRY_S = 1.0
_TIMEOUT_S = 30.0
_REQUEST_BYTES = 1 << 20
_MAX_RESPONSE_BYTES = 4 << 20
_STORAGE_METRIC = b"\nvm_rows_added_to_storage_total"  # a proxy such as vmauth has its own start time, but not this
_START_TIME = re.compile(rb"^vm_app_start_timestamp (\S+)", re.MULTILINE)


class HistoryWriter(threading.Thread):
    """Writes unwritten chunks, retries after errors, and checks every 2 s whether VictoriaMetrics has restarted."""

    def __init__(self, url: str, store: FleetStore) -> None:
        super().__init__(name="history", daemon=True)
        self._url = url
        self._store = store
        self._reason: str | None = "not tried yet"
        self._logged_reason: str | None = None
        self._server_run = ""
        self._next_check_s = 0.0
        self._stopping = threading.Event()

    def status(self) -> Json:
        reason = self._reason
        return {"url": self._url, "ok": reason is None, "reason": reason, "waiting_bytes": self._store.waiting_bytes}

    def stop(self, flush_s: float) -> None:
        """Write for at most `flush_s` more. The rest stays in the spool."""
        self._stopping.set()
        self.join(flush_s)

    def run(self) -> None:
        while True:
            stopping = self._stopping.is_set()
            try:
                wait_s = 0.0 if self._step() else _IDLE_S
                self._set_reason(None)
            except (OSError, http.client.HTTPException, sqlite3.Error) as error:
                self._set_reason(str(getattr(error, "strerror", None) or error) or type(error).__name__)
                wait_s, self._next_check_s = _RETRY_S, 0.0
                # Treat any failure as a restart: the start time has whole seconds, and a proxy hides it.
                with contextlib.suppress(sqlite3.Error):
                    self._store.mark_unwritten()
            if wait_s and stopping:
                return
            self._stopping.wait(wait_s)

    def _step(self) -> bool:
        """Returns whether there was anything to write."""
        if time.monotonic() >= self._next_check_s:
            checked_s = time.time()
            metrics = self._request("GET", "/metrics")[1]
            started = _START_TIME.search(metrics) if _STORAGE_METRIC in metrics else None
            self._server_run = started[1].decode("latin-1") if started else ""
            self._store.mark_unwritten(unless_run=self._server_run)
            if not started:
                # A proxy hides a quick restart, so each chunk is written a second time. No chunk proves that it is up.
                for chunk in self._store.written_before(checked_s - HOLD_S) or [b""]:
                    self._write(chunk)
            self._store.release(checked_s - HOLD_S)
            self._next_check_s = time.monotonic() + _CHECK_EVERY_S
        if chunks := self._store.unwritten(_REQUEST_BYTES):
            self._write(b"".join(chunks.values()))
            self._store.mark_written(chunks, self._server_run, time.time())
        return bool(chunks)

    def _write(self, gzipped: bytes) -> None:
        status, response = self._request("POST", "/api/v1/import/prometheus", gzipped)
        if status not in (200, 204):
            raise OSError(f"it answers {status}: {' '.join(response.decode(errors='replace').split()):.200}")

    def _request(self, method: str, route: str, gzipped: bytes | None = None) -> tuple[int, bytes]:
        url = urlsplit(self._url)
        connection_type = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        with contextlib.closing(connection_type(url.hostname or "", url.port, timeout=_TIMEOUT_S)) as connection:
            connection.request(method, url.path + route, gzipped, {"Content-Encoding": "gzip"} if gzipped else {})
            response = connection.getresponse()
            return response.status, response.read(_MAX_RESPONSE_BYTES)

    def _set_reason(self, reason: str | None) -> None:
        if reason and not self._logged_reason:
            log.warning("the history at %s cannot be written, so it waits in the spool: %s", self._url, reason)
        elif self._logged_reason and not reason:
            log.info("the history at %s can be written again", self._url)
        self._reason = self._logged_reason = reason
