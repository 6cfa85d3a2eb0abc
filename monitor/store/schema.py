"""The database's tables. A released step is never edited: a change is a new step. See docs/storage.md."""

import sqlite3
from pathlib import Path

from monitor.store.reader import FORMAT
from monitor.store.sqlite import Database, Migrations

migrations = Migrations("railvib")


@migrations()
def format_1(db: Database) -> None:
    text, real, whole, blob = str, float, int, bytes
    db.table("state").create(
        {"scope": text, "name": text, "key": text, "value": blob}, pk=("scope", "name", "key"), not_null={"value"}
    )
    db.table("recent").create({"id": whole, "value": blob}, pk="id", not_null={"value"})
    db.table("alerts").create(
        {"id": whole, "asset": text, "source": text, "cleared_at": text, "acknowledged_at": text, "record": text},
        pk="id",
    )
    db.table("events").create(
        {"id": whole, "asset": text, "kind": text, "time": text, "kept": whole, "record": text}, pk="id"
    )
    db.table("history").create(
        {"id": whole, "asset": text, "tier": whole, "uptime_s": real, "time": text, "record": blob}, pk="id"
    )
    db.table("history").create_index(["tier", "uptime_s"])
    db.table("waveforms").create(
        {"id": whole, "alert": whole, "event": whole, "record": text, "samples": blob}, pk="id"
    )
    db.table("outbox").create({"id": whole, "topic": text, "refused": text, "payload": blob}, pk="id")
    db.table("outbox").create_index(["topic"])
    db.execute("PRAGMA user_version = 1")


@migrations()
def format_2(db: Database) -> None:
    """The tables are the same. Alerts and the assets' documents have new keys, which format 1 cannot load."""
    db.execute("PRAGMA user_version = 2")


@migrations()
def format_3(db: Database) -> None:
    """The tables are the same. Alerts, history and waveforms have new keys, and `state` has new documents."""
    db.execute("PRAGMA user_version = 3")


def new_database(path: Path) -> sqlite3.Connection:
    connection: sqlite3.Connection = open_for_writing(path).conn
    return connection


def open_for_writing(path: Path) -> Database:
    """Create or upgrade the database. Its commits survive a power cut, if the disk honours fsync."""
    db = Database(sqlite3.connect(path, check_same_thread=False))
    try:
        # A checkpoint touches a few rows in many pages, and each page touched is written whole.
        db.execute("PRAGMA page_size = 1024")
        db.execute("PRAGMA secure_delete = OFF")
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = FULL")
        db.execute("PRAGMA wal_autocheckpoint = 2000")
        db.execute("PRAGMA journal_size_limit = 4194304")
        if db.execute("PRAGMA user_version").fetchone()[0] < FORMAT:
            migrations.apply(db)
    except BaseException:
        db.close()
        raise
    return db
