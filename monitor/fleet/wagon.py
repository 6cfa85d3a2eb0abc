"""One station of a fleet, as the office sees it: its parts, its alerts and its work."""

from monitor.fleet.state import FleetAlert, FleetCommand
from monitor.fleet.station import AssetRow, FleetStation
from monitor.model.alerts import notes_of
from monitor.model.jsonable import Json
from monitor.publish import work


def shown_alert(alert: FleetAlert, pending: list[FleetCommand], whole: bool = False) -> Json:
    """With the actions that wait for its station. A list leaves out the spectrum."""
    shown: Json = {**alert, "notes": notes_of(alert), "pending": _actions(pending, [alert["id"]], alert.get("asset"))}
    if not whole:
        shown.pop("spectrum", None)
    return shown


def _actions(pending: list[FleetCommand], alert_ids: list[int], asset: str | None) -> list[str]:
    return [
        command["action"]
        for command in pending
        if (command["alert"]["id"] in alert_ids if "alert" in command else command["part"]["asset"] == asset)
    ]


def _parts(station: FleetStation, assets: list[AssetRow]) -> dict[str, Json]:
    return {row["asset"]: {**station.parts.get(row["asset"], {}), **row} for row in assets}


def station_work(
    station: FleetStation, row: Json, assets: list[AssetRow], pending: list[FleetCommand], now_s: float, is_lost: bool
) -> list[Json]:
    """`row` is the station's entry in the fleet's status."""
    wagon = {"station": station.name, **{key: row[key] for key in ("position", "heard_at", "online")}}
    alerts = [{**alert, "notes": notes_of(alert)} for alert in station.alerts(now_s) if not alert["cleared_at"]]
    items = work.wagon_work(wagon, _parts(station, assets), alerts, now_s)
    items += [work.silent_wagon(wagon, row["reason"])] if is_lost else []
    return [item | {"pending": _actions(pending, item["alerts"], item["asset"])} for item in items]


def wagon_view(station: FleetStation, pending: list[FleetCommand], now_s: float, silence_s: float) -> Json:
    assets = station.asset_rows(now_s - silence_s)
    row, parts = station.row(now_s - silence_s, now_s, assets), _parts(station, assets)
    for name, part in parts.items():
        part["readings"] = station.assets[name]["readings"] if part["current"] else {}
        part["pending"] = _actions(pending, [], name)
    alerts = sorted(station.alerts(now_s), key=lambda alert: -alert["id"])
    return {
        "station": station.name,
        **row,
        "accepts_commands": station.accepts_commands,
        "assets": parts,
        "alerts": [shown_alert(alert, pending, whole=True) for alert in alerts],
    }
