"""Checks the database, keeps the newest of everything that it or the backup still holds, and says what was lost.

read both without writing ─► the newest usable documents      (enough to start on a disk that takes nothing)
bad pages? ─► rebuild ─► remove bad rows ─► add the backup's rows ─► write those documents
"""

import contextlib
import secrets
import sqlite3
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from monitor.model.jsonable import Json
from monitor.store import salvage
from monitor.store.batch import Counters
from monitor.store.checks import CHECKS, alert_row
from monitor.store.codec import unpack
from monitor.store.commit_marker import NUMBERS, read_commit_marker
from monitor.store.documents import DocumentKey, Documents
from monitor.store.folder import StateFolder
from monitor.store.reader import Reader
from monitor.store.schema import new_database, open_for_writing

_ID_GAP = 1_000_000
_EMPTY_BYTES = 8192  # a database that was being created
_COUNTERS = "station", "counters"
_FROM_BACKUP = ("alerts", "events", "outbox")

AllDocuments = dict[DocumentKey, Json]
DocumentCheck = Callable[[DocumentKey, AllDocuments], bool]
"""Whether one of these documents can be loaded."""


class Loss(NamedTuple):
    """What a recovery lost.

    Attributes:
        total: no state was left. `parts` are those whose state alone was lost.
        behind: the latest commits are, or may be, missing.
    """

    message: str
    total: bool = False
    behind: bool = True
    parts: frozenset[str] = frozenset()


class _Contents(NamedTuple):
    documents: AllDocuments
    problem: str | None = None  # of the pages or tables
    has_bad_values: bool = False

    @property
    def commit(self) -> int | None:
        commit = self.documents.get(_COUNTERS, {}).get("commit")
        return commit if isinstance(commit, int) else None


class Recovery:
    """Making one only reads; `repair` writes. A database from a newer release raises InputError.

    Attributes:
        documents: the newest usable ones.
        loss: what is lost; `repair` adds what it finds in the other tables.
    """

    def __init__(self, folder: StateFolder, is_usable: DocumentCheck) -> None:
        self._folder, self._marker = folder, read_commit_marker(folder.commit_marker)
        self._stored = stored = _read(folder.database)
        self.documents, self._dropped = dict(stored.documents), dict[DocumentKey, Json]()
        unusable = [key for key in stored.documents if not is_usable(key, stored.documents)]
        is_missing = not stored.documents and (folder.backup.exists() or bool(self._marker))
        is_damaged = bool(stored.problem or stored.has_bad_values or unusable or is_missing)
        is_short = bool(self._marker and (stored.commit or 0) < self._marker["commit"])
        self._backup_is_newer = False
        self.loss: Loss | None = None
        if is_damaged or is_short:
            self._merge(_read(folder.backup), is_damaged, is_usable)
        self.counters = self._counters()

    def _merge(self, backup: _Contents, is_damaged: bool, is_usable: DocumentCheck) -> None:
        stored = self._stored
        self._backup_is_newer = bool(backup.commit and backup.commit > (stored.commit or 0))
        if stored.commit is None and stored.documents:
            self._backup_is_newer = False
        newer, older = (backup, stored) if self._backup_is_newer else (stored, backup)
        documents = self.documents = (older.documents if is_damaged else {}) | newer.documents
        for key in sorted(documents, key=lambda key: key[0] != "setup"):
            own, other = documents[key], older.documents.get(key, {})
            # First replace only the keys that are missing or unknown, and then the whole document.
            for candidate in (own, other | {name: own[name] for name in other.keys() & own.keys()}, other):
                documents[key] = candidate
                if candidate and is_usable(key, documents):
                    break
            else:
                del documents[key]
            if documents.get(key) is not own:
                self._dropped[key] = own
        cause = f"was damaged ({stored.problem or 'a value is unreadable'})"
        if not self._folder.database.exists():
            cause = "was gone"
        cause = f"The database {cause if is_damaged else 'had lost its latest commits'}"
        if not documents:
            self.loss = Loss(f"{cause} and has no intact backup, so earlier damage is unknown", total=True)
            return
        behind = not self._marker or (newer.commit or 0) < self._marker["commit"]
        since = documents.get(("station", "status"), {}).get("time")
        message = cause + (f". What came after {since} is lost" if behind else "")
        names = {name for scope, name in (*documents, *self._dropped) if scope in ("asset", "setup")}
        parts = frozenset(name for name in names if ("asset", name) not in documents)
        if older_state := sorted({name for scope, name in self._dropped if scope == "asset"} - parts):
            message += f". Some state of {', '.join(older_state)} comes from the backup"
        if not stored.documents:
            message += ". It continues from its backup, which has no history, passages or waveforms"
        self.loss = Loss(message, behind=behind or bool(older_state), parts=parts)

    def _counters(self) -> Counters:
        """No id is given out twice. The marker is also ahead if messages were sent while nothing could be stored."""
        stored, marker = self.documents.get(_COUNTERS), self._marker
        counters = Counters(**stored) if stored else Counters(epoch=secrets.token_hex(4))
        if marker and self.loss:
            counters.epoch = marker["epoch"]
        for name in NUMBERS:
            own = getattr(counters, name)
            setattr(counters, name, max(own, marker[name]) if marker else own + _ID_GAP * bool(self.loss))
        return counters

    def repair(self) -> int:
        """Leave an intact database in the folder. Returns the number of values that were set aside."""
        folder, notes = self._folder, []
        if not folder.database.exists():
            salvage.remove_database(folder.database)
        elif self._stored.problem:
            kept, left_out = salvage.rebuild(folder.database, list(CHECKS), new_database)
            notes.append("All readable records were copied, and those on the bad pages are lost")
            notes += [f"{left_out} old records had no room on the disk"] * bool(left_out)
            notes += [f"Kept as {kept}"] * bool(kept)
        with contextlib.closing(open_for_writing(folder.database)) as db:
            alerts = _alerts_with_bad_columns(db.conn)
            counts = salvage.remove_unusable(db.conn, CHECKS, folder.path)
            db.conn.executemany("REPLACE INTO alerts VALUES (?, ?, ?, ?, ?, ?)", alerts)
            for key, document in self._dropped.items():
                salvage.set_aside(folder.path, "/".join(key), document)
            counts |= Counter(state=len(self._dropped))
            if self.loss or counts:
                self._add_from_backup(db.conn)
            db.conn.commit()
            if self.loss:
                with db.atomic():
                    db.execute("DELETE FROM state")
                    db.execute("DELETE FROM recent")
                    Documents.read(db).write(db, self.documents | {_COUNTERS: vars(self.counters)})
        if counts:
            listed = ", ".join(f"{count} of {table}" for table, count in counts.items())
            notes.append(f"Unreadable rows were moved to {salvage.SET_ASIDE_FILE}: {listed}")
        if notes:
            loss = self.loss or Loss("The database had bad values", behind=False)
            self.loss = loss._replace(message=". ".join([loss.message, *notes]))
        return counts.total()

    def _add_from_backup(self, connection: sqlite3.Connection) -> None:
        """A message that was delivered since the backup is sent again, which a receiver must tolerate anyway."""
        if not self._folder.backup.exists():
            return
        verb = "REPLACE" if self._backup_is_newer else "INSERT OR IGNORE"
        with Reader(self._folder.backup).connect() as backup:
            for table in _FROM_BACKUP:
                for row in salvage.readable_rows(backup, table):
                    if salvage.is_usable(CHECKS[table], row):
                        connection.execute(f"{verb} INTO {table} VALUES ({','.join('?' * len(row))})", row)


def _alerts_with_bad_columns(connection: sqlite3.Connection) -> list[salvage.Row]:
    """The right rows for them. The other columns only repeat keys of the record."""
    connection.text_factory = salvage.tolerant_text
    rows = (row for row in connection.execute("SELECT * FROM alerts") if not salvage.is_usable(CHECKS["alerts"], row))
    return [alert_row(row[-1]) for row in rows if salvage.is_usable(lambda row: alert_row(row[-1]), row)]


def _read(path: Path) -> _Contents:
    if not path.exists():
        return _Contents({})
    reader = Reader(path)
    with contextlib.suppress(sqlite3.Error, UnicodeError):
        if not reader.rows("SELECT 1") and not path.stat().st_size > _EMPTY_BYTES:
            return _Contents({})
    documents: AllDocuments = {}
    with reader.connect() as connection, contextlib.closing(new_database(Path(":memory:"))) as model:
        problem = salvage.structural_problem(connection, model)
        with contextlib.suppress(sqlite3.Error, UnicodeError):
            connection.execute("PRAGMA writable_schema = ON")
        rows = {table: list(salvage.readable_rows(connection, table))[::-1] for table in ("state", "recent")}
    usable = {table: [row for row in each if salvage.is_usable(CHECKS[table], row)] for table, each in rows.items()}
    for scope, name, key, value in usable["state"]:
        documents.setdefault((scope, name), {})[key] = unpack(value)
    for scope, name, keys in (entry for _, value in usable["recent"] for entry in unpack(value)):
        documents.setdefault((scope, name), {}).update(keys)
    return _Contents(documents, problem, usable != rows)
