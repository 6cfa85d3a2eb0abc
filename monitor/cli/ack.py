"""`railvib ack`."""

import click

from monitor.cli._client.changes import alert_argument, by_option, change_alert, note_option
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._client.views import alert_status
from monitor.cli._options import json_option


@click.command()
@alert_argument
@station_options
@note_option
@by_option
@json_option
def command(alert: tuple[str | None, int], station: StationAddress, as_json: bool, **arguments: str | None) -> None:
    """Acknowledge an alert, or add a note. It stays open until a healthy measurement, `dismiss` or `replace`."""
    change_alert(station, alert, "acknowledge", arguments, as_json, alert_status)
