"""A gateway's database: its settings, each station's record, and the spool (see `spool`)."""

import contextlib
import json
import secrets
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from drivers.core.errors import InputError
from monitor.fleet.state import StationRecord
from monitor.model.jsonable import Json
from monitor.store.sqlite import Database, Migrations

FORMAT = 1

_LAST_WRITTEN = "(SELECT coalesce(max(id), 0) FROM written)"
_migrations = Migrations("railvib-fleet")


@_migrations()
def format_1(db: Database) -> None:
    db.table("settings").create({"key": str, "value": str}, pk="key")
    db.table("stations").create({"name": str, "record": str}, pk="name")
    db.table("spool").create({"id": int, "lines": bytes}, pk="id")
    # A separate table, since SQLite rewrites a whole row to change it. `run` is VictoriaMetrics' start time.
    db.table("written").create({"id": int, "run": str, "time_s": float}, pk="id")
    db.table("settings").insert({"key": "gateway", "value": json.dumps(secrets.token_hex(6))})
    db.execute("PRAGMA user_version = 1")


class FleetStore:
    """Thread-safe. Each change is on disk when its method returns; a failure raises sqlite3.Error.

    `spool_bytes` is the size of all chunks, and `waiting_bytes` that of the unwritten ones.
    """

    def __init__(self, path: Path) -> None:
        self._lock = threading.RLock()
        try:
            self._db = db = Database(sqlite3.connect(path, check_same_thread=False))
            if db.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
                db.close()
                raise InputError(f"{path} is from a later version of railvib; upgrade, or use another state_dir")
            db.execute("PRAGMA auto_vacuum = FULL")
            db.execute("PRAGMA secure_delete = OFF")
            db.enable_wal()
            db.execute("PRAGMA synchronous = FULL")
            _migrations.apply(db)
            self.spool_bytes = self._bytes_after("0")
            self.waiting_bytes = self._bytes_after(_LAST_WRITTEN)
        except sqlite3.Error as error:
            raise OSError(f"cannot open {path}: {error}; if it is damaged, move it away") from error

    def _bytes_after(self, chunk_id: str) -> int:
        return int(self._rows(f"SELECT coalesce(sum(length(lines)), 0) FROM spool WHERE id > {chunk_id}")[0][0])

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._db.atomic():
            yield self._db.conn

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            return self._db.execute(query, values).fetchall()

    def setting(self, key: str) -> Any:
        rows = self._rows("SELECT value FROM settings WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else None

    def save_setting(self, key: str, value: object) -> None:
        with self._transaction() as db:
            db.execute("REPLACE INTO settings VALUES (?, ?)", (key, json.dumps(value)))

    def stations(self) -> Iterator[Json]:
        return (json.loads(record) for (record,) in self._rows("SELECT record FROM stations"))

    def save_stations(self, records: Mapping[str, StationRecord | None]) -> None:
        """None deletes a station. `to_json` takes the model itself, which is much faster than `to_document`."""
        kept = [(name, to_json(record).decode()) for name, record in records.items() if record]
        with self._transaction() as db:
            db.executemany("REPLACE INTO stations VALUES (?, ?)", kept)
            db.executemany("DELETE FROM stations WHERE name = ?", [(name,) for name, r in records.items() if not r])

    def spool(self, chunks: Iterable[bytes]) -> None:
        rows = [(chunk,) for chunk in chunks]
        size = sum(len(chunk) for (chunk,) in rows)
        with self._lock:
            with self._transaction() as db:
                db.executemany("INSERT INTO spool (lines) VALUES (?)", rows)
            self.spool_bytes += size
            self.waiting_bytes += size

    def unwritten(self, max_bytes: int) -> dict[int, bytes]:
        """The oldest unwritten chunks by id, up to the first one that reaches `max_bytes`."""
        chunks: dict[int, bytes] = {}
        query = f"SELECT id, lines FROM spool WHERE id > {_LAST_WRITTEN} ORDER BY id"
        with self._lock, contextlib.closing(self._db.execute(query)) as rows:
            for chunk_id, lines in rows:
                chunks[chunk_id] = lines
                if (max_bytes := max_bytes - len(lines)) <= 0:
                    break
        return chunks

    def mark_written(self, chunks: Mapping[int, bytes], run: str, now_s: float) -> None:
        with self._transaction() as db:
            db.executemany("REPLACE INTO written VALUES (?, ?, ?)", [(chunk_id, run, now_s) for chunk_id in chunks])
        with self._lock:
            self.waiting_bytes -= sum(map(len, chunks.values()))

    def mark_unwritten(self, unless_run: str | None = None) -> None:
        """Mark all chunks as unwritten, unless all went to this run of VictoriaMetrics."""
        if self._rows("SELECT 1 FROM written WHERE run IS NOT ? LIMIT 1", unless_run):
            with self._transaction() as db:
                db.execute("DELETE FROM written")
            with self._lock:
                self.waiting_bytes = self.spool_bytes

    def release(self, written_before_s: float) -> None:
        """Delete the chunks that were written before this time."""
        if (last := self._rows("SELECT max(id) FROM written WHERE time_s < ?", written_before_s)[0][0]) is None:
            return
        with self._transaction() as db:
            freed = db.execute("SELECT sum(length(lines)) FROM spool WHERE id <= ?", (last,)).fetchone()[0]
            db.execute("DELETE FROM spool WHERE id <= ?", (last,))
            db.execute("DELETE FROM written WHERE id <= ?", (last,))
        with self._lock:
            self.spool_bytes -= freed

    def close(self) -> None:
        with self._lock:
            self._db.close()
