"""The commands that planners have given, from their check to their result. See docs/office.md."""

import contextlib
import json
import threading
import time
from collections.abc import Mapping
from typing import cast

from drivers.core.errors import InputError
from drivers.core.settings import suggest
from monitor.config.validate import validate
from monitor.fleet.state import FleetCommand
from monitor.fleet.station import FleetStation
from monitor.fleet.store import FleetStore
from monitor.model.commands import ALERT_ACTIONS, Command, CommandResult, ReplaceArguments, SeenAlert, SeenPart
from monitor.model.jsonable import Json, dumps
from monitor.model.timestamps import format_time
from monitor.publish.queries import NotFoundError

_MAX_PENDING = 200
_LISTED = 200
_LOST = "the station has gone on to later commands, and no longer has this one's result; look at the alert or part"


class CommandBook:
    """Thread-safe. A command is on disk before it is sent, and stays pending until its station has answered.

    Attributes:
        pending: by station, oldest first. It is replaced and never modified.
        changed: set whenever `pending` changes.
    """

    def __init__(self, store: FleetStore) -> None:
        self.gateway: str = store.setting("gateway")
        self.pending: dict[str, list[FleetCommand]] = {}
        self.changed = threading.Event()
        self._store = store
        self._lock = threading.Lock()
        for command in self._select("state = 'pending' ORDER BY id"):
            self.pending.setdefault(command["station"], []).append(command)

    def _select(self, condition: str, *values: object) -> list[FleetCommand]:
        commands = []
        for (record,) in self._store.rows(f"SELECT record FROM commands WHERE {condition}", *values):
            with contextlib.suppress(ValueError):  # the next start sets it aside
                commands.append(json.loads(record))
        return commands

    def latest(self, station: str | None = None) -> list[FleetCommand]:
        """All pending commands and the latest others, newest first."""
        where, values = ("station = ?", [station]) if station else ("1", [])
        found = self._select(f"{where} ORDER BY id DESC LIMIT {_LISTED}", *values)
        found += [each for name, commands in self.pending.items() if station in (None, name) for each in commands]
        return sorted({each["id"]: each for each in reversed(found)}.values(), key=lambda each: -each["id"])

    def find(self, command_id: int) -> FleetCommand:
        if not (found := self._select("id = ?", command_id)):
            raise NotFoundError(f"there is no command {command_id}")
        return found[0]

    def change_alert(self, station: FleetStation, alert_id: int, action: str, arguments: Json) -> FleetCommand:
        """`raised_at` and `severity` among the arguments say what the planner saw; by default, what is known now."""
        if action not in ALERT_ACTIONS:
            raise InputError(f"unknown action {action!r}; {suggest(action, ALERT_ACTIONS)}")
        if (alert := station.ledger.alerts.get(str(alert_id))) is None:
            raise NotFoundError(f"{station.name} has no alert {alert_id}")
        seen = SeenAlert(
            id=alert_id, raised_at=alert["raised_at"], severity="alarm" if alert["severity"] == "alarm" else "warning"
        )
        arguments = _without_seen(arguments, {key: seen.get(key) for key in ("raised_at", "severity")}, "alert")
        if action == "dismiss" and (alert["cleared_at"] or alert.get("permanent") is False):
            raise InputError(f"alert {alert_id} is cleared, or clears by itself; acknowledge or shelve it instead")
        given = validate(ALERT_ACTIONS[action], arguments).model_dump(exclude_none=True)
        return self._add(station, Command(id=0, time="", action=action, alert=seen, arguments=given))

    def change_asset(self, station: FleetStation, name: str, action: str, arguments: Json) -> FleetCommand:
        """`since` among the arguments says which part the planner saw."""
        if action != "replace":
            raise InputError(f"a fleet can only replace a part; make {action!r:.40} at the station")
        _check_accepts(station)
        if name not in station.parts:
            raise NotFoundError(f"{station.name} has no asset {name!r}; {suggest(name, station.parts)}")
        seen = SeenPart(asset=name, since=station.parts[name]["since"])
        arguments = _without_seen(arguments, {"since": seen["since"]}, "part")
        given = validate(ReplaceArguments, arguments).model_dump(exclude_none=True)
        return self._add(station, Command(id=0, time="", action=action, part=seen, arguments=given))

    def _add(self, station: FleetStation, command: Command) -> FleetCommand:
        _check_accepts(station)
        with self._lock:
            waiting, now_s = self.pending.get(station.name, []), time.time()
            if len(waiting) >= _MAX_PENDING:
                raise InputError(f"{_MAX_PENDING} commands wait for {station.name} already")
            if "part" in command and any(each.get("part") == command["part"] for each in waiting):
                raise InputError(f"the replacement of {station.name}/{command['part']['asset']} is pending already")
            # The time in milliseconds keeps the ids rising even if this database is restored from an older copy.
            last_id = self._store.rows("SELECT coalesce(max(id), 0) FROM commands")[0][0]
            command = command | {"id": max(last_id + 1, int(now_s * 1000)), "time": format_time(now_s)}
            unanswered = {"station": station.name, "state": "pending", "reason": None, "answered_at": None}
            record = cast(FleetCommand, {**command, **unanswered})
            self._write(station.name, [*waiting, record])
        return record

    def settle(self, station: str, all_results: Mapping[str, list[CommandResult]]) -> None:
        results = {result["id"]: result for result in all_results.get(self.gateway, ())}
        with self._lock:
            commands = self.pending.get(station, [])
            if results and commands and commands[0]["id"] <= (last_id := max(results)):
                lost = CommandResult(id=0, state="refused", reason=_LOST)
                self._write(
                    station, [_answered(c, results.get(c["id"], lost)) if c["id"] <= last_id else c for c in commands]
                )

    def abandon(self, station: str) -> None:
        with self._lock:
            if commands := self.pending.get(station):
                result = CommandResult(id=0, state="refused", reason="the station was removed from the fleet")
                self._write(station, [_answered(command, result) for command in commands])

    def _write(self, station: str, commands: list[FleetCommand]) -> None:
        with self._store.transaction() as db:
            rows = [(each["id"], station, each["state"], dumps(each)) for each in commands]
            db.executemany("REPLACE INTO commands VALUES (?, ?, ?, ?)", rows)
        pending = self.pending | {station: [each for each in commands if each["state"] == "pending"]}
        self.pending = {name: each for name, each in pending.items() if each}
        self.changed.set()


def _answered(command: FleetCommand, result: CommandResult) -> FleetCommand:
    reason = result["reason"] and result["reason"][:500]
    return command | {"state": result["state"], "reason": reason, "answered_at": format_time(time.time())}


def _check_accepts(station: FleetStation) -> None:
    if not station.accepts_commands:
        raise InputError(
            f"{station.name} does not accept commands; upgrade it and set accept_commands = true under its [mqtt],"
            " or make the change at the station"
        )


def _without_seen(arguments: Json, now: Json, what: str) -> Json:
    if any(arguments.get(key, value) != value for key, value in now.items()):
        raise InputError(f"this {what} has changed since you opened it; look at it again")
    return {key: value for key, value in arguments.items() if key not in now}
