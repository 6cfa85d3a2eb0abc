"""What the commands that change an alert or a part share, at a station and through a fleet."""

import contextlib
import getpass
import time
from collections.abc import Callable, Mapping
from typing import Any

import click

from drivers.core.errors import InputError
from monitor.cli._client.options import AlertName, StationAddress, without_none
from monitor.cli._client.remote import HttpClient
from monitor.cli._output import console, format_value, print_json, print_warnings
from monitor.model.alerts import Alert
from monitor.model.jsonable import Json

_WAIT_S = 5.0

alert_argument = click.argument("alert", metavar="[STATION/]ID", type=AlertName())
note_option = click.option("--note", help="A note to store with the change: why, and which work order.")
by_option = click.option("--by", metavar="NAME", help="Who makes the change. By default your login name.")


def change_alert(
    address: StationAddress,
    alert: tuple[str | None, int],
    action: str,
    arguments: Mapping[str, Any],
    as_json: bool,
    outcome: Callable[[Alert], str],
) -> None:
    station, alert_id = alert
    given = _with_author(arguments, address, station)
    if station:
        fleet = address.connect_fleet()
        _print_command(fleet, fleet.change_alert(alert_id, action, given, station), f"{station}/{alert_id}", as_json)
    else:
        result = address.connect(to_change=True).change_alert(alert_id, action, given)
        print_change(result, f"Alert {alert_id} is {outcome(result['alert'])}.", as_json)


def run_action(address: StationAddress, asset: str, action: str, arguments: Mapping[str, Any], as_json: bool) -> None:
    station, _, name = asset.rpartition("/")
    given = _with_author(arguments, address, station)
    if station:
        fleet = address.connect_fleet()
        _print_command(fleet, fleet.change_asset(name, action, given, station), asset, as_json)
    else:
        result = address.connect(to_change=True).change_asset(asset, action, given)
        print_change(result, result["message"], as_json)


def _with_author(arguments: Mapping[str, Any], address: StationAddress, station: str | None) -> Json:
    """A station behind a URL may run the first release, which knows no `by`. So it gets none by default."""
    given = without_none(arguments)
    if "by" in arguments and (station or not address.url):
        with contextlib.suppress(KeyError, OSError):
            given.setdefault("by", getpass.getuser())
    return given


def _print_command(fleet: HttpClient, result: Json, subject: str, as_json: bool) -> None:
    """Waits a few seconds for a station that is in reach."""
    command, until_s = result["command"], time.monotonic() + _WAIT_S
    is_online = fleet.wagon(command["station"])["online"]
    while is_online and command["state"] == "pending" and time.monotonic() < until_s:
        time.sleep(0.2)
        command = fleet.fleet_query(f"commands/{command['id']}")
    if command["state"] == "refused":
        raise InputError(f"{command['station']} has refused it: {command['reason']}")
    message = f"{subject}: {command['action']} is {command['state']}."
    if command["state"] == "pending":
        message += " It is applied once the station is in reach; `railvib commands` shows the result."
    print_change(result | {"command": command}, message, as_json)


def print_change(result: Mapping[str, Any], message: str, as_json: bool) -> None:
    if as_json:
        print_json(result)
        return
    console().print(format_value(message), soft_wrap=True)
    if not result["stored"]:
        print_warnings(["the station cannot write to its disk; until it can, a restart would undo this change"])
