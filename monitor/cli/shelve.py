"""`railvib shelve`."""

import click

from monitor.cli._client.changes import alert_argument, by_option, change_alert, note_option
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._client.views import short_time
from monitor.cli._options import NOT_NEGATIVE, json_option
from monitor.model.alerts import Alert


@click.command()
@alert_argument
@station_options
@click.option("--hours", type=NOT_NEGATIVE, default=8.0, show_default=True, help="For how long; 0 ends the shelving.")
@note_option
@by_option
@json_option
def command(alert: tuple[str | None, int], station: StationAddress, as_json: bool, **arguments: object) -> None:
    """Shelve an alert for a time. It is still measured and recorded, but marked so that nobody is notified."""
    change_alert(station, alert, "shelve", arguments, as_json, _outcome)


def _outcome(alert: Alert) -> str:
    return f"shelved until {short_time(alert['shelved_until'])}" if alert["shelved_until"] else "no longer shelved"
