"""`railvib status`."""

import click

from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._client.views import status_views
from monitor.cli._options import exit_if_reached, fail_on_option, json_option
from monitor.cli._output import print_json, show


@click.command()
@station_options
@json_option
@fail_on_option
def command(station: StationAddress, as_json: bool, fail_on: str | None) -> None:
    """Show a station's sources, assets, alerts and uplink."""
    status = station.connect().status()
    if as_json:
        print_json(status)
    else:
        show(*status_views(status))
    exit_if_reached(fail_on, [alert["severity"] for alert in status["alerts"] if not alert.get("cleared_at")])
