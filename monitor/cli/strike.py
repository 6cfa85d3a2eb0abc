"""`railvib strike`."""

import click

from monitor.cli._client.changes import note_option, run_action
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import POSITIVE, json_option


@click.command()
@click.argument("asset")
@click.option("--amplitude-mpa", type=POSITIVE, required=True, help="As the overload alert or `railvib life` gives it.")
@click.option("--and-larger", is_flag=True, help="Every cycle of this amplitude or more.")
@station_options
@note_option
@json_option
def command(asset: str, station: StationAddress, as_json: bool, **arguments: float | str | None) -> None:
    """Strike out a false stress cycle, with its damage. This is recorded, and cannot be undone."""
    run_action(station, asset, "strike", arguments, as_json)
