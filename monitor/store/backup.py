"""A verified copy of the data that cannot be measured again. History and waveforms are left out, to limit wear."""

import contextlib
import json
import sqlite3
import zlib

from monitor.model.messages import ALERTS
from monitor.store.folder import StateFolder, flush
from monitor.store.reader import Reader

_ROWS = {
    "alerts": "cleared_at IS NULL OR id > (SELECT max(id) FROM alerts) - 1000",
    "events": "kept",
    "outbox": f"id IN (SELECT id FROM outbox WHERE topic = '{ALERTS}' ORDER BY id DESC LIMIT 1000)",
    "history": "0",
    "waveforms": "0",
}


def write_backup(folder: StateFolder) -> None:
    """Replace the last backup once the new one has been verified. Raises OSError or sqlite3.Error."""
    draft = folder.backup.with_suffix(".draft")
    draft.unlink(missing_ok=True)
    try:
        with Reader(folder.database).connect() as live, contextlib.closing(sqlite3.connect(draft)) as copy:
            copy.executescript("PRAGMA page_size = 1024; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN")
            live.execute("BEGIN")
            copy.execute(f"PRAGMA user_version = {live.execute('PRAGMA user_version').fetchone()[0]}")
            for kind, name, sql in live.execute("SELECT type, name, sql FROM sqlite_master WHERE sql NOT NULL"):
                copy.execute(sql)
                if kind == "table":
                    rows = live.execute(f'SELECT * FROM "{name}" WHERE {_ROWS.get(name, "1")}')
                    copy.executemany(f'INSERT INTO "{name}" VALUES ({",".join("?" * len(rows.description))})', rows)
            copy.commit()
        flush(draft)
        if (problem := first_problem(Reader(draft))) is not None:
            raise sqlite3.DatabaseError(f"the new backup is damaged: {problem}")
        draft.replace(folder.backup)
        flush(folder.path)
    finally:
        draft.unlink(missing_ok=True)


def is_damage(error: BaseException) -> bool:
    """Whether the error is caused by the file's contents and not by the disk."""
    return getattr(error, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))


def first_problem(reader: Reader) -> str | None:
    """Why the database is damaged, or None if it is intact. Disk errors are raised."""
    try:
        result = reader.rows("PRAGMA quick_check(1)")
        if result not in ([], [("ok",)]):
            return " ".join(result[0][0].split())
        for (scope,) in reader.rows("SELECT DISTINCT scope FROM state"):
            reader.documents(scope)
    except sqlite3.Error as error:
        if is_damage(error) or getattr(error, "sqlite_errorname", "") in ("", "SQLITE_ERROR"):
            return str(error)
        raise
    except (zlib.error, json.JSONDecodeError, UnicodeDecodeError) as error:
        return f"saved state is unreadable: {error}"
    return None
