"""What a usable row of each table of a station's database looks like."""

import json
from typing import Any

from monitor.model.findings import State
from monitor.model.messages import OUTBOX_TOPICS
from monitor.model.timestamps import parse_time
from monitor.store.codec import unpack
from monitor.store.history import merge
from monitor.store.salvage import Row, RowCheck, check_types

SCOPES = ("asset", "setup", "view", "source", "station")

_TEXT, _NUMBER, _ID, _PACKED = str | None, int | float, int | None, str | bytes
_ALERT_KEYS = {
    "id": int, "code": str, "severity": str, "message": str, "advice": str, "unit": str, "evidence": dict,
    "value": _NUMBER | None, "limit": _NUMBER | None, "of_part": bool, "latched": bool, "raised_at": str,
    "cleared_at": _TEXT, "acknowledged_at": _TEXT, "note": _TEXT, "shelved_until": _TEXT,
}  # fmt: skip


def _object(value: Any) -> dict[str, Any]:
    check_types((found := unpack(value),), dict)
    return dict(found)


def _state(row: Row) -> None:
    check_types(row, str, str, str, _PACKED)
    SCOPES.index(row[0])
    unpack(row[3])


def _recent(row: Row) -> None:
    check_types(row, int, _PACKED)
    check_types((row[0] == 1 or None, entries := unpack(row[1])), bool, list)
    for entry in entries:
        check_types(entry, str, str, dict)


def alert_row(record: Any) -> Row:
    """The whole row that belongs to an alert's record."""
    alert = _object(record)
    check_types((record, *(alert[key] for key in _ALERT_KEYS)), str, *_ALERT_KEYS.values())
    check_types((alert["source" if "source" in alert else "asset"],), _TEXT)
    ("warning", "alarm").index(alert["severity"])
    for note in alert.get("notes", ()):
        check_types((note["time"], note["by"], note["text"]), _TEXT, _TEXT, str)
    return (*map(alert.get, ("id", "asset", "source", "cleared_at", "acknowledged_at")), record)


def _alert(row: Row) -> None:
    if alert_row(row[-1]) != row:
        raise ValueError("the columns differ from the record")


def _event(row: Row) -> None:
    check_types(row, int, _TEXT, str, str, int, str)
    parse_time(row[3])
    _object(row[5])


def _history(row: Row) -> None:
    check_types(row, int, str, int, _NUMBER, str, _PACKED)
    range(3).index(row[2])
    int(row[3])
    parse_time(row[4])
    State(merge([_object(row[5])])["state"])


def _waveform(row: Row) -> None:
    check_types(row, int, _ID, _ID, str, bytes)
    record = _object(row[3])
    check_types((1 / record["rate_hz"], record["start_s"]), float, _NUMBER)
    for channel in record["channels"]:
        check_types((channel["name"], channel["unit"]), str, str)
    if len(row[4]) % (4 * len(record["channels"])):
        raise ValueError("the samples are not whole frames")


def _outbox(row: Row) -> None:
    check_types(row, int, str, _TEXT, _PACKED)
    OUTBOX_TOPICS.index(row[1])
    json.dumps(_object(row[3])["station"] + "", ensure_ascii=False).encode()


CHECKS: dict[str, RowCheck] = {
    "state": _state,
    "recent": _recent,
    "alerts": _alert,
    "outbox": _outbox,
    "events": _event,
    "history": _history,
    "waveforms": _waveform,
}
"""By table, from the most to the least valuable."""
