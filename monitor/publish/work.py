"""The work list: what each wagon needs, and by when. See docs/office.md.

The command line imports this module, so it must not import numpy or pydantic.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from monitor.model.alerts import Due, subject_name
from monitor.model.findings import State
from monitor.model.jsonable import Json
from monitor.model.timestamps import parse_time
from monitor.publish.tables import csv_text, notes_text

Record = Mapping[str, Any]

_USUAL_KM_A_DAY = 500.0  # only to rank a distance against a date
_SOON_DAYS = 30.0  # a part without an alert is listed if its cautious life ends this soon,
_SAME_VISIT_DAYS = 90.0  # or this soon on a wagon that must go to a depot anyway
_INSPECT = "Inspect the part."
_CSV_COLUMNS = (
    *("station", "asset", "axle", "side", "state", "why", "action", "due_km", "due_date"),
    *("latitude", "longitude", "heard_at", "alerts", "acknowledged", "shelved", "notes"),
)


def wagon_work(wagon: Record, assets: Mapping[str, Record], alerts: Iterable[Record], now_s: float) -> list[Json]:
    """One item for each part or source. `wagon` has the keys that all its items share."""
    groups: dict[tuple[str, bool], list[Record]] = {}
    for alert in alerts:
        if not alert.get("cleared_at"):
            groups.setdefault((subject_name(alert), alert.get("of_part", bool(alert.get("asset")))), []).append(alert)
    items = [_of_alerts(group, of_part, now_s) for (_, of_part), group in groups.items()]
    for name, asset in assets.items():
        if State(asset["state"]).is_fault and (name, True) not in groups:
            items.append(_item(name, asset["state"], asset.get("reason") or asset["state"], _INSPECT))
    faulty = {item["asset"] for item in items if item["of_part"]}
    for name, asset in assets.items():
        life = asset["life"]
        if name not in faulty and life.get("method") != "rating":
            due = Due(km=(life.get("remaining_km") or {}).get("p05"), date=(life.get("end_date") or {}).get("p05"))
            if _days_left(due, now_s) <= (_SAME_VISIT_DAYS if faulty else _SOON_DAYS):
                action = "Inspect or replace it at the same visit." if faulty else "Plan to inspect or replace it."
                items.append(_item(name, asset["state"], "the cautious end of its life is near", action, due))
    for item in items:
        asset = assets.get(item["asset"], {})
        item |= {key: asset.get(key) for key in ("kind", "axle", "side")}
    return [{"station": wagon["station"], **item, **wagon} for item in items]


def silent_wagon(wagon: Record, reason: str) -> Json:
    action = "Check the station's power, antenna and link. Until then nothing is known of this wagon's parts."
    item = _item(None, State.UNKNOWN, f"the station is {reason}", action) | {"of_part": False}
    return {"station": wagon["station"], **item, "kind": None, "axle": None, "side": None, **wagon}


def _item(asset: str | None, state: str, why: str, action: str, due: Due | None = None) -> Json:
    item = {"asset": asset, "state": state, "why": why, "action": action, "due": due or Due(km=None, date=None)}
    return item | {
        "of_part": True,
        "is_confirmed": False,
        "alerts": [],
        "acknowledged": False,
        "shelved": False,
        "notes": [],
    }


def _of_alerts(alerts: list[Record], of_part: bool, now_s: float) -> Json:
    alerts.sort(key=lambda alert: (alert["severity"] != "alarm", _days_left(alert.get("due"), now_s), alert["id"]))
    first, dues = alerts[0], [alert.get("due") or {} for alert in alerts]
    km, date = (min((due[key] for due in dues if due.get(key) is not None), default=None) for key in ("km", "date"))
    why = "; ".join(dict.fromkeys(alert.get("message") or alert["code"] for alert in alerts))
    action = " ".join(dict.fromkeys(filter(None, (alert.get("advice") for alert in alerts))))
    action = action or (_INSPECT if of_part else "Check the station's sensors and cables.")
    return _item(first.get("asset"), first["severity"], why, action, Due(km=km, date=date)) | {
        **({"source": first["source"]} if first.get("source") else {}),
        "of_part": of_part,
        "is_confirmed": any((alert.get("evidence") or {}).get("confirmed_by") for alert in alerts),
        "alerts": [alert["id"] for alert in alerts],
        "acknowledged": all(alert.get("acknowledged_at") for alert in alerts),
        "shelved": all(alert.get("shelved_until") for alert in alerts),
        "notes": [note for alert in alerts for note in alert.get("notes", ())],
    }


def _days_left(due: Due | None, now_s: float) -> float:
    if not due:
        return math.inf
    by_date = (parse_time(due["date"]) - now_s) / 86_400 if due["date"] else math.inf
    return min(by_date, math.inf if due["km"] is None else due["km"] / _USUAL_KM_A_DAY)


def ranked(items: Iterable[Json], now_s: float) -> list[Json]:
    """The wagon with the most urgent item first, and each wagon's items together.

    Alarms come before warnings, a fault that a second sensor confirms before others, parts before sensors, and then
    what is due first.
    """

    def urgency(item: Json) -> tuple[object, ...]:
        state = -State(item["state"]).rank
        return state, item["shelved"], not item["is_confirmed"], not item["of_part"], _days_left(item["due"], now_s)

    by_wagon: dict[str, list[Json]] = {}
    for item in sorted(items, key=urgency):
        by_wagon.setdefault(item["station"], []).append(item)
    return [item for items in by_wagon.values() for item in items]


def selected(
    items: list[Json],
    now_s: float,
    station: str | None = None,
    state: str | None = None,
    kind: str | None = None,
    days: int | None = None,
    limit: int | None = None,
) -> Json:
    """A wagon is chosen if one of its items passes all filters, and is then listed whole. `limit` counts wagons."""
    chosen = [
        item["station"]
        for item in items
        if (station or "").casefold() in item["station"].casefold()
        and (not state or State(item["state"]).rank >= State(state).rank)
        and (not kind or item["kind"] == kind)
        and (days is None or _days_left(item["due"], now_s) <= days)
    ]
    names = list(dict.fromkeys(item["station"] for item in items))
    matched = set(chosen)
    shown = set([name for name in names if name in matched][:limit])
    return {"work": [item for item in items if item["station"] in shown], "stations": len(matched)}


def work_csv(items: Iterable[Json]) -> Iterator[str]:
    def row(item: Json) -> list[Any]:
        due, alerts = item["due"], " ".join(f"#{alert_id}" for alert_id in item["alerts"])
        cells = item | (item["position"] or {}) | {"asset": subject_name(item), "alerts": alerts}
        cells |= {"due_km": due["km"], "due_date": due["date"] and due["date"][:10]}
        return [cells.get(column) for column in _CSV_COLUMNS]

    return csv_text(_CSV_COLUMNS, (row(item | {"notes": notes_text(item["notes"])}) for item in items))
