"""`railvib ack`."""

import click

from monitor.cli._client.options import (
    RECORD_ID,
    StationAddress,
    note_option,
    print_change,
    station_options,
    without_none,
)
from monitor.cli._client.views import alert_status
from monitor.cli._options import json_option


@click.command()
@click.argument("alert_id", metavar="ID", type=RECORD_ID)
@station_options
@note_option
@json_option
def command(alert_id: int, station: StationAddress, note: str | None, as_json: bool) -> None:
    """Acknowledge an alert. It stays open until a healthy measurement, `dismiss` or `replace` clears it."""
    result = station.connect(to_change=True).change_alert(alert_id, "acknowledge", without_none({"note": note}))
    print_change(result, f"Alert {alert_id} is {alert_status(result['alert'])}.", as_json)
