"""A gateway's database: what it knows of each station, and the history that waits for VictoriaMetrics."""

import contextlib
import json
import secrets
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic_core import to_json
from sqlite_utils import Database, Migrations

from drivers.core.errors import InputError
from monitor.model.jsonable import Json

FORMAT = 1

_LAST_WRITTEN = "(SELECT coalesce(max(id), 0) FROM written)"
_migrations = Migrations("railvib-fleet")


@_migrations()
def format_1(db: Database) -> None:
    db.table("settings").create({"key": str, "value": str}, pk="key")
    db.table("stations").create({"name": str, "record": str}, pk="name")
    db.table("spool").create({"id": int, "lines": bytes}, pk="id")
    # Apart from `spool`, since SQLite writes a changed row whole.
    db.table("written").create({"id": int, "run": str, "time_s": float}, pk="id")
    db.table("settings").insert({"key": "gateway", "value": json.dumps(secrets.token_hex(6))})
    db.execute("PRAGMA user_version = 1")


class FleetStore:
    """Any thread may use it. A method that returns has its change on the disk; otherwise it raises sqlite3.Error.

    A chunk of the spool is gzipped lines for VictoriaMetrics. It stays for a while after it was written, with the
    name of the store's run that took it.

    Attributes:
        spool_bytes, waiting_bytes: of all chunks, and of those that are still to be written.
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

    def _bytes_after(self, number: str) -> int:
        return int(self._rows(f"SELECT coalesce(sum(length(lines)), 0) FROM spool WHERE id > {number}")[0][0])

    @contextlib.contextmanager
    def _change(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._db.atomic():
            yield self._db.conn

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            return self._db.execute(query, values).fetchall()

    def setting(self, key: str) -> Any:
        rows = self._rows("SELECT value FROM settings WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else None

    def keep_setting(self, key: str, value: object) -> None:
        with self._change() as db:
            db.execute("REPLACE INTO settings VALUES (?, ?)", (key, json.dumps(value)))

    def stations(self) -> Iterator[Json]:
        return (json.loads(record) for (record,) in self._rows("SELECT record FROM stations"))

    def keep_stations(self, records: Mapping[str, Json | None]) -> None:
        """None forgets a station."""
        kept = [(name, to_json(record).decode()) for name, record in records.items() if record]
        with self._change() as db:
            db.executemany("REPLACE INTO stations VALUES (?, ?)", kept)
            db.executemany("DELETE FROM stations WHERE name = ?", [(name,) for name, r in records.items() if not r])

    def spool(self, chunks: Iterable[bytes]) -> None:
        rows = [(chunk,) for chunk in chunks]
        size = sum(len(chunk) for (chunk,) in rows)
        with self._lock:
            with self._change() as db:
                db.executemany("INSERT INTO spool (lines) VALUES (?)", rows)
            self.spool_bytes += size
            self.waiting_bytes += size

    def unwritten(self, most_bytes: int) -> dict[int, bytes]:
        """The oldest chunks that are still to be written: about this much, and one at least."""
        chunks: dict[int, bytes] = {}
        query = f"SELECT id, lines FROM spool WHERE id > {_LAST_WRITTEN} ORDER BY id"
        with self._lock, contextlib.closing(self._db.execute(query)) as rows:
            for number, lines in rows:
                chunks[number] = lines
                if (most_bytes := most_bytes - len(lines)) <= 0:
                    break
        return chunks

    def mark_written(self, chunks: Mapping[int, bytes], run: str, now_s: float) -> None:
        with self._change() as db:
            db.executemany("REPLACE INTO written VALUES (?, ?, ?)", [(number, run, now_s) for number in chunks])
        with self._lock:
            self.waiting_bytes -= sum(map(len, chunks.values()))

    def write_again(self, unless_run: str | None = None) -> None:
        """Make all chunks unwritten, unless this run of the store took every one."""
        if self._rows("SELECT 1 FROM written WHERE run IS NOT ? LIMIT 1", unless_run):
            with self._change() as db:
                db.execute("DELETE FROM written")
            with self._lock:
                self.waiting_bytes = self.spool_bytes

    def release(self, written_before_s: float) -> None:
        if (last := self._rows("SELECT max(id) FROM written WHERE time_s < ?", written_before_s)[0][0]) is None:
            return
        with self._change() as db:
            freed = db.execute("SELECT sum(length(lines)) FROM spool WHERE id <= ?", (last,)).fetchone()[0]
            db.execute("DELETE FROM spool WHERE id <= ?", (last,))
            db.execute("DELETE FROM written WHERE id <= ?", (last,))
        with self._lock:
            self.spool_bytes -= freed

    def close(self) -> None:
        with self._lock:
            self._db.close()
