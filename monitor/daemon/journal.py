"""Collects records in a batch, and keeps them in memory until they are committed."""

import logging
import sqlite3
import threading
from collections.abc import Mapping

from monitor.config.station import Config
from monitor.daemon.clock import Clock, Stamper
from monitor.model.alerts import Alert, AlertEvent
from monitor.model.jsonable import Json, dumps, to_jsonable
from monitor.model.messages import ALERTS
from monitor.store.backup import is_damage, write_backup
from monitor.store.batch import WriteBatch
from monitor.store.folder import StateFolder
from monitor.store.reader import OutboxRow, Reader
from monitor.store.writer import Writer

log = logging.getLogger(__name__)

_RESERVE_SHARE = 1 / 16


class Journal:
    """The station's access to its database. The caller must hold the state folder's lock.

    Attributes:
        urgent: the batch holds an alert or a user action, so it is committed before the next checkpoint.
        write_error: why the last commit failed.
        loss: what was lost with a damaged database, until an alert has been raised for it.
    """

    def __init__(self, config: Config, clock: Clock) -> None:
        self.folder = StateFolder(config.station.state_dir)
        self.reader = Reader(self.folder.database)
        self.batch = WriteBatch()
        self.urgent = False
        self.write_error: str | None = None
        self._config = config
        self._clock = clock
        self._writer = self._open()
        self._backing_up: threading.Thread | None = None
        self.counters, self.loss = self._writer.counters, self._writer.loss
        self.stamper = Stamper(clock, self.reader.documents("station").get("status", {}).get("trusted_at"))
        self._uptime_offset_s = self.counters.uptime_s - clock.monotonic()
        self.folder.keep_reserve()

    def _open(self) -> Writer:
        quota_mb, mqtt = self._config.station.quota_mb, self._config.mqtt
        return Writer(self.folder, quota_mb * 1e6, (mqtt.outbox_mb if mqtt else quota_mb) * 1e6)

    @property
    def uptime_s(self) -> float:
        return self._uptime_offset_s + self._clock.monotonic()

    @property
    def waiting(self) -> int:
        """The messages that the broker has yet to accept."""
        return max(0, self._writer.waiting + len(self.batch.messages) - len(self.batch.settled))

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

    def history(self, asset: str, record: Json) -> None:
        time = self.stamper.now()
        record["clock_doubtful"] = self.stamper.doubtful
        self.batch.history.append({"asset": asset, "uptime_s": self.uptime_s, "time": time, "record": record})

    def alert(self, event: AlertEvent, alert: Alert) -> None:
        self.batch.alerts[alert["id"]] = alert
        self.counters.seq += 1
        self.send(ALERTS, {"seq": self.counters.seq, "epoch": self.counters.epoch, "event": event, **alert})
        self.urgent = True

    def send(self, topic: str, payload: Mapping[str, object]) -> None:
        if self._config.mqtt:
            self.counters.message += 1
            head = {"station": self._config.station.id, "time": self.stamper.now()}
            self.batch.messages.append(OutboxRow(self.counters.message, topic, dumps({**head, **payload})))

    def commit(self) -> bool:
        """Returns whether everything is stored. On a full disk, alerts go into the reserve and the rest waits."""
        self.counters.uptime_s = round(self.uptime_s, 3)
        urgent, self.urgent = self.urgent, False
        if self._attempt():
            if self.folder.keep_reserve():
                self.write_error = None
            return True
        bulk = self.batch.take_bulk()
        stored = self._attempt()
        while not stored and (urgent or self.batch.alerts) and self.folder.spend_reserve(_RESERVE_SHARE):
            stored = self._attempt()
        self.batch.put_back(bulk)
        self.batch.trim(self.counters)
        return False

    def _attempt(self) -> bool:
        try:
            self._writer.commit(self.batch, self.counters)
        except (sqlite3.Error, OSError) as error:
            if self.write_error is None:
                log.warning("cannot write %s: %s", self.folder.database, error)
            self.write_error = str(error)
            if is_damage(error) or isinstance(error, sqlite3.ProgrammingError):
                self._reopen()
            return False
        self.batch = WriteBatch()
        return True

    def _reopen(self) -> None:
        """Recover a damaged database. Parts' states and open alerts are in memory, so only older records are lost."""
        self._writer.close()
        try:
            self._writer = self._open()
        except (sqlite3.Error, OSError):
            return
        self.loss = self._writer.loss

    def back_up(self) -> None:
        """Start a backup in the background, unless one is running."""
        if self._backing_up is None or not self._backing_up.is_alive():
            self._backing_up = threading.Thread(target=self._write_backup, name="backup", daemon=True)
            self._backing_up.start()

    def _write_backup(self) -> None:
        try:
            write_backup(self.folder)
        except (sqlite3.Error, OSError) as error:
            log.warning("cannot write %s: %s", self.folder.backup, error)

    def close(self) -> None:
        if self._backing_up:
            self._backing_up.join()
        self._write_backup()
        self._writer.close()
