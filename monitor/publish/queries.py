"""The answers to what people ask of a station, the same over HTTP and from a stopped station's files.

The command line imports this, so it imports nothing heavy.
"""

import itertools
import math
from collections.abc import Iterator

from drivers.core.errors import InputError
from monitor.model.findings import State, worst
from monitor.model.jsonable import Json
from monitor.model.timestamps import format_time, parse_time
from monitor.store.history import merge
from monitor.store.reader import Reader

MOST_LISTED = 10_000


class NotFoundError(InputError):
    """There is no such alert, asset or waveform."""


def stored_status(reader: Reader, station: str, reason: str) -> Json:
    """A snapshot of a station that does not answer. Its alerts and lives stand, but nothing is known to be well."""
    documents, views = reader.documents("station"), reader.views()
    status, counters = documents.get("status", {}), documents.get("counters", {})
    alerts = reader.alerts(everything=False, limit=MOST_LISTED)
    assets = {}
    for name in status.get("assets", ()):
        view = views[name]
        faults = [a for a in alerts if a.get("asset") == name and a["of_part"] and not a["cleared_at"]]
        gravest = max(faults, key=lambda alert: State(alert["severity"]).rank, default=None)
        assets[name] = {
            "kind": view["kind"],
            "state": gravest["severity"] if gravest else State.UNKNOWN,
            "reason": gravest["message"] if gravest else reason,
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
    """Each public method answers the route of its name; `trend` answers `history` when it is given `points`."""

    def __init__(self, status: Json, reader: Reader) -> None:
        self._status = status
        self._reader = reader

    def status(self) -> Json:
        return self._status

    def life(self) -> Json:
        assets = self._status["assets"].items()
        lives = {name: {"kind": asset["kind"], "state": asset["state"], **asset["life"]} for name, asset in assets}
        return {key: self._status[key] for key in ("station", "time", "running")} | {"assets": lives}

    def alerts(self, everything: bool = False) -> Json:
        """What the disk has not taken yet is in the snapshot."""
        stored = self._reader.alerts(True, MOST_LISTED) if everything else []
        found = {alert["id"]: alert for alert in (*stored, *self._status["alerts"])}
        return {"alerts": [found[alert_id] for alert_id in sorted(found)]}

    def alert(self, alert_id: int) -> Json:
        listed = (alert for alert in self._status["alerts"] if alert["id"] == alert_id)
        if (alert := next(listed, None) or self._reader.alert(alert_id)) is None:
            raise NotFoundError(f"there is no alert {alert_id}")
        return alert | {"waveform": bool(self._reader.rows("SELECT 1 FROM waveforms WHERE alert = ?", alert_id))}

    def events(self, asset: str | None = None, kind: str | None = None, limit: int = 100) -> Json:
        return {"events": self._reader.events(self._known(asset), kind, min(limit, MOST_LISTED))}

    def history(self, asset: str | None = None, since: str | None = None, until: str | None = None) -> Iterator[Json]:
        return self._reader.history(self._known(asset), *period(since, until))

    def trend(self, asset: str | None, since: str | None, until: str | None, points: int) -> Iterator[Json]:
        """The history in at most this many stretches. Neighbours are merged, and keep their peaks."""
        if self._known(asset) is None or points < 1:
            raise InputError("points: give 1 or more, and name an asset")
        counting = "SELECT count(*) FROM history WHERE asset = ? AND time BETWEEN ? AND ?"
        total = sum(count for (count,) in self._reader.rows(counting, asset, *period(since, until)))
        stretches = itertools.islice(self.history(asset, since, until), total)
        groups = iter(lambda: list(itertools.islice(stretches, math.ceil(total / points))), [])
        return (group[-1] | merge(group) for group in groups)

    def waveform(self, alert: int | None = None, event: int | None = None) -> tuple[Json, bytes]:
        if (found := self._reader.waveform(alert, event)) is None:
            what = f"event {event}" if alert is None else f"alert {alert}"
            raise NotFoundError(f"{what} has no waveform: it is still being taken, was not kept, or never had one")
        return found

    def _known(self, asset: str | None) -> str | None:
        names = [*self._status["assets"], *self._status["detached"]]
        if asset is not None and asset not in names:
            raise NotFoundError(f"there is no asset {asset!r}; choose from {', '.join(names) or 'none so far'}")
        return asset


def period(since: str | None, until: str | None) -> tuple[str, str]:
    """Bounds to compare stamps with. A letter sorts after any of them."""
    return _bound("since", since) or "", _bound("until", until) or "Z"


def _bound(name: str, text: str | None) -> str | None:
    try:
        return text and format_time(parse_time(text))
    except (ValueError, OverflowError):
        raise InputError(f"{name}: {text!r} is not a time; write it like 2026-03-01T12:00:00Z") from None
