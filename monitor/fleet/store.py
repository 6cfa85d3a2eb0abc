"""A gateway's database: its settings, each station's record, and the spool. Other modules have further tables."""

import contextlib
import json
import logging
import secrets
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from drivers.core.errors import InputError
from monitor.fleet.checks import CHECKS
from monitor.fleet.state import StationRecord
from monitor.model.jsonable import Json
from monitor.store import salvage
from monitor.store.sqlite import Database, Migrations

log = logging.getLogger(__name__)

FORMAT = 3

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


@_migrations()
def format_2(db: Database) -> None:
    """The tables are the same. A station's record has new keys, which format 1 cannot load."""
    db.execute("PRAGMA user_version = 2")


@_migrations()
def format_3(db: Database) -> None:
    db.table("commands").create({"id": int, "station": str, "state": str, "record": str}, pk="id")
    db.table("commands").create_index(["station"])
    key = ("station", "epoch", "id")
    db.table("events").create({"station": str, "epoch": str, "id": int, "kind": str, "record": str}, pk=key)
    db.table("events").create_index(["kind"])
    db.table("trends").create({"station": str, "time_s": float, "record": bytes}, pk=("station", "time_s"))
    db.table("places").create({"id": int, "latitude": float, "longitude": float, "count": int, "record": str}, pk="id")
    db.table("places").create_index(["latitude"])
    db.execute("PRAGMA user_version = 3")


def _connect(path: Path) -> sqlite3.Connection:
    """Create or upgrade the database."""
    connection = sqlite3.connect(path, check_same_thread=False)
    try:
        if connection.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
            raise InputError(f"{path} is from a later version of railvib; upgrade, or use another state_dir")
        for pragma in ("auto_vacuum = FULL", "secure_delete = OFF", "journal_mode = WAL", "synchronous = FULL"):
            connection.execute(f"PRAGMA {pragma}")
        if connection.execute("PRAGMA user_version").fetchone()[0] < FORMAT:
            _migrations.apply(Database(connection))
    except BaseException:
        connection.close()
        raise
    return connection


class FleetStore:
    """Thread-safe. Each change is on disk when its method returns; a failure raises sqlite3.Error.

    `spool_bytes` is the size of all chunks, and `waiting_bytes` that of the unwritten ones. `damaged` counts the
    unreadable values and pages since the start, and `damage` describes the latest.
    """

    def __init__(self, path: Path) -> None:
        self._lock = threading.RLock()
        self._path = path
        self.damaged = 0
        self.damage: str | None = None
        try:
            self._open()
        except sqlite3.Error as error:
            raise OSError(f"cannot open {path}: {error}") from error

    def _open(self) -> None:
        if problem := self._structural_problem():
            salvage.rebuild(self._path, list(CHECKS), _connect)
            self._note_damage(1, f"was damaged ({problem}), and its readable rows were copied")
        self._db = Database(_connect(self._path))
        if counts := salvage.remove_unusable(self._db.conn, CHECKS, self._path.parent):
            listed = ", ".join(f"{count} of {table}" for table, count in counts.items())
            self._note_damage(counts.total(), f"had unreadable rows, now in {salvage.SET_ASIDE_FILE}: {listed}")
        with self._db.atomic():
            self._db.execute("INSERT OR IGNORE INTO settings VALUES ('gateway', ?)", [json.dumps(secrets.token_hex(6))])
            # A mark without its chunk would hide the chunks below it.
            self._db.execute("DELETE FROM written WHERE id NOT IN (SELECT id FROM spool)")
        self.spool_bytes = self._bytes_after("0")
        self.waiting_bytes = self._bytes_after(_LAST_WRITTEN)

    def _structural_problem(self) -> str | None:
        try:
            with (
                contextlib.closing(_connect(self._path)) as own,
                contextlib.closing(_connect(Path(":memory:"))) as model,
            ):
                return salvage.structural_problem(own, model)
        except (sqlite3.Error, UnicodeError) as error:
            if not salvage.is_damage(error):
                raise
            return str(error)

    def _note_damage(self, count: int, what: str) -> None:
        self.damaged, self.damage = self.damaged + count, f"The gateway's database {what}"
        log.warning("%s", self.damage)

    @contextlib.contextmanager
    def _repairing(self) -> Iterator[None]:
        """After an error from damage the database is repaired, so that the caller's next attempt works."""
        with self._lock:
            try:
                yield
            except sqlite3.Error as error:
                if salvage.is_damage(error):
                    self._db.close()
                    self._open()
                raise

    def _bytes_after(self, chunk_id: str) -> int:
        return int(self.rows(f"SELECT coalesce(sum(length(lines)), 0) FROM spool WHERE id > {chunk_id}")[0][0])

    @contextlib.contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """One inside another is part of the outer one."""
        with self._lock:
            if self._db.conn.in_transaction:
                yield self._db.conn
            else:
                with self._repairing(), self._db.atomic():
                    yield self._db.conn

    def rows(self, query: str, *values: object) -> list[Any]:
        with self._repairing():
            return self._db.execute(query, values).fetchall()

    def setting(self, key: str) -> Any:
        rows = self.rows("SELECT value FROM settings WHERE key = ?", key)
        return json.loads(rows[0][0]) if rows else None

    def save_setting(self, key: str, value: object) -> None:
        with self.transaction() as db:
            db.execute("REPLACE INTO settings VALUES (?, ?)", (key, json.dumps(value)))

    def stations(self) -> Iterator[Json]:
        return (json.loads(record) for (record,) in self.rows("SELECT record FROM stations"))

    def save_stations(self, records: Mapping[str, StationRecord | None]) -> None:
        """None deletes a station. `to_json` takes the model itself, which is much faster than `to_document`."""
        kept = [(name, to_json(record).decode()) for name, record in records.items() if record]
        with self.transaction() as db:
            db.executemany("REPLACE INTO stations VALUES (?, ?)", kept)
            for table, key in (("stations", "name"), ("trends", "station")):
                db.executemany(
                    f"DELETE FROM {table} WHERE {key} = ?", [(name,) for name, r in records.items() if not r]
                )

    def spool(self, chunks: Iterable[bytes]) -> None:
        rows = [(chunk,) for chunk in chunks]
        size = sum(len(chunk) for (chunk,) in rows)
        with self._lock:
            with self.transaction() as db:
                db.executemany("INSERT INTO spool (lines) VALUES (?)", rows)
            self.spool_bytes += size
            self.waiting_bytes += size

    def unwritten(self, max_bytes: int) -> dict[int, bytes]:
        """The oldest unwritten chunks by id, up to the first one that reaches `max_bytes`."""
        chunks: dict[int, bytes] = {}
        query = f"SELECT id, lines FROM spool WHERE id > {_LAST_WRITTEN} ORDER BY id"
        with self._repairing(), contextlib.closing(self._db.execute(query)) as rows:
            for chunk_id, lines in rows:
                if not salvage.is_usable(CHECKS["spool"], (chunk_id, lines)):
                    raise sqlite3.DatabaseError("a chunk of the spool is unreadable")
                chunks[chunk_id] = lines
                if (max_bytes := max_bytes - len(lines)) <= 0:
                    break
        return chunks

    def mark_written(self, chunks: Mapping[int, bytes], run: str, now_s: float) -> None:
        with self.transaction() as db:
            db.executemany("REPLACE INTO written VALUES (?, ?, ?)", [(chunk_id, run, now_s) for chunk_id in chunks])
        with self._lock:
            self.waiting_bytes -= sum(map(len, chunks.values()))

    def mark_unwritten(self, unless_run: str | None = None) -> None:
        """Mark all chunks as unwritten, unless all went to this run of VictoriaMetrics."""
        if self.rows("SELECT 1 FROM written WHERE run IS NOT ? LIMIT 1", unless_run):
            with self.transaction() as db:
                db.execute("DELETE FROM written")
            with self._lock:
                self.waiting_bytes = self.spool_bytes

    def written_before(self, time_s: float) -> list[bytes]:
        rows = self.rows("SELECT id, lines FROM spool JOIN written USING (id) WHERE time_s < ?", time_s)
        return [row[1] for row in rows if salvage.is_usable(CHECKS["spool"], row)]

    def release(self, written_before_s: float) -> None:
        """Delete the chunks that were written before this time."""
        if (last := self.rows("SELECT max(id) FROM written WHERE time_s < ?", written_before_s)[0][0]) is None:
            return
        with self.transaction() as db:
            freed = db.execute("SELECT sum(length(lines)) FROM spool WHERE id <= ?", (last,)).fetchone()[0]
            db.execute("DELETE FROM spool WHERE id <= ?", (last,))
            db.execute("DELETE FROM written WHERE id <= ?", (last,))
        with self._lock:
            self.spool_bytes -= freed

    def close(self) -> None:
        with self._lock:
            self._db.close()
