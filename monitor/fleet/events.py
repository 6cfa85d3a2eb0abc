"""The events that stations report, such as replacements. Each is stored once, however often it arrives."""

import contextlib
import json
from collections.abc import Iterable

from monitor.fleet.store import FleetStore
from monitor.model.jsonable import Json, dumps

OUTCOMES = ("replace", "dismiss")


def save(store: FleetStore, events: Iterable[Json]) -> None:
    rows = [(each["station"], each["epoch"], each["id"], each["kind"], dumps(each)) for each in events]
    with store.transaction() as db:
        db.executemany("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?)", rows)


def load(store: FleetStore, kinds: tuple[str, ...], station: str | None = None) -> list[Json]:
    """Oldest first."""
    query = f"SELECT record FROM events WHERE kind IN ({','.join('?' * len(kinds))})"
    rows = store.rows(f"{query} AND station = ?" if station else query, *kinds, *filter(None, [station]))
    events = []
    for (record,) in rows:
        with contextlib.suppress(ValueError):  # the next start sets it aside
            events.append(json.loads(record))
    return sorted(events, key=lambda event: event["time"])
