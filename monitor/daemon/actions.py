"""What people can change at a station. Each change leaves a record."""

from collections.abc import Callable
from typing import Any

from pydantic import Field

from drivers.core.errors import InputError
from drivers.core.settings import Settings, suggest
from monitor.config.validate import validate
from monitor.daemon.alerts import Owner
from monitor.daemon.asset_monitor import AssetMonitor
from monitor.daemon.conditions import DETACHED
from monitor.daemon.state import SetupState
from monitor.daemon.station import SCOPES, Station
from monitor.model.jsonable import Json
from monitor.publish.queries import NotFoundError

_LONGEST_SHELF_H = 30 * 24


class Noted(Settings):
    note: str | None = Field(default=None, max_length=2000)


class Shelving(Noted):
    hours: float = Field(ge=0, le=_LONGEST_SHELF_H)


class Reattaching(Noted):
    old: str


def change_alert(station: Station, alert_id: int, action: str, arguments: Json) -> Json:
    if action == "acknowledge":
        alert = station.alerts.acknowledge(alert_id, validate(Noted, arguments).note, station.watches)
    elif action == "shelve":
        shelving = validate(Shelving, arguments)
        alert = station.alerts.shelve(alert_id, shelving.hours, shelving.note)
    else:
        raise InputError(f"unknown action {action!r}; {suggest(action, ['acknowledge', 'shelve'])}")
    return {"alert": alert, "stored": station.checkpoint()}


def change_asset(station: Station, name: str, action: str, arguments: Json) -> Json:
    watched = find_asset(station, name)
    general: dict[str, Callable[[Station, AssetMonitor, Json], tuple[str, Json]]] = {
        "replace": _replace,
        "reattach": _reattach,
    }
    before = watched.view()["life"]
    if action in general:
        message, record = general[action](station, watched, arguments)
    else:
        message, record = _act(watched, action, arguments, list(general)), {}
    record = {"message": message, "arguments": arguments, "life_before": before} | record
    event = station.journal.event(name, action, record, kept=True)
    return {"asset": name, "action": action, "message": message, "event": event, "stored": station.checkpoint()}


def find_asset(station: Station, name: str) -> AssetMonitor:
    if name not in station.assets:
        raise NotFoundError(f"there is no asset {name!r}; {suggest(name, station.assets)}")
    return station.assets[name]


def _act(watched: AssetMonitor, action: str, arguments: Json, general: list[str]) -> str:
    actions = watched.guarded.kind.actions
    if action not in actions:
        known = ", ".join([*actions, *general])
        raise InputError(f"{watched.name} is a {watched.settings.kind}, which has no {action!r}; it has {known}")
    model = actions[action]
    own: dict[str, Any] = {key: value for key, value in arguments.items() if key != "note" or key in model.model_fields}
    validate(Noted, {"note": arguments.get("note")})
    settings = validate(model, own)
    message = watched.guarded.ask(lambda asset: asset.act(action, settings))
    if action.replace("_", "-") == "earlier-damage":
        watched.part.lost = False
    return message


def _replace(station: Station, watched: AssetMonitor, arguments: Json) -> tuple[str, Json]:
    validate(Noted, arguments)
    record = {"state_before": watched.documents()}
    watched.start_afresh()
    for alert in station.alerts.open_of(watched.owner):
        if alert["of_part"]:
            station.alerts.clear(alert)
    return f"{watched.name} is a new part: its baseline, damage and life start afresh", record


def _reattach(station: Station, watched: AssetMonitor, arguments: Json) -> tuple[str, Json]:
    old = validate(Reattaching, arguments).old
    if old not in station.detached:
        raise InputError(f"no detached part is called {old!r}; {suggest(old, station.detached)}")
    if station.detached[old] != watched.settings.kind:
        raise InputError(f"{old} is a {station.detached[old]}, but {watched.name} is a {watched.settings.kind}")
    batch, reader = station.journal.batch, station.journal.reader
    stored = {scope: batch.documents.get((scope, old)) or reader.documents(scope).get(old, {}) for scope in SCOPES}
    record = {"state_before": watched.documents()}
    watched.start_afresh()
    watched.restore(stored["asset"], SetupState.from_document(stored["setup"]))
    batch.documents |= {(scope, old): {} for scope in SCOPES}
    batch.renames.append((old, watched.name))
    del station.detached[old]
    for alert in station.alerts.open_of(Owner("asset", old)):
        if alert["code"] == DETACHED.code:
            station.alerts.acknowledge(alert["id"], f"reattached to {watched.name}", station.watches)
    station.alerts.move(Owner("asset", old), watched.owner)
    message = f"{watched.name} goes on from the state and history of {old}"
    return f"{message}; what it had gathered under its new name is set aside in this record", record
