"""`railvib reattach`."""

import click

from monitor.cli._client.changes import note_option, run_action
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import json_option


@click.command()
@click.argument("old")
@click.argument("new")
@station_options
@note_option
@json_option
def command(old: str, new: str, station: StationAddress, note: str | None, as_json: bool) -> None:
    """Move an asset's damage and history from its OLD name to its NEW name.

    Do it before the station runs under the new name: data already stored under that name is archived, not added.
    """
    run_action(station, new, "reattach", {"old": old, "note": note}, as_json)
