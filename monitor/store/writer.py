"""The only writer of a station's database."""

import copy
from pathlib import Path

from monitor.model.jsonable import Json, dumps
from monitor.model.messages import ALERTS
from monitor.store import retention
from monitor.store.batch import Counters, WriteBatch
from monitor.store.codec import pack
from monitor.store.commit_marker import write_commit_marker
from monitor.store.documents import Documents
from monitor.store.folder import StateFolder
from monitor.store.schema import open_for_writing

_MARGIN = 0.05


class Writer:
    """The caller must hold the state folder's lock, and must have repaired the database.

    Attributes:
        waiting: the messages in the outbox that the broker has not answered.
    """

    def __init__(self, folder: StateFolder, quota_bytes: float, outbox_bytes: float) -> None:
        self._folder = folder
        self._quota_bytes = quota_bytes
        self._outbox_quota_bytes = min(outbox_bytes, quota_bytes / 2)
        self._db = open_for_writing(folder.database)
        try:
            self._documents = Documents.read(self._db)
            # Offer refused messages again: the cause may have been fixed.
            self._db.execute("UPDATE outbox SET refused = NULL WHERE refused NOT NULL")
            self._outbox_bytes = retention.outbox_bytes(self._db)
            self.waiting = self._count_waiting()
            self._files = self._inodes()
        except BaseException:
            self._db.close()
            raise

    def _inodes(self) -> list[int]:
        return [Path(f"{self._folder.database}{suffix}").stat().st_ino for suffix in ("", "-wal", "-shm")]

    @property
    def is_removed(self) -> bool:
        """Whether a file was deleted or replaced. SQLite would go on writing into the old one."""
        try:
            return self._inodes() != self._files
        except OSError:
            return True

    @property
    def log_bytes(self) -> int:
        try:
            return Path(f"{self._folder.database}-wal").stat().st_size
        except OSError:
            return 0

    def close(self) -> None:
        self._db.close()

    def commit(self, batch: WriteBatch, counters: Counters) -> None:
        """Write the batch in one durable transaction. Raises sqlite3.Error."""
        after = copy.deepcopy(counters)
        after.commit += 1
        with self._db.atomic():
            self._write_records(batch)
            outbox_bytes = self._write_outbox(batch, after)
            if batch.history:
                retention.thin_history(self._db, after.uptime_s)
            self._write_waveforms(batch.waveforms, after)
            documents = self._documents.write(self._db, {**batch.documents, ("station", "counters"): vars(after)})
            waiting = self._count_waiting() if batch.messages or batch.settled else self.waiting
        self._documents, self._outbox_bytes, self.waiting = documents, outbox_bytes, waiting
        counters.commit, counters.dropped = after.commit, after.dropped
        write_commit_marker(
            self._folder.commit_marker, counters, durably=any(m.topic == ALERTS for m in batch.messages)
        )

    def _write_records(self, batch: WriteBatch) -> None:
        columns = ("id", "asset", "source", "cleared_at", "acknowledged_at")
        alerts = [
            {key: alert.get(key) for key in columns} | {"record": dumps(alert)} for alert in batch.alerts.values()
        ]
        for table, rows in (
            ("alerts", alerts),
            ("events", [event | {"record": dumps(event["record"])} for event in batch.events]),
            ("history", [row | {"tier": 0, "record": pack(dumps(row["record"]))} for row in batch.history]),
        ):
            if rows:
                self._db.table(table).insert_all(rows, replace=True)
        for old, new in batch.renames:
            for table in ("history", "events"):
                self._db.execute(f"UPDATE {table} SET asset = ? WHERE asset = ?", [new, old])
            self._db.execute(
                "UPDATE alerts SET asset = ?1, record = json_set(record, '$.asset', ?1) WHERE asset = ?2", [new, old]
            )

    def _write_waveforms(self, waveforms: list[Json], counters: Counters) -> None:
        """Make room before each insert, since the file never shrinks. The margin is for the next commit's rows."""
        room_bytes = (1 - _MARGIN) * self._quota_bytes
        retention.keep_quota(self._db, room_bytes, counters)
        for row in waveforms:
            if len(row["samples"]) > room_bytes / 2:
                counters.drop("waveforms", 1)
            else:
                retention.keep_quota(self._db, room_bytes - len(row["samples"]), counters)
                self._db.table("waveforms").insert(row | {"record": dumps(row["record"])})

    def _write_outbox(self, batch: WriteBatch, counters: Counters) -> int:
        """Returns an upper bound of the outbox's size. The exact size is counted only near the quota."""
        rows = [(message.id, message.topic, pack(message.payload)) for message in batch.messages]
        self._db.conn.executemany("INSERT OR REPLACE INTO outbox VALUES (?, ?, NULL, ?)", rows)
        for message_id, refusal in batch.settled.items():
            if refusal is None:
                self._db.execute("DELETE FROM outbox WHERE id = ?", [message_id])
            else:
                self._db.execute("UPDATE outbox SET refused = ? WHERE id = ?", [refusal, message_id])
        size = self._outbox_bytes + sum(len(payload) for _, _, payload in rows)
        if size > self._outbox_quota_bytes and (size := retention.outbox_bytes(self._db)) > self._outbox_quota_bytes:
            retention.thin_outbox(self._db, self._outbox_quota_bytes, counters)
            size = retention.outbox_bytes(self._db)
        return size

    def _count_waiting(self) -> int:
        return int(self._db.execute("SELECT count(*) FROM outbox WHERE refused IS NULL").fetchone()[0])
