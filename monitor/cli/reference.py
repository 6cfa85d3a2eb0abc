"""`railvib reference`."""

import click

from monitor.cli._client.changes import note_option, run_action
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import POSITIVE, json_option


@click.command()
@click.argument("asset")
@station_options
@click.option("--clearance-um", type=POSITIVE, help="A bearing's present radial clearance, as measured.")
@click.option("--load-n", type=POSITIVE, help="The bearing's present load, if the station does not know it.")
@click.option("--flat-mm", type=POSITIVE, help="The length of a wheel's flat, as measured.")
@note_option
@json_option
def command(asset: str, station: StationAddress, as_json: bool, **arguments: float | str | None) -> None:
    """Record a part's present state as its reference, such as a bearing at a known clearance."""
    run_action(station, asset, "reference", arguments, as_json)
