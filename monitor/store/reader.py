"""Reads a station's database, from any thread or process. It uses plain sqlite3, so that queries start quickly."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from drivers.core.errors import InputError
from monitor.model.alerts import Alert
from monitor.model.jsonable import Json
from monitor.model.status import StoredView
from monitor.store.codec import unpack, unpack_text
from monitor.store.views import view_from_document

FORMAT = 1
"""The newest format that this version knows, as kept in the database's `user_version`."""

_PAGE_ROWS = 500


class OutboxRow(NamedTuple):
    """A message in the outbox."""

    id: int
    topic: str
    payload: str


class Reader:
    """Each call opens and closes its own read-only connection, so no reader blocks a WAL checkpoint."""

    def __init__(self, path: Path) -> None:
        self._path = path

    @contextlib.contextmanager
    def connect(self) -> Iterator[sqlite3.Connection]:
        # Without a WAL the file is complete. `immutable` needs no side files, so it works on a full disk too.
        logged = self._path.with_name(f"{self._path.name}-wal").exists()
        uri = f"{self._path.absolute().as_uri()}?{'mode=ro' if logged else 'immutable=1'}"
        with contextlib.closing(sqlite3.connect(uri, uri=True)) as connection:
            yield connection

    def rows(self, sql: str, *parameters: Any) -> list[Any]:
        """The rows of a query; none if the station has never run."""
        if not self._path.exists():
            return []
        with self.connect() as connection:
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            if version > FORMAT:
                raise InputError(
                    f"{self._path} is in format {version}, from a newer railvib; this one knows up to {FORMAT}. "
                    "It is left as it is: install the newer version again"
                )
            return connection.execute(sql, parameters).fetchall() if version else []

    def documents(self, scope: str) -> dict[str, Json]:
        """The saved documents of one scope, by name."""
        found: dict[str, Json] = {}
        # One statement, so that no merge of `recent` into `state` can happen between reading the two.
        for *_, name, key, value in self.rows(
            "SELECT 0, rowid, name, key, value FROM state WHERE scope = ? "
            "UNION ALL SELECT 1, id, NULL, NULL, value FROM recent ORDER BY 1, 2",
            scope,
        ):
            for of, owner, keys in unpack(value) if key is None else [(scope, name, {key: unpack(value)})]:
                if of == scope:
                    found.setdefault(owner, {}).update(keys)
        return found

    def views(self) -> dict[str, StoredView]:
        return {name: view_from_document(document) for name, document in self.documents("view").items()}

    def alerts(self, everything: bool, limit: int) -> list[Alert]:
        """Every open alert and the latest cleared ones, oldest first. Unless `everything`, only unacknowledged ones."""
        rows = self.rows(
            "SELECT record FROM alerts WHERE cleared_at IS NULL OR id IN (SELECT id FROM alerts "
            "WHERE cleared_at IS NOT NULL AND (? OR acknowledged_at IS NULL) ORDER BY id DESC LIMIT ?) ORDER BY id",
            everything,
            limit,
        )
        return [json.loads(record) for (record,) in rows]

    def alert(self, alert_id: int) -> Alert | None:
        rows = self.rows("SELECT record FROM alerts WHERE id = ?", alert_id)
        return json.loads(rows[0][0]) if rows else None

    def events(self, asset: str | None, kind: str | None, limit: int) -> list[Json]:
        """The latest events, oldest first."""
        rows = self.rows(
            "SELECT id, asset, kind, time, record, id IN (SELECT event FROM waveforms WHERE event) FROM events "
            "WHERE (?1 IS NULL OR asset = ?1) AND (?2 IS NULL OR kind = ?2) ORDER BY id DESC LIMIT ?3",
            asset,
            kind,
            limit,
        )
        return [
            {"id": id_, "asset": name, "kind": what, "time": time, **json.loads(record), "waveform": bool(waveform)}
            for id_, name, what, time, record, waveform in reversed(rows)
        ]

    def history(self, asset: str | None, since: str, until: str) -> Iterator[Json]:
        """History in the order of measurement, even if the wall clock has stepped."""
        last = 0
        while rows := self.rows(
            "SELECT id, asset, time, record FROM history WHERE id > ?1 AND (?2 IS NULL OR asset = ?2) "
            "AND time BETWEEN ?3 AND ?4 ORDER BY id LIMIT ?5",
            *(last, asset, since, until, _PAGE_ROWS),
        ):
            yield from ({"asset": name, "time": time, **unpack(record)} for _, name, time, record in rows)
            last = rows[-1][0]

    def waveform(self, alert: int | None, event: int | None) -> tuple[Json, bytes] | None:
        rows = self.rows("SELECT record, samples FROM waveforms WHERE alert = ? OR event = ?", alert, event)
        return (json.loads(rows[-1][0]), rows[-1][1]) if rows else None

    def outbox(self, topic: str, after: int, limit: int) -> list[OutboxRow]:
        rows = self.rows(
            "SELECT id, payload FROM outbox WHERE topic = ? AND id > ? AND refused IS NULL ORDER BY id LIMIT ?",
            *(topic, after, limit),
        )
        return [OutboxRow(id_, topic, unpack_text(payload)) for id_, payload in rows]
