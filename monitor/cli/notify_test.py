"""`railvib notify-test`."""

import time
from pathlib import Path

import click

from drivers.core.errors import InputError
from monitor.cli._client.options import config_option, find_config
from monitor.cli._options import json_option
from monitor.cli._output import print_json, print_table
from monitor.model.timestamps import format_time


@click.command()
@click.argument("name", required=False)
@config_option
@json_option
def command(name: str | None, config: Path | None, as_json: bool) -> None:
    """Send a test notification to each address of a station or a fleet, or to NAME. Exits with 1 if one fails."""
    from drivers.core.settings import suggest
    from monitor.config.fleet import load_fleet_config
    from monitor.config.station import load_config
    from monitor.config.toml import read_toml
    from monitor.publish.notifications.senders import make_senders

    path = find_config(config)
    if "fleet" in read_toml(path):
        station, targets = "fleet", load_fleet_config(path).notify
    else:
        station, targets = (loaded := load_config(path)).station.id, loaded.notify
    if not targets:
        raise InputError(f"{path} has no table [notify.NAME]; add one with a url or a url_file")
    if name is not None and name not in targets:
        raise InputError(f"{path} has no [notify.{name}]; {suggest(name, targets)}")
    now = format_time(time.time())
    message = {
        "station": station, "time": now, "event": "test", "id": 0, "asset": None, "code": "test", "severity": "warning",
        "message": "This is a test, and nothing is wrong", "raised_at": now, "cleared_at": None,
    }  # fmt: skip
    senders = make_senders({name: targets[name]} if name else targets)
    reasons = {each: send(message) for each, send in senders.items()}
    if as_json:
        print_json(
            {"notifications": {each: {"sent": not reason, "reason": reason} for each, reason in reasons.items()}}
        )
    else:
        print_table(("notify", "result"), ((each, reason or "sent") for each, reason in reasons.items()))
    if any(reasons.values()):
        raise click.exceptions.Exit(1)
