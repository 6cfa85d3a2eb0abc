"""The fleet at one moment, sorted by urgency for maintenance planning."""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Final, TypeVar

from monitor.fleet.state import FleetCommand
from monitor.fleet.station import AssetRow, FleetStation
from monitor.fleet.wagon import shown_alert, station_work
from monitor.model.findings import State, worst
from monitor.model.jsonable import Json
from monitor.model.timestamps import format_time
from monitor.publish import work
from monitor.publish.queries import NotFoundError, urgency

DEFAULT_LIMIT = 200

RowT = TypeVar("RowT", bound=Mapping[str, object])

_RANKS = {state.value: state.rank for state in State}


class FleetOverview:
    """Each public method serves the API route of the same name. `gateway` is the gateway's own part of the status."""

    def __init__(
        self,
        stations: Iterable[FleetStation],
        now_s: float,
        silence_s: float,
        gateway: Json,
        pending: Mapping[str, list[FleetCommand]] | None = None,
        silent_days: float = math.inf,
    ) -> None:
        self._header = {"running": True, "time": format_time(now_s)}
        self._now_s, self._pending, self._lost_s = now_s, pending or {}, now_s - silent_days * 86_400
        self._wagons: list[tuple[FleetStation, Json, list[AssetRow]]] = []
        self._gateway = gateway
        self._assets: list[AssetRow] = []
        self._alerts: list[Json] = []
        self._statuses: dict[tuple[int, str], Json] = {}
        ranked = []
        for station in sorted(stations, key=lambda station: station.name):
            assets = station.asset_rows(now_s - silence_s)
            row = station.row(now_s - silence_s, now_s, assets)
            # A station that went silent with an alarm still belongs at the top.
            rank = max(_RANKS[state] for state in (row["state"], *(asset["state"] for asset in assets)))
            ranked.append((-rank, not row["seq_holes"], station.name, row))
            self._assets += assets
            self._alerts += [shown_alert(alert, self._pending.get(station.name, [])) for alert in station.alerts(now_s)]
            self._wagons.append((station, row, assets))
        self._stations = {name: row for *_, name, row in sorted(ranked, key=lambda entry: entry[:2])}
        self._assets.sort(key=lambda asset: (urgency(asset["state"], asset["life"]), -_RANKS[asset["state"]]))
        self._alerts.sort(key=lambda alert: alert["raised_at"] or "", reverse=True)
        self._alerts.sort(key=lambda alert: (bool(alert["cleared_at"]), alert["severity"] != "alarm"))
        self._open = [alert for alert in self._alerts if not alert["cleared_at"]]
        self._counts = self._count()

    def _count(self) -> Json:
        stations, severities = self._stations.values(), Counter(alert["severity"] for alert in self._open)
        return {
            "stations": len(stations),
            "online": sum(station["online"] for station in stations),
            "assets": len(self._assets),
            "alerts": len(self._open),
            "seq_holes": sum(station["seq_holes"] for station in stations),
            "station_states": _by_state(station["state"] for station in stations),
            "asset_states": _by_state(asset["state"] for asset in self._assets),
            "alert_severities": {severity: severities[severity] for severity in ("warning", "alarm")},
        }

    def status(self, limit: int = DEFAULT_LIMIT, station: str = "") -> Json:
        """The same arguments return the same object, so a stream can detect a change by identity."""
        if (limit, station) not in self._statuses:
            names = [name for name in self._stations if station.casefold() in name.casefold()]
            chosen, counts = set(names), self._counts
            assets = [asset for asset in self._assets if asset["station"] in chosen]
            alerts = [alert for alert in self._open if alert["station"] in chosen]
            states = [State(s) for key in ("station_states", "asset_states") for s, n in counts[key].items() if n]
            self._statuses[limit, station] = self._header | {
                "state": worst(states),
                "counts": counts,
                "matched": {"stations": len(names), "assets": len(assets), "alerts": len(alerts)},
                **self._gateway,
                "stations": {name: self._stations[name] for name in names[:limit]},
                "assets": {_key(asset): asset for asset in _fair_share(assets, limit, "state")},
                "alerts": _fair_share(alerts, limit, "severity"),
            }
        return self._statuses[limit, station]

    def life(self) -> Json:
        keys: Final = ("station", "asset", "kind", "state", "current")
        lives = {_key(a): {**{key: a[key] for key in keys}, **a["life"]} for a in self._assets}
        return self._header | {"stations": len(self._stations), "assets": lives}

    def work(self, **filters: Any) -> Json:
        return self._header | work.selected(self._work, self._now_s, **filters)

    @functools.cached_property
    def _work(self) -> list[Json]:
        items = []
        for station, row, assets in self._wagons:
            is_lost = not row["online"] and station.last_message_s < self._lost_s
            items += station_work(station, row, assets, self._pending.get(station.name, []), self._now_s, is_lost)
        return work.ranked(items, self._now_s)

    def alerts(self, everything: bool = False) -> Json:
        return {"alerts": self._alerts if everything else self._open}

    def alert(self, alert_id: int) -> Json:
        matches = [alert for alert in self._alerts if alert["id"] == alert_id]
        if len(matches) > 1:
            raise NotFoundError(f"{len(matches)} stations have an alert {alert_id}; name one as STATION/{alert_id}")
        if not matches:
            raise NotFoundError(f"there is no alert {alert_id}")
        return matches[0]


def _fair_share(rows: list[RowT], limit: int, severity_key: str) -> list[RowT]:
    """The first `limit` rows, in their order. Within a severity the stations take turns, so none can fill the list."""
    seen, turns = Counter[tuple[object, int]](), []
    for index, row in enumerate(rows):
        rank = _RANKS[str(row[severity_key])]
        if rank < State.WARNING.rank:
            turns += [(0, 0, later) for later in range(index, min(index + limit, len(rows)))]
            break
        seen[row["station"], rank] += 1
        turns.append((-rank, seen[row["station"], rank], index))
    return [rows[index] for index in sorted(index for *_, index in sorted(turns)[:limit])]


def _key(asset: AssetRow) -> str:
    return f"{asset['station']}/{asset['asset']}"


def _by_state(states: Iterable[str]) -> dict[str, int]:
    counts = Counter(states)
    return {state: counts[state] for state in _RANKS}
