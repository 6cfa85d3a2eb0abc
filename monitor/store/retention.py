"""Keeps the database within its quotas. Age is counted in uptime, so a wrong clock deletes nothing."""

import sqlite3
from collections import defaultdict

from monitor.model.jsonable import dumps
from monitor.model.messages import ALERTS, EVENTS, READINGS
from monitor.store.batch import Counters
from monitor.store.codec import pack, unpack
from monitor.store.history import merge
from monitor.store.salvage import BAD_VALUE
from monitor.store.sqlite import Database

_HOUR_S, _DAY_S = 3600, 86_400
_TIERS = ((2 * _DAY_S, _HOUR_S // 4), (60 * _DAY_S, 6 * _HOUR_S))
"""For each tier, the age at which its rows are merged into the next, and the step that they then have."""

_STEPS_AT_ONCE = 4

_DELETION_ORDER = (
    # The name of the drop counter, the table, which rows may be deleted, and how many of the newest are kept.
    ("waveforms", "waveforms", "alert IS NULL OR alert NOT IN (SELECT id FROM alerts WHERE cleared_at IS NULL)", 5),
    ("events", "events", "NOT kept", 1000),
    ("history", "history", "1", 100),
    ("events", "events", "NOT kept", 0),
    ("waveforms", "waveforms", "1", 0),
    ("alerts", "alerts", "cleared_at IS NOT NULL AND acknowledged_at IS NOT NULL", 0),
    ("alerts", "alerts", "cleared_at IS NOT NULL", 100),
)


def thin_history(db: Database, uptime_s: float) -> None:
    """Merge old rows, a few at each call so that commits stay short. A merged row keeps the id of its last part."""
    for tier, (age_s, step_s) in enumerate(_TIERS):
        (oldest_s,) = db.execute("SELECT min(uptime_s) FROM history WHERE tier = ?", [tier]).fetchone()
        if oldest_s is None:
            continue
        before_s = min(oldest_s // step_s + _STEPS_AT_ONCE, (uptime_s - age_s) // step_s) * step_s
        groups: dict[tuple[str, float], list[tuple[int, bytes]]] = defaultdict(list)
        old = "FROM history WHERE tier = ? AND uptime_s < ?"
        for row_id, asset, at_s, record in sorted(
            db.execute(f"SELECT id, asset, uptime_s, record {old}", [tier, before_s]).fetchall()
        ):
            groups[asset, at_s // step_s].append((row_id, record))
        for rows in groups.values():
            try:
                merged = pack(dumps(merge([unpack(record) for _, record in rows])))
            except BAD_VALUE as error:
                raise sqlite3.DatabaseError(f"a row of history is unreadable: {error}") from error
            db.execute("UPDATE history SET tier = ?, record = ? WHERE id = ?", [tier + 1, merged, rows[-1][0]])
        db.execute(f"DELETE {old}", [tier, before_s])


def used_bytes(db: Database) -> int:
    pages, free, size = (db.execute(f"PRAGMA {n}").fetchone()[0] for n in ("page_count", "freelist_count", "page_size"))
    return int((pages - free) * size)


def keep_quota(db: Database, quota_bytes: float, counters: Counters) -> None:
    """Delete records down to the quota. Saved state, open alerts and user actions are never deleted."""
    for what, table, allowed, newest in _DELETION_ORDER:
        if used_bytes(db) <= quota_bytes:
            return
        (spare,) = db.execute(f"SELECT count(*) - {newest} FROM {table} WHERE {allowed}").fetchone()
        step = spare // 50 + 1
        while spare > 0 and used_bytes(db) > quota_bytes:
            oldest = f"SELECT id FROM {table} WHERE {allowed} ORDER BY id LIMIT {min(step, spare)}"
            counters.drop(what, db.execute(f"DELETE FROM {table} WHERE id IN ({oldest})").rowcount)
            spare -= step


def outbox_bytes(db: Database) -> int:
    return int(db.execute("SELECT total(length(payload)) FROM outbox").fetchone()[0])


def thin_outbox(db: Database, quota_bytes: float, counters: Counters) -> None:
    """Shrink the outbox to 90% of its quota: thin out the readings, then delete the oldest events, then alerts."""
    while outbox_bytes(db) > 0.9 * quota_bytes:
        if readings := _ids(db, READINGS):
            # The ids count all messages, so they show where earlier thinning has left the rows densest.
            odd = range(1, len(readings) - 1, 2)
            densest = sorted(odd, key=lambda at: readings[at + 1] - readings[at - 1])[: len(readings) // 10 + 1]
            what, deleted = "reading_messages", [readings[at] for at in densest] or readings[:1]
        elif events := _ids(db, EVENTS):
            what, deleted = "event_messages", events[: len(events) // 20 + 1]
        else:
            alerts = _ids(db, ALERTS)
            what, deleted = "alert_messages", alerts[: len(alerts) // 20 + 1]
        db.conn.executemany("DELETE FROM outbox WHERE id = ?", [(row_id,) for row_id in deleted])
        counters.drop(what, len(deleted))


def _ids(db: Database, topic: str) -> list[int]:
    return [row_id for (row_id,) in db.execute("SELECT id FROM outbox WHERE topic = ? ORDER BY id", [topic])]
