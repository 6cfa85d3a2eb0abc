"""Applies a fleet's commands, each once and in order. See docs/office.md.

A gateway repeats all its pending commands until it has their results. A command's effect and its result commit in one
transaction, and only a stored result is sent. So a repeat is recognised by its id, whatever restarts in between.
"""

import logging
from typing import Annotated

from pydantic import Field, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from drivers.core.errors import InputError
from monitor.daemon import actions
from monitor.daemon.state import CommandLog
from monitor.daemon.station import Station
from monitor.model.commands import ALERT_ACTIONS, MAX_COMMANDS, Command, CommandResult, SeenAlert
from monitor.model.jsonable import Json
from monitor.model.timestamps import format_time, parse_time

log = logging.getLogger(__name__)

_MAX_GATEWAYS = 16


class _CommandsMessage(TypedDict):
    station: str
    commands: Annotated[list[Command], Field(max_length=MAX_COMMANDS)]


_MESSAGE = TypeAdapter(_CommandsMessage)


class CommandReceiver:
    """It can acknowledge, shelve, dismiss and replace, and nothing else."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._results = CommandLog.from_document(station.journal.documents("station").get("commands", {})).results
        self._stored_results = dict(self._results)

    def take(self, gateway: str, payload: bytes) -> None:
        """The caller commits."""
        try:
            message = _MESSAGE.validate_json(payload)
        except ValidationError as error:
            log.warning("a message with commands is malformed: %.200s", error.errors(include_input=False)[0]["msg"])
            return
        if message["station"] != self._station.config.station.id:
            log.warning("a message with commands is for another station")
            return
        results = self._results.get(gateway, [])
        for command in sorted(message["commands"], key=lambda command: command["id"]):
            if not results or command["id"] > results[-1]["id"]:
                results = [*results, self._result(command)][-MAX_COMMANDS:]
        if results != self._results.get(gateway, []):
            others = [(name, each) for name, each in self._results.items() if name != gateway]
            self._results = dict([*others, (gateway, results)][-_MAX_GATEWAYS:])
            self._station.journal.batch.documents["station", "commands"] = CommandLog(
                results=self._results
            ).to_document()

    def office_message(self) -> Json:
        """The keys of the retained topic `office`."""
        station = self._station
        if ("station", "commands") not in station.journal.batch.documents:
            self._stored_results = self._results
        return {
            "accept_commands": bool(station.config.mqtt and station.config.mqtt.accept_commands),
            "parts": {name: monitor.description() for name, monitor in station.assets.items()},
            "results": self._stored_results,
        }

    def _result(self, command: Command) -> CommandResult:
        try:
            self._apply(command)
        except Exception as error:  # no message may stop the measuring
            log.warning("command %d is refused: %r", command["id"], str(error))
            return CommandResult(id=command["id"], state="refused", reason=f"{error!s:.300}")
        return CommandResult(id=command["id"], state="applied", reason=None)

    def _apply(self, command: Command) -> None:
        action, arguments, time = command["action"], command["arguments"], format_time(parse_time(command["time"]))
        if action == "replace" and "part" in command:
            name = command["part"]["asset"]
            if (since := actions.find_asset(self._station, name).part.since) != command["part"]["since"]:
                raise InputError(f"{name} is another part since {since}")
            actions.apply_to_asset(self._station, name, action, arguments, time)
        elif action in ALERT_ACTIONS and "alert" in command:
            self._check_alert(command["alert"], action == "shelve" and arguments.get("hours") != 0)
            actions.apply_to_alert(self._station, command["alert"]["id"], action, arguments, time)
        else:
            raise InputError("a command can only acknowledge, shelve or dismiss an alert, or replace a part")

    def _check_alert(self, seen: SeenAlert, shelves: bool) -> None:
        alert = self._station.alerts.find(seen["id"])
        if alert["raised_at"] != seen["raised_at"]:
            raise InputError(f"alert {seen['id']} is another alert now, since the station has lost its state")
        if (seen["severity"], alert["severity"]) == ("warning", "alarm"):
            raise InputError(f"alert {seen['id']} has become an alarm; look at it again")
        # Shelving covers the condition, and so would cover the next alert.
        if shelves and alert["cleared_at"]:
            raise InputError(f"alert {seen['id']} has cleared")
