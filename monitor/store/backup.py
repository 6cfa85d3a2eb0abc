"""A verified copy of the data that cannot be measured again. History and waveforms are left out, to limit wear."""

import contextlib
import sqlite3

from monitor.model.messages import READINGS
from monitor.store.checks import CHECKS
from monitor.store.folder import StateFolder, flush
from monitor.store.reader import Reader
from monitor.store.salvage import Row, is_usable

_ROWS = {
    "alerts": "cleared_at IS NULL OR id > (SELECT max(id) FROM alerts) - 1000",
    "events": "kept",
    "outbox": f"id IN (SELECT id FROM outbox WHERE topic != '{READINGS}' ORDER BY id DESC LIMIT 1000)",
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
                    marks = ",".join("?" * len(rows.description))
                    copy.executemany(f'INSERT INTO "{name}" VALUES ({marks})', (_checked(name, row) for row in rows))
            copy.commit()
        flush(draft)
        if Reader(draft).rows("PRAGMA quick_check(1)") != [("ok",)]:
            raise OSError("the new backup is damaged")
        draft.replace(folder.backup)
        flush(folder.path)
    finally:
        draft.unlink(missing_ok=True)


def _checked(table: str, row: Row) -> Row:
    if table in CHECKS and not is_usable(CHECKS[table], row):
        raise sqlite3.DatabaseError(f"a row of {table} is unreadable")
    return row
