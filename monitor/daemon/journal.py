"""Collects records in a batch, and keeps them in memory until they are committed."""

import contextlib
import copy
import logging
import math
import secrets
import sqlite3
import threading
from collections.abc import Mapping

from monitor.config.station import Config
from monitor.daemon.clock import Clock, Stamper
from monitor.daemon.document_check import is_usable
from monitor.model.alerts import Alert, AlertEvent
from monitor.model.jsonable import Json, dumps, to_jsonable
from monitor.model.messages import ALERTS, EVENTS
from monitor.publish.notifications.queue import NotificationQueue
from monitor.store.backup import write_backup
from monitor.store.batch import WriteBatch
from monitor.store.commit_marker import write_commit_marker
from monitor.store.folder import StateFolder
from monitor.store.reader import OutboxRow, Reader
from monitor.store.recovery import Loss, Recovery
from monitor.store.salvage import is_damage
from monitor.store.writer import Writer

log = logging.getLogger(__name__)

_RESERVE_SHARE = 1 / 16
_REOPEN_EVERY_S = 5.0
_MAX_LOG_BYTES = 64 << 20


class Journal:
    """The station's access to its database, which need not be writable. The caller must hold the state folder's lock.

    Attributes:
        urgent: the batch holds an alert or a user action, so it is committed before the next checkpoint.
        write_error: why the last commit failed.
        unstored: the messages that the last commit could not store, which are sent from memory.
        loss: what was lost with a damaged database, until an alert has been raised for it.
    """

    def __init__(self, config: Config, clock: Clock) -> None:
        self.folder = StateFolder(config.station.state_dir)
        self.reader = Reader(self.folder.database)
        self.batch = WriteBatch()
        self.urgent = False
        self.write_error: str | None = None
        self.unstored: tuple[OutboxRow, ...] = ()
        self._config = config
        self._clock = clock
        self._writer: Writer | None = None
        self._backing_up: threading.Thread | None = None
        self._backup_error: str | None = None
        self._reopen_s = -math.inf
        self._recovery = recovery = Recovery(self.folder, is_usable)
        self.counters = recovery.counters
        self._open(recovery)
        self.loss = recovery.loss
        if self._writer is None and not write_commit_marker(self.folder.commit_marker, self.counters, durably=True):
            # Nothing records the numbers that this run will use, so it must not continue the stored sequence.
            self.counters.epoch, self.counters.seq = secrets.token_hex(4), 0
        self.stamper = Stamper(clock, self.documents("station").get("status", {}).get("trusted_at"))
        self.notifications = NotificationQueue(config.notify, self.documents("station").get("notifications", {}))
        self._uptime_offset_s = self.counters.uptime_s - clock.monotonic()
        self.folder.keep_reserve()

    def _open(self, recovery: Recovery) -> None:
        quota_mb, mqtt = self._config.station.quota_mb, self._config.mqtt
        for is_last in (False, True):
            try:
                self.counters.drop("damaged_values", recovery.repair())
                self._writer = Writer(self.folder, quota_mb * 1e6, (mqtt.outbox_mb if mqtt else quota_mb) * 1e6)
                return
            except (sqlite3.Error, OSError) as error:
                if is_last or not (self.folder.remove_damaged() or self.folder.spend_reserve(0.5)):
                    self._fail(error)
                    return

    def documents(self, scope: str) -> dict[str, Json]:
        """The stored documents of one scope, by name. Without a writer, those that recovery would store."""
        if self._writer:
            return self.reader.documents(scope)
        return {name: copy.deepcopy(each) for (of, name), each in self._recovery.documents.items() if of == scope}

    @property
    def uptime_s(self) -> float:
        return self._uptime_offset_s + self._clock.monotonic()

    @property
    def waiting(self) -> int:
        """The messages that the broker has yet to accept."""
        stored = self._writer.waiting if self._writer else 0
        return max(0, stored + len(self.batch.messages) - len(self.batch.settled))

    @property
    def trouble(self) -> str | None:
        """What is wrong with storing, if anything."""
        if self.write_error:
            return f"the database cannot be written: {self.write_error}"
        if self._backup_error:
            return f"the database's backup cannot be written: {self._backup_error}"
        if self._writer and self._writer.log_bytes > _MAX_LOG_BYTES:
            return "the database's log grows without end; close any other program that reads the database"
        return None

    def event(self, asset: str | None, kind: str, record: Json, kept: bool = False) -> int:
        """Add an event and return its id. A `kept` event is committed at once and never deleted."""
        self.counters.event += 1
        time = self.stamper.now()
        record = to_jsonable(record) | {"clock_doubtful": self.stamper.doubtful}
        self.batch.events.append(
            {"id": self.counters.event, "asset": asset, "kind": kind, "time": time, "kept": kept, "record": record}
        )
        self.urgent |= kept
        return self.counters.event

    def publish_event(self) -> None:
        """Also send the latest event to the broker, without what is only of use at the station."""
        event = self.batch.events[-1]
        record = {key: value for key, value in event["record"].items() if not key.endswith("_before")}
        self.send(
            EVENTS, {"epoch": self.counters.epoch, **{key: event[key] for key in ("id", "asset", "kind")}, **record}
        )

    def history(self, asset: str, record: Json) -> None:
        time = self.stamper.now()
        record["clock_doubtful"] = self.stamper.doubtful
        self.batch.history.append({"asset": asset, "uptime_s": self.uptime_s, "time": time, "record": record})

    def alert(self, event: AlertEvent, alert: Alert, before: Alert | None) -> None:
        self.batch.alerts[alert["id"]] = alert
        self.counters.seq += 1
        message = self.send(ALERTS, {"seq": self.counters.seq, "epoch": self.counters.epoch, "event": event, **alert})
        self.notifications.add(message, before)
        self.urgent = True

    def send(self, topic: str, payload: Mapping[str, object]) -> Json:
        """Returns the whole message."""
        message = {"station": self._config.station.id, "time": self.stamper.now(), **payload}
        if self._config.mqtt:
            self.counters.message += 1
            self.batch.messages.append(OutboxRow(self.counters.message, topic, dumps(message)))
        return message

    def commit(self) -> bool:
        """Returns whether everything is stored. On a full disk, alerts go into the reserve and the rest waits."""
        if (waiting := self.notifications.changes()) is not None:
            self.batch.documents["station", "notifications"] = waiting
        stored = self._commit()
        self.notifications.release()
        return stored

    def _commit(self) -> bool:
        self.counters.uptime_s = round(self.uptime_s, 3)
        urgent, self.urgent = self.urgent, False
        self.batch.drop_delivered()
        self._keep_open()
        if self._attempt() or (self.folder.remove_damaged() and self._attempt()):
            if self.folder.keep_reserve():
                self.write_error = None
            self.unstored = ()
            return True
        bulk = self.batch.take_bulk()
        stored = self._attempt()
        while (
            self._writer and not stored and (urgent or self.batch.alerts) and self.folder.spend_reserve(_RESERVE_SHARE)
        ):
            stored = self._attempt()
        self.batch.put_back(bulk)
        self.batch.trim(self.counters)
        write_commit_marker(self.folder.commit_marker, self.counters, durably=urgent)
        self.unstored = tuple(self.batch.messages)
        return False

    def _attempt(self) -> bool:
        if self._writer is None:
            return False
        try:
            self._writer.commit(self.batch, self.counters)
        except (sqlite3.Error, OSError) as error:
            self._fail(error)
            if is_damage(error):
                self._close_writer()
                self._keep_open()
            return False
        self.batch = WriteBatch()
        return True

    def _fail(self, error: Exception) -> None:
        if self.write_error is None:
            log.warning("cannot write %s: %s", self.folder.database, error)
        self.write_error = str(error)

    def _keep_open(self) -> None:
        """Recover a database that is damaged, removed or closed. Parts' states and open alerts are still in memory."""
        is_removed = self._writer is not None and self._writer.is_removed
        is_due = self._clock.monotonic() >= self._reopen_s
        if is_removed or (self.reader.has_seen_damage and is_due):
            self._close_writer()
        if self._writer or not (is_due or is_removed):
            return
        self.reader.has_seen_damage = False
        try:
            self.folder.path.mkdir(parents=True, exist_ok=True)
            recovery = Recovery(self.folder, is_usable)
        except (sqlite3.Error, OSError) as error:
            self._fail(error)
        else:
            self._open(recovery)
            if self._writer and (recovery.loss or is_removed):
                self.loss = recovery.loss or Loss("The database's log was removed, and nothing is lost", behind=False)
                self._backup_error = None
        self._reopen_s = self._clock.monotonic() + _REOPEN_EVERY_S

    def _close_writer(self) -> None:
        if self._backing_up:
            self._backing_up.join()
        if self._writer:
            with contextlib.suppress(sqlite3.Error):
                self._writer.close()
        self._writer = None

    def back_up(self) -> None:
        """Start a backup in the background, unless one is running."""
        if self._backing_up is None or not self._backing_up.is_alive():
            self._backing_up = threading.Thread(target=self._write_backup, name="backup", daemon=True)
            self._backing_up.start()

    @property
    def backup_has_failed(self) -> bool:
        return self._backup_error is not None

    def _write_backup(self) -> None:
        if self._writer is None or self._writer.is_removed:
            return
        try:
            write_backup(self.folder)
            self._backup_error = None
        except (sqlite3.Error, OSError, UnicodeError) as error:
            if self._backup_error is None:
                log.warning("cannot write %s: %s", self.folder.backup, error)
            self._backup_error = str(error)
            self.reader.has_seen_damage |= is_damage(error)

    def close(self) -> None:
        if self._backing_up:
            self._backing_up.join()
        self._write_backup()
        self._close_writer()
