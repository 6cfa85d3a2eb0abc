"""`railvib zero`."""

import click

from monitor.cli._client.changes import note_option, run_action
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import Finite, json_option


@click.command()
@click.argument("asset")
@click.option("--stress-mpa", type=Finite(-2000, 2000), help="The stress that the detail bears now.  [default: 0]")
@station_options
@note_option
@json_option
def command(asset: str, station: StationAddress, as_json: bool, **arguments: float | str | None) -> None:
    """Zero a strain gauge, while the station runs and the vehicle stands."""
    run_action(station, asset, "zero", arguments, as_json)
