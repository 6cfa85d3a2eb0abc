"""`railvib replace`."""

import click

from monitor.cli._client.changes import by_option, note_option, run_action
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import json_option


@click.command()
@click.argument("asset", metavar="[STATION/]ASSET")
@station_options
@click.option(
    "--found",
    type=click.Choice(["damaged", "sound", "failed"]),
    help="What the workshop found. A part that has failed could not have run on.",
)
@note_option
@by_option
@json_option
def command(asset: str, station: StationAddress, as_json: bool, **arguments: str | None) -> None:
    """Record that a part is new. Its baseline, damage and life restart; the old part's record is kept."""
    run_action(station, asset, "replace", arguments, as_json)
