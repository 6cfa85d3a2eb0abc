"""`railvib earlier-damage`."""

import click

from monitor.cli._client.changes import note_option, run_action
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import Finite, json_option


@click.command()
@click.argument("asset")
@click.option("--damage", type=Finite(0, 10), required=True, help="The share of life used: 0.35 for 35%.")
@station_options
@note_option
@json_option
def command(asset: str, station: StationAddress, as_json: bool, **arguments: float | str | None) -> None:
    """Enter the fatigue damage done before measuring began. It replaces any figure entered before."""
    run_action(station, asset, "earlier-damage", arguments, as_json)
