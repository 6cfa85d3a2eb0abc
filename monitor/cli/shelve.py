"""`railvib shelve`."""

import click

from monitor.cli._client.options import (
    RECORD_ID,
    StationAddress,
    note_option,
    print_change,
    station_options,
    without_none,
)
from monitor.cli._client.views import short_time
from monitor.cli._options import NOT_NEGATIVE, json_option


@click.command()
@click.argument("alert_id", metavar="ID", type=RECORD_ID)
@station_options
@click.option("--hours", type=NOT_NEGATIVE, default=8.0, show_default=True, help="For how long; 0 ends the shelving.")
@note_option
@json_option
def command(alert_id: int, station: StationAddress, hours: float, note: str | None, as_json: bool) -> None:
    """Shelve an alert for a time. It is still measured and recorded, but marked so that nobody is notified."""
    result = station.connect(to_change=True).change_alert(
        alert_id, "shelve", without_none({"hours": hours, "note": note})
    )
    until = f"shelved until {short_time(result['alert']['shelved_until'])}" if hours else "no longer shelved"
    print_change(result, f"Alert {alert_id} is {until}.", as_json)
