"""Queries about a station, for the HTTP API and for commands that read a stopped station's files.

The command line imports this module, so it must not import numpy or pydantic.
"""

import itertools
import math
import time
from collections.abc import Iterator
from typing import Any

from drivers.core.errors import InputError
from monitor.model.findings import State, worst
from monitor.model.jsonable import Json
from monitor.model.messages import BriefLife
from monitor.model.status import AssetStatus, LifeStatus, StationStatus
from monitor.model.timestamps import format_time, parse_time
from monitor.model.waveform import Waveform
from monitor.publish import track, work
from monitor.store.history import merge
from monitor.store.reader import Reader

MAX_LISTED = 10_000
MAX_UNACKNOWLEDGED = 200
_MAX_WAVEFORMS, _MAX_SPECTRA = 50, 30
_USUAL_KMH = 60.0  # only to rank a part that has not run yet, and so has no life in hours


class NotFoundError(InputError):
    """There is no such alert, asset or waveform."""


def stored_status(reader: Reader, station: str, reason: str) -> StationStatus:
    """The status of a stopped station, from its database. An asset without an open alert is unknown, for `reason`."""
    documents, views = reader.documents("station"), reader.views()
    status, counters = documents.get("status", {}), documents.get("counters", {})
    alerts = reader.alerts(everything=False, limit=MAX_UNACKNOWLEDGED)
    assets: dict[str, AssetStatus] = {}
    for name in status.get("assets", ()):
        view = views[name]
        faults = [a for a in alerts if a.get("asset") == name and a["of_part"] and not a["cleared_at"]]
        worst_alert = max(faults, key=lambda alert: State(alert["severity"]).rank, default=None)
        assets[name] = {
            "kind": view["kind"],
            "state": worst_alert["severity"] if worst_alert else State.UNKNOWN,
            "reason": worst_alert["message"] if worst_alert else reason,
            "measuring": False,
            "readings": view["totals"],
            "last_readings": view["last_readings"],
            "limits": {},
            "life": view["life"],
        }
    waiting = reader.rows("SELECT count(*) FROM outbox WHERE refused IS NULL")
    return {
        "station": station,
        "time": status.get("time"),
        "running": False,
        "reason": reason,
        "state": worst(State(asset["state"]) for asset in assets.values()),
        "sources": {},
        "assets": assets,
        "detached": {name: s["kind"] for name, s in reader.documents("setup").items() if name not in assets},
        "alerts": alerts,
        "store": {"reason": None, "outbox": waiting[0][0] if waiting else 0, "dropped": counters.get("dropped", {})},
        "uplink": None,
    }


class Queries:
    """Each public method serves the API route of the same name; `trend` serves `history?points=`."""

    def __init__(self, status: StationStatus, reader: Reader) -> None:
        self._status = status
        self._reader = reader

    def status(self) -> StationStatus:
        return self._status

    def life(self) -> Json:
        status, assets = (
            self._status,
            sorted(self._status["assets"].items(), key=lambda item: urgency(item[1]["state"], item[1]["life"])),
        )
        lives = {name: {"kind": asset["kind"], "state": asset["state"], **asset["life"]} for name, asset in assets}
        return {"station": status["station"], "time": status["time"], "running": status["running"], "assets": lives}

    def work(self, **filters: Any) -> Json:
        status, now_s = self._status, time.time()
        wagon = {"station": status["station"], "position": status.get("position"), "heard_at": status["time"]}
        items = work.wagon_work(wagon | {"online": status["running"]}, status["assets"], status["alerts"], now_s)
        return work.selected(work.ranked(items, now_s), now_s, **filters)

    def alerts(self, everything: bool = False, before: int | None = None) -> Json:
        """The snapshot's alerts replace the stored ones, since they may not be written yet."""
        stored = self._reader.alerts(True, MAX_LISTED, before) if everything else []
        by_id = {alert["id"]: alert for alert in (*stored, *self._status["alerts"])}
        cleared = [alert["id"] for alert in stored if alert["cleared_at"]]
        is_cut = cleared and self._reader.rows(
            "SELECT 1 FROM alerts WHERE id < ? AND cleared_at NOT NULL LIMIT 1", cleared[0]
        )
        return {"alerts": [by_id[key] for key in sorted(by_id)]} | ({"before": cleared[0]} if is_cut else {})

    def alert(self, alert_id: int) -> Json:
        listed = (alert for alert in self._status["alerts"] if alert["id"] == alert_id)
        if (alert := next(listed, None) or self._reader.alert(alert_id)) is None:
            raise NotFoundError(f"there is no alert {alert_id}")
        return {**alert, "waveform": bool(self._reader.rows("SELECT 1 FROM waveforms WHERE alert = ?", alert_id))}

    def events(
        self, asset: str | None = None, kind: str | None = None, limit: int = 100, before: int | None = None
    ) -> Json:
        """If older events are left out, `before` is the argument that gives them."""
        events = self._reader.events(self._check_asset(asset), kind, min(limit, MAX_LISTED), before)
        is_cut = events and self._reader.events(asset, kind, 1, events[0]["id"])
        return {"events": events} | ({"before": events[0]["id"]} if is_cut else {})

    def track(self, limit: int = track.MAX_LISTED) -> Json:
        """The latest events of each kind that is about the track, oldest first."""
        events = [
            each for kind in track.KINDS for each in self._reader.events(None, kind, min(limit, track.MAX_LISTED))
        ]
        return {"track": sorted(events, key=lambda event: event["id"])}

    def history(self, asset: str | None = None, since: str | None = None, until: str | None = None) -> Iterator[Json]:
        return self._reader.history(self._check_asset(asset), *period(since, until))

    def trend(self, asset: str | None, since: str | None, until: str | None, points: int) -> Iterator[Json]:
        """An asset's history in at most `points` intervals. Merged intervals keep their peaks."""
        if self._check_asset(asset) is None or points < 1:
            raise InputError("points: give 1 or more, and name an asset")
        count_sql = "SELECT count(*) FROM history WHERE asset = ? AND time BETWEEN ? AND ?"
        total = sum(count for (count,) in self._reader.rows(count_sql, asset, *period(since, until)))
        intervals = itertools.islice(self.history(asset, since, until), total)
        groups = iter(lambda: list(itertools.islice(intervals, math.ceil(total / points))), [])
        return (group[-1] | merge(group) for group in groups)

    def waveform(self, alert: int | None = None, event: int | None = None) -> Waveform:
        if (waveform := self._reader.waveform(alert, event)) is None:
            what = f"event {event}" if alert is None else f"alert {alert}"
            raise NotFoundError(f"{what} has no waveform: it is still being captured, was deleted, or never existed")
        return waveform

    def waveforms(self, asset: str) -> Json:
        return {"waveforms": self._reader.waveforms_of(str(self._check_asset(asset)), _MAX_WAVEFORMS)}

    def waterfall(self, asset: str) -> Json:
        """Spectra of the present part, spread evenly over its distance, or else over its time."""
        intervals = self._reader.history(self._check_asset(asset), *period(None, None), with_spectra=True)
        part = self._status["assets"].get(asset)
        spectra = [each["spectrum"] for each in intervals if "spectrum" in each]
        spectra = [each for each in spectra if part and each["since"] == part["life"]["since"]]
        if len(spectra) > _MAX_SPECTRA:
            by_km = all(each["odometer_km"] is not None for each in spectra)
            places = [each["odometer_km"] if by_km else parse_time(each["time"]) for each in spectra]
            step = (max(places) - min(places)) / (_MAX_SPECTRA - 1) or 1.0
            spectra = list(
                {round((at - min(places)) / step): each for at, each in zip(places, spectra, strict=True)}.values()
            )
        return {"spectra": spectra}

    def _check_asset(self, asset: str | None) -> str | None:
        names = [*self._status["assets"], *self._status["detached"]]
        if asset is not None and asset not in names:
            raise NotFoundError(f"there is no asset {asset!r}; choose from {', '.join(names) or 'none so far'}")
        return asset


def urgency(state: str, life: LifeStatus | BriefLife) -> tuple[int, float]:
    """The key by which parts are ranked: alarms, then warnings, then the shortest p05 of the life."""
    hours, km = ((bounds or {}).get("p05") for bounds in (life["remaining_h"], life["remaining_km"]))
    if hours is None:
        hours = math.inf if km is None else km / _USUAL_KMH
    return -State(state).rank if State(state).is_fault else 0, hours


def period(since: str | None, until: str | None) -> tuple[str, str]:
    """The bounds of a period, as text to compare with timestamps. An open end is "Z", which sorts after all."""
    return _bound("since", since) or "", _bound("until", until) or "Z"


def _bound(name: str, text: str | None) -> str | None:
    try:
        return text and format_time(parse_time(text))
    except (ValueError, OverflowError):
        raise InputError(f"{name}: {text!r} is not a time; write it like 2026-03-01T12:00:00Z") from None
