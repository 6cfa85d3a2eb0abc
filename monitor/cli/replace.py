"""`railvib replace`."""

import click

from monitor.cli._client.options import StationAddress, note_option, run_action, station_options
from monitor.cli._options import json_option


@click.command()
@click.argument("asset")
@station_options
@note_option
@json_option
def command(asset: str, station: StationAddress, note: str | None, as_json: bool) -> None:
    """Record that a part is new. Its baseline, damage and life restart; the old part's record is kept."""
    run_action(station, asset, "replace", {"note": note}, as_json)
