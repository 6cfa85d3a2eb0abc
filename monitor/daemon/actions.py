"""User actions on alerts and assets. Each one is recorded as an event."""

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
from monitor.model.alerts import Alert
from monitor.model.jsonable import Json
from monitor.publish.queries import NotFoundError

_MAX_SHELVING_H = 30 * 24


class NoteArguments(Settings):
    note: str | None = Field(default=None, max_length=2000)


class ShelveArguments(NoteArguments):
    hours: float = Field(ge=0, le=_MAX_SHELVING_H)


class DismissArguments(Settings):
    note: str = Field(max_length=2000, pattern=r"\S")


class ReattachArguments(NoteArguments):
    old: str


def change_alert(station: Station, alert_id: int, action: str, arguments: Json) -> Json:
    if action == "acknowledge":
        alert = station.alerts.acknowledge(alert_id, validate(NoteArguments, arguments).note, station.is_configured)
    elif action == "shelve":
        shelving = validate(ShelveArguments, arguments)
        alert = station.alerts.shelve(alert_id, shelving.hours, shelving.note)
    elif action == "dismiss":
        alert = _dismiss(station, station.alerts.find(alert_id), validate(DismissArguments, arguments).note)
    else:
        raise InputError(f"unknown action {action!r}; {suggest(action, ['acknowledge', 'dismiss', 'shelve'])}")
    return {"alert": alert, "stored": station.checkpoint()}


def _dismiss(station: Station, alert: Alert, note: str) -> Alert:
    """Close the alert of permanent damage, for example because an inspection found none."""
    monitor = station.assets.get(alert.get("asset") or "")
    if alert["cleared_at"]:
        raise InputError(f"alert {alert['id']} is cleared already")
    if not monitor or not any(
        each.code == alert["code"] and each.is_permanent for each in monitor.supervisor.kind.conditions
    ):
        raise InputError(
            f"alert {alert['id']} clears by itself once its cause is gone; acknowledge or shelve it instead"
        )
    monitor.supervisor.request(lambda asset: asset.dismiss(alert["code"]))
    monitor.delays.pop(alert["code"], None)
    record = {"message": f"dismissed alert {alert['id']}: {alert['message']}", "alert": alert["id"], "note": note}
    station.journal.event(monitor.name, "dismiss", record, kept=True)
    return station.alerts.clear(station.alerts.acknowledge(alert["id"], note, station.is_configured))


def change_asset(station: Station, name: str, action: str, arguments: Json) -> Json:
    monitor = find_asset(station, name)
    general: dict[str, Callable[[Station, AssetMonitor, Json], tuple[str, Json]]] = {
        "replace": _replace,
        "reattach": _reattach,
    }
    before = monitor.status()["life"]
    if action in general:
        message, record = general[action](station, monitor, arguments)
    else:
        message, record = _act(monitor, action, arguments, list(general)), {}
    record = {"message": message, "arguments": arguments, "life_before": before} | record
    event = station.journal.event(name, action, record, kept=True)
    return {"asset": name, "action": action, "message": message, "event": event, "stored": station.checkpoint()}


def find_asset(station: Station, name: str) -> AssetMonitor:
    if name not in station.assets:
        raise NotFoundError(f"there is no asset {name!r}; {suggest(name, station.assets)}")
    return station.assets[name]


def _act(monitor: AssetMonitor, action: str, arguments: Json, general: list[str]) -> str:
    actions = monitor.supervisor.kind.actions
    if action not in actions:
        known = ", ".join([*actions, *general])
        raise InputError(f"{monitor.name} is a {monitor.settings.kind}, which has no {action!r}; it has {known}")
    model = actions[action]
    own: dict[str, Any] = {key: value for key, value in arguments.items() if key != "note" or key in model.model_fields}
    validate(NoteArguments, {"note": arguments.get("note")})
    settings = validate(model, own)
    message = monitor.supervisor.request(lambda asset: asset.act(action, settings))
    if action.replace("_", "-") == "earlier-damage":
        monitor.part.lost = False
    return message


def _replace(station: Station, monitor: AssetMonitor, arguments: Json) -> tuple[str, Json]:
    validate(NoteArguments, arguments)
    record = {"state_before": monitor.documents()}
    monitor.reset()
    monitor.supervisor.call(lambda asset: asset.mark_replaced())
    for alert in station.alerts.open_of(monitor.owner):
        if alert["of_part"]:
            station.alerts.clear(alert)
    return f"{monitor.name} is a new part: its baseline, damage and life start again", record


def _reattach(station: Station, monitor: AssetMonitor, arguments: Json) -> tuple[str, Json]:
    old = validate(ReattachArguments, arguments).old
    if old not in station.detached:
        raise InputError(f"no detached part is called {old!r}; {suggest(old, station.detached)}")
    if station.detached[old] != monitor.settings.kind:
        raise InputError(f"{old} is a {station.detached[old]}, but {monitor.name} is a {monitor.settings.kind}")
    batch, reader = station.journal.batch, station.journal.reader
    stored = {scope: batch.documents.get((scope, old)) or reader.documents(scope).get(old, {}) for scope in SCOPES}
    record = {"state_before": monitor.documents()}
    monitor.reset()
    monitor.restore(stored["asset"], SetupState.from_document(stored["setup"]))
    batch.documents |= {(scope, old): {} for scope in SCOPES}
    batch.renames.append((old, monitor.name))
    del station.detached[old]
    for alert in station.alerts.open_of(Owner("asset", old)):
        if alert["code"] == DETACHED.code:
            station.alerts.acknowledge(alert["id"], f"reattached to {monitor.name}", station.is_configured)
    station.alerts.move(Owner("asset", old), monitor.owner)
    message = f"{monitor.name} continues with the state and history of {old}"
    return f"{message}; its state under the new name is kept in this event", record
