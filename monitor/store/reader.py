"""Reads a station's database, from any thread or process. It uses plain sqlite3, so that queries start quickly."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from drivers.core.errors import InputError
from monitor.model.alerts import Alert, notes_of
from monitor.model.jsonable import Json
from monitor.model.status import StoredView
from monitor.model.waveform import Waveform
from monitor.store.checks import CHECKS
from monitor.store.codec import unpack, unpack_text
from monitor.store.salvage import BAD_VALUE, is_damage, is_usable, tolerant_text
from monitor.store.views import view_from_document

FORMAT = 3
"""The newest format that this version knows, as kept in the database's `user_version`."""

_PAGE_ROWS = 500


class OutboxRow(NamedTuple):
    """A message in the outbox."""

    id: int
    topic: str
    payload: str


class Reader:
    """Each call opens and closes its own read-only connection, so no reader blocks a WAL checkpoint.

    An unreadable row is skipped, and sets `has_seen_damage`. An unreadable document raises sqlite3.DatabaseError.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.has_seen_damage = False

    @contextlib.contextmanager
    def connect(self) -> Iterator[sqlite3.Connection]:
        # Without a WAL the file is complete. `immutable` needs no side files, so it works on a full disk too.
        logged = self._path.with_name(f"{self._path.name}-wal").exists()
        uri = self._path.absolute().as_uri()
        connection = sqlite3.connect(f"{uri}?{'mode=ro' if logged else 'immutable=1'}", uri=True)
        try:
            connection.execute("PRAGMA user_version")
        except sqlite3.Error as error:
            if not is_damage(error):
                # The WAL's index cannot be written, and so there is no writer. Build the index in memory.
                connection.close()
                connection = sqlite3.connect(f"{uri}?mode=ro&vfs=unix-none", uri=True)
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        connection.text_factory = tolerant_text
        with contextlib.closing(connection):
            yield connection

    def rows(self, sql: str, *parameters: Any) -> list[Any]:
        """The rows of a query; none if the station has never run."""
        if not self._path.exists():
            return []
        try:
            with self.connect() as connection:
                version = connection.execute("PRAGMA user_version").fetchone()[0]
                if version > FORMAT:
                    raise InputError(
                        f"{self._path} is in format {version}, from a newer railvib; this one knows up to {FORMAT}. "
                        "It is left as it is: install the newer version again"
                    )
                return connection.execute(sql, parameters).fetchall() if version else []
        except sqlite3.Error as error:
            self.has_seen_damage |= is_damage(error)
            raise

    def _usable(self, table: str, rows: list[Any], columns: int | None = None) -> list[Any]:
        """Of rows that begin with all `columns` of their table."""
        usable = [row for row in rows if is_usable(CHECKS[table], row[:columns])]
        self.has_seen_damage |= len(usable) < len(rows)
        return usable

    def documents(self, scope: str) -> dict[str, Json]:
        """The saved documents of one scope, by name."""
        found: dict[str, Json] = {}
        # One statement, so that no merge of `recent` into `state` can happen between reading the two.
        for *_, name, key, value in self.rows(
            "SELECT 0, rowid, name, key, value FROM state WHERE scope = ? "
            "UNION ALL SELECT 1, id, NULL, NULL, value FROM recent ORDER BY 1, 2",
            scope,
        ):
            try:
                for of, owner, keys in unpack(value) if key is None else [(scope, name, {key: unpack(value)})]:
                    if of == scope:
                        found.setdefault(owner, {}).update(keys)
            except BAD_VALUE as error:
                self.has_seen_damage = True
                raise sqlite3.DatabaseError(f"saved state is unreadable: {error}") from error
        return found

    def views(self) -> dict[str, StoredView]:
        return {name: view_from_document(document) for name, document in self.documents("view").items()}

    def alerts(self, everything: bool, limit: int, before: int | None = None) -> list[Alert]:
        """Every open alert and the latest cleared ones, oldest first. Unless `everything`, only unacknowledged ones.

        With `before`, the cleared ones have lower ids than that.
        """
        rows = self.rows(
            "SELECT * FROM alerts WHERE cleared_at IS NULL OR id IN (SELECT id FROM alerts WHERE cleared_at NOT NULL "
            "AND (?1 OR acknowledged_at IS NULL) AND (?3 IS NULL OR id < ?3) ORDER BY id DESC LIMIT ?2) ORDER BY id",
            *(everything, limit, before),
        )
        return [_alert(row[-1]) for row in self._usable("alerts", rows)]

    def alert(self, alert_id: int) -> Alert | None:
        rows = self._usable("alerts", self.rows("SELECT * FROM alerts WHERE id = ?", alert_id))
        return _alert(rows[0][-1]) if rows else None

    def events(self, asset: str | None, kind: str | None, limit: int, before: int | None = None) -> list[Json]:
        """The latest events with lower ids than `before`, oldest first."""
        rows = self.rows(
            "SELECT *, id IN (SELECT event FROM waveforms WHERE event) FROM events WHERE (?1 IS NULL OR asset = ?1) "
            "AND (?2 IS NULL OR kind = ?2) AND id < coalesce(?4, 1e19) ORDER BY id DESC LIMIT ?3",
            *(asset, kind, limit, before),
        )
        return [
            {"id": id_, "asset": name, "kind": what, "time": time, **json.loads(record), "waveform": bool(waveform)}
            for id_, name, what, time, _, record, waveform in reversed(self._usable("events", rows, -1))
        ]

    def history(self, asset: str | None, since: str, until: str, with_spectra: bool = False) -> Iterator[Json]:
        """History in the order of measurement, even if the wall clock has stepped."""
        last = 0
        while rows := self.rows(
            "SELECT * FROM history WHERE id > ?1 AND (?2 IS NULL OR asset = ?2) "
            "AND time BETWEEN ?3 AND ?4 ORDER BY id LIMIT ?5",
            *(last, asset, since, until, _PAGE_ROWS),
        ):
            for row in self._usable("history", rows):
                interval = {"asset": row[1], "time": row[4], **unpack(row[5])}
                yield interval if with_spectra else {key: interval[key] for key in interval if key != "spectrum"}
            last = rows[-1][0]

    def waveform(self, alert: int | None, event: int | None) -> Waveform | None:
        rows = self.rows("SELECT * FROM waveforms WHERE alert = ? OR event = ?", alert, event)
        return next((Waveform(json.loads(row[3]), row[4]) for row in reversed(self._usable("waveforms", rows))), None)

    def waveforms_of(self, asset: str, limit: int) -> list[Json]:
        """Which alerts and events of this asset have a waveform, newest first."""
        rows = self.rows(
            "SELECT w.alert, w.event, coalesce(json_extract(a.record, '$.code'), e.kind), "
            "coalesce(json_extract(w.record, '$.time'), json_extract(a.record, '$.raised_at'), e.time), max(w.id) "
            "FROM waveforms w LEFT JOIN alerts a ON a.id = w.alert LEFT JOIN events e ON e.id = w.event "
            "WHERE ? IN (a.asset, e.asset) GROUP BY 1, 2 ORDER BY 5 DESC LIMIT ?",
            *(asset, limit),
        )
        return [dict(zip(("alert", "event", "cause", "time"), row, strict=False)) for row in rows]

    def outbox(self, topic: str, after: int, limit: int) -> list[OutboxRow]:
        """Fewer than `limit` only if there are no more."""
        found: list[OutboxRow] = []
        query = "SELECT * FROM outbox WHERE topic = ? AND id > ? AND refused IS NULL ORDER BY id LIMIT ?"
        while wanted := limit - len(found):
            rows = self.rows(query, topic, after, wanted)
            found += [OutboxRow(row[0], topic, unpack_text(row[3])) for row in self._usable("outbox", rows)]
            if len(rows) < wanted:
                break
            after = rows[-1][0]
        return found


def _alert(record: str) -> Alert:
    alert: Alert = json.loads(record)
    return alert | {"notes": notes_of(alert)}
