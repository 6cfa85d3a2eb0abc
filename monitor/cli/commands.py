"""`railvib commands`."""

import click

from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._client.views import short_time
from monitor.cli._options import json_option
from monitor.cli._output import print_json, print_table
from monitor.model.jsonable import Json


@click.command()
@station_options
@json_option
def command(station: StationAddress, as_json: bool) -> None:
    """List a fleet's pending and latest commands, newest first, with their results."""
    result = station.connect_fleet().fleet_query("commands")
    if as_json:
        print_json(result)
    elif result["commands"]:
        print_table(("given", "by", "action", "about", "state", "reason"), map(_row, result["commands"]))
    else:
        click.echo("No command has been given.")


def _row(given: Json) -> tuple[str | None, ...]:
    about = f"{given['station']}/{given['alert']['id'] if 'alert' in given else given['part']['asset']}"
    return (
        short_time(given["time"]),
        given["arguments"].get("by"),
        given["action"],
        about,
        given["state"],
        given["reason"],
    )
