"""User actions on alerts and assets. Each is checked before anything changes, and is recorded."""

from typing import Any

from pydantic import Field

from drivers.core.errors import InputError
from drivers.core.settings import suggest
from monitor.config.validate import validate
from monitor.daemon.alerts import Owner, check_room
from monitor.daemon.asset_monitor import AssetMonitor
from monitor.daemon.captures import MAX_RECORDED_S
from monitor.daemon.conditions import DETACHED
from monitor.daemon.state import SetupState
from monitor.daemon.station import SCOPES, Station
from monitor.model.alerts import Alert, Note
from monitor.model.commands import ALERT_ACTIONS, NoteArguments, ReplaceArguments, ShelveArguments
from monitor.model.jsonable import Json
from monitor.publish.queries import NotFoundError

_SCORED_KEYS = ("id", "code", "severity", "raised_at", "odometer_km", "forecast")


class ReattachArguments(NoteArguments):
    old: str


class CaptureArguments(NoteArguments):
    seconds: float = Field(default=10.0, ge=0.1, le=MAX_RECORDED_S)


def change_alert(station: Station, alert_id: int, action: str, arguments: Json) -> Json:
    alert = apply_to_alert(station, alert_id, action, arguments, station.journal.stamper.now())
    return {"alert": alert, "stored": station.checkpoint()}


def change_asset(station: Station, name: str, action: str, arguments: Json) -> Json:
    result = apply_to_asset(station, name, action, arguments, station.journal.stamper.now())
    return result | {"stored": station.checkpoint()}


def apply_to_alert(station: Station, alert_id: int, action: str, arguments: Json, time: str) -> Alert:
    """The caller commits. `time` is when the person acted."""
    if action not in ALERT_ACTIONS:
        raise InputError(f"unknown action {action!r}; {suggest(action, ALERT_ACTIONS)}")
    given, alert = validate(ALERT_ACTIONS[action], arguments), station.alerts.find(alert_id)
    check_room(alert, note := _note(given, time))
    if isinstance(given, ShelveArguments):
        return station.alerts.shelve(alert_id, given.hours, note, given.by)
    if action == "dismiss":
        _dismiss(station, alert, given, time)
    alert = station.alerts.acknowledge(alert_id, note, station.is_configured)
    return station.alerts.clear(alert) if action == "dismiss" else alert


def _note(given: NoteArguments, time: str) -> Note | None:
    return Note(time=time, by=given.by, text=given.note) if given.note and given.note.strip() else None


def _dismiss(station: Station, alert: Alert, given: NoteArguments, time: str) -> None:
    """Forget the evidence of permanent damage, for example because an inspection found none."""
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
    record = {"message": f"dismissed alert {alert['id']}: {alert['message']}", "alert": alert["id"]}
    record |= given.model_dump() | _outcome(monitor, [alert], time)
    station.journal.event(monitor.name, "dismiss", record, kept=True)
    station.journal.publish_event()


def _outcome(monitor: AssetMonitor, alerts: list[Alert], time: str) -> Json:
    """What a fleet needs to compare its alerts and lives with what the workshop found."""
    briefs = [{key: alert.get(key) for key in _SCORED_KEYS} for alert in alerts]
    odometer_km = monitor.status()["life"].get("odometer_km")
    return {"done_at": time, "part": monitor.description(), "odometer_km": odometer_km, "alerts": briefs}


def apply_to_asset(station: Station, name: str, action: str, arguments: Json, time: str) -> Json:
    """The caller commits. `time` is when the person acted."""
    monitor = find_asset(station, name)
    if action == "capture":
        return _capture(station, monitor, validate(CaptureArguments, arguments))
    before = monitor.status()["life"]
    if action == "replace":
        message, record = _replace(station, monitor, validate(ReplaceArguments, arguments), time)
    elif action == "reattach":
        message, record = _reattach(station, monitor, validate(ReattachArguments, arguments), time)
    else:
        message, record = _act(monitor, action, arguments), {}
    record = {"message": message, "arguments": arguments, "life_before": before} | record
    event = station.journal.event(name, action, record, kept=True)
    if action == "replace":
        station.journal.publish_event()
    return {"asset": name, "action": action, "message": message, "event": event}


def _capture(station: Station, monitor: AssetMonitor, given: CaptureArguments) -> Json:
    if (state := station.sources[monitor.source].state) != "up":
        raise InputError(f"nothing can be recorded, since source {monitor.source} is not delivering: it is {state}")
    event = monitor.waveforms.record(given.seconds, given.model_dump(exclude={"seconds"}, exclude_none=True))
    message = f"recording {given.seconds:g} s of {monitor.name} as event {event}"
    return {"asset": monitor.name, "action": "capture", "message": message, "event": event}


def find_asset(station: Station, name: str) -> AssetMonitor:
    if name not in station.assets:
        raise NotFoundError(f"there is no asset {name!r}; {suggest(name, station.assets)}")
    return station.assets[name]


def _act(monitor: AssetMonitor, action: str, arguments: Json) -> str:
    actions = monitor.supervisor.kind.actions
    if action not in actions:
        known = ", ".join([*actions, "replace", "reattach"])
        raise InputError(f"{monitor.name} is a {monitor.settings.kind}, which has no {action!r}; it has {known}")
    model, general = actions[action], NoteArguments.model_fields
    own: dict[str, Any] = {key: arguments[key] for key in arguments if key not in general or key in model.model_fields}
    validate(NoteArguments, {key: arguments.get(key) for key in general})
    settings = validate(model, own)
    message = monitor.supervisor.request(lambda asset: asset.act(action, settings))
    if action.replace("_", "-") == "earlier-damage":
        monitor.part.lost = False
    return message


def _replace(station: Station, monitor: AssetMonitor, given: ReplaceArguments, time: str) -> tuple[str, Json]:
    alerts, note = [alert for alert in station.alerts.open_of(monitor.owner) if alert["of_part"]], _note(given, time)
    for alert in alerts:
        check_room(alert, note)
    record = {"state_before": monitor.documents()} | given.model_dump() | _outcome(monitor, alerts, time)
    monitor.reset()
    monitor.supervisor.call(lambda asset: asset.mark_replaced())
    for alert in alerts:
        station.alerts.clear(alert, note)
    return f"{monitor.name} is a new part: its baseline, damage and life start again", record


def _reattach(station: Station, monitor: AssetMonitor, given: ReattachArguments, time: str) -> tuple[str, Json]:
    old = given.old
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
            note = Note(time=time, by=given.by, text=f"reattached to {monitor.name}")
            station.alerts.acknowledge(alert["id"], note, station.is_configured)
    station.alerts.move(Owner("asset", old), monitor.owner)
    message = f"{monitor.name} continues with the state and history of {old}"
    return f"{message}; its state under the new name is kept in this event", record
