"""`railvib alerts`."""

from typing import Any

import click

from monitor.cli._client.options import AlertName, StationAddress, station_options
from monitor.cli._client.views import alerts_table
from monitor.cli._options import exit_if_reached, fail_on_option, json_option
from monitor.cli._output import print_json, print_table, show
from monitor.publish.tables import notes_text


@click.command()
@click.argument("alert", metavar="[[STATION/]ID]", type=AlertName(), required=False)
@station_options
@click.option("--all", "everything", is_flag=True, help="Also list alerts that are cleared and acknowledged.")
@json_option
@fail_on_option
def command(
    alert: tuple[str | None, int] | None, station: StationAddress, everything: bool, as_json: bool, fail_on: str | None
) -> None:
    """List the open alerts and the unacknowledged cleared ones, or show one with its evidence and advice."""
    wagon, alert_id = alert or (None, None)
    if alert_id is None:
        response = station.connect().alerts(everything)
    else:
        response = {
            "alerts": [station.connect_fleet().alert(alert_id, wagon) if wagon else station.connect().alert(alert_id)]
        }
    alerts: list[Any] = response["alerts"]
    if "before" in response:
        click.echo("railvib: older alerts are left out; `railvib export alerts` gives all", err=True)
    if as_json:
        print_json({"alerts": alerts})
    elif alert_id is not None:
        shown = alerts[0] | {"spectrum": None, "note": None, "notes": notes_text(alerts[0].get("notes", ()))}
        print_table(None, ((key, value) for key, value in shown.items() if value not in (None, "", {}, [])))
    else:
        show(alerts_table(alerts) if alerts else "No alerts.")
    exit_if_reached(fail_on, [alert["severity"] for alert in alerts if not alert.get("cleared_at")])
