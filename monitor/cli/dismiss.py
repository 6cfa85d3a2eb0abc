"""`railvib dismiss`."""

import click

from monitor.cli._client.options import RECORD_ID, StationAddress, print_change, station_options
from monitor.cli._options import json_option


@click.command()
@click.argument("alert_id", metavar="ID", type=RECORD_ID)
@click.option("--note", required=True, help="Why the alert is wrong, such as the result of an inspection.")
@station_options
@json_option
def command(alert_id: int, station: StationAddress, note: str, as_json: bool) -> None:
    """Close an alert about permanent damage without replacing the part. New evidence raises it again."""
    result = station.connect(to_change=True).change_alert(alert_id, "dismiss", {"note": note})
    print_change(result, f"Alert {alert_id} is dismissed.", as_json)
