"""`railvib dismiss`."""

import click

from monitor.cli._client.changes import alert_argument, by_option, change_alert
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import json_option


@click.command()
@alert_argument
@click.option("--note", required=True, help="Why the alert is wrong, such as the result of an inspection.")
@by_option
@station_options
@json_option
def command(alert: tuple[str | None, int], station: StationAddress, as_json: bool, **arguments: str | None) -> None:
    """Close an alert about permanent damage without replacing the part. New evidence raises it again."""
    change_alert(station, alert, "dismiss", arguments, as_json, lambda _: "dismissed")
