"""What a usable row of each table of a gateway's database looks like."""

import json
import zlib

from pydantic import TypeAdapter

from monitor.fleet.messages import check_event
from monitor.fleet.state import FleetCommand, PlaceRecord, StationRecord
from monitor.model.findings import State
from monitor.model.timestamps import format_time
from monitor.publish.notifications.queue import Waiting
from monitor.store.codec import unpack
from monitor.store.salvage import Row, RowCheck, check_types

_NUMBER, _TEXT = int | float, str | None
_SETTINGS = {"gateway": str, "view_topics": list, "share_topics": list, "notifications": dict}
_COMMAND = TypeAdapter(FleetCommand)


def _setting(row: Row) -> None:
    check_types(row, str, str)
    check_types((value := json.loads(row[1]),), _SETTINGS[row[0]])
    "".join(value)
    for waiting in value.values() if row[0] == "notifications" else ():
        Waiting.from_document(waiting)


def _station(row: Row) -> None:
    check_types(row, str, str)
    record = StationRecord.from_document(json.loads(row[1]))
    (row[0],).index(record.name)
    format_time(record.last_message_s)
    for asset in record.assets.values():
        life = asset["life"]
        check_types((asset["kind"], asset["reason"], asset["readings"], asset["at_s"]), str, _TEXT, dict, _NUMBER)
        check_types((life["remaining_h"], life["remaining_km"], State(asset["state"])), dict | None, dict | None, str)
    for alert in record.ledger.alerts.values():
        check_types((alert["id"], alert["seq"], alert["station"], alert["code"]), int, int, str, str)
        check_types((alert["raised_at"], alert["cleared_at"], alert["message"]), _TEXT, _TEXT, _TEXT)
        ("warning", "alarm").index(alert["severity"])


def _command(row: Row) -> None:
    check_types(row, int, str, str, str)
    command = _COMMAND.validate_json(row[3])
    if (command["id"], command["station"], command["state"]) != row[:3]:
        raise ValueError("the columns differ from the record")


def _event(row: Row) -> None:
    check_types(row, str, str, int, str, str)
    check_event(row[4])


def _place(row: Row) -> None:
    check_types(row, int, _NUMBER, _NUMBER, int, str)
    for each in PlaceRecord.from_document(json.loads(row[4])).passes:
        format_time(each.time_s)


def _trend(row: Row) -> None:
    check_types(row, str, _NUMBER, bytes)
    check_types((unpack(row[2]),), dict)


def _chunk(row: Row) -> None:
    check_types(row, int, bytes)
    zlib.decompress(row[1], wbits=31)


def _mark(row: Row) -> None:
    check_types(row, int, str, _NUMBER)


CHECKS: dict[str, RowCheck] = {
    "settings": _setting,
    "events": _event,
    "commands": _command,
    "stations": _station,
    "spool": _chunk,
    "written": _mark,
    "places": _place,
    "trends": _trend,
}
"""By table, from the most to the least valuable."""
