"""`railvib reload`."""

import click

from monitor.cli._client.changes import print_change
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import json_option


@click.command()
@station_options
@json_option
def command(station: StationAddress, as_json: bool) -> None:
    """Apply the edited config to the running station. A bad file is refused, and the old config stays."""
    result = station.connect(to_change=True).reload()
    print_change(result, result["message"], as_json)
