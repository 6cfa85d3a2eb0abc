"""`railvib ack`."""

import click

from monitor.cli._client.options import StationAddress, given, note_option, print_change, station_options
from monitor.cli._client.views import standing
from monitor.cli._options import json_option
from monitor.cli.alerts import ALERT_ID


@click.command()
@click.argument("alert_id", metavar="ID", type=ALERT_ID)
@station_options
@note_option
@json_option
def command(alert_id: int, station: StationAddress, note: str | None, as_json: bool) -> None:
    """Acknowledge an alert. It stays open until a healthy measurement clears it."""
    result = station.reach(to_change=True).change_alert(alert_id, "acknowledge", given({"note": note}))
    print_change(result, f"Alert {alert_id} is {standing(result['alert'])}.", as_json)
