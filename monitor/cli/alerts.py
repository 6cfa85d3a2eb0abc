"""`railvib alerts`."""

from typing import Any

import click

from monitor.cli._client.options import RECORD_ID, StationAddress, station_options
from monitor.cli._client.views import alerts_table
from monitor.cli._options import exit_if_reached, fail_on_option, json_option
from monitor.cli._output import print_json, print_table, show


@click.command()
@click.argument("alert_id", metavar="[ID]", type=RECORD_ID, required=False)
@station_options
@click.option("--all", "everything", is_flag=True, help="Also list alerts that are cleared and acknowledged.")
@json_option
@fail_on_option
def command(
    alert_id: int | None, station: StationAddress, everything: bool, as_json: bool, fail_on: str | None
) -> None:
    """List the open alerts and the unacknowledged cleared ones, or show one with its evidence and advice."""
    client = station.connect()
    response = client.alerts(everything) if alert_id is None else {"alerts": [client.alert(alert_id)]}
    alerts: list[Any] = response["alerts"]
    if "before" in response:
        click.echo("railvib: older alerts are left out; `railvib export alerts` gives all", err=True)
    if as_json:
        print_json({"alerts": alerts})
    elif alert_id is not None:
        print_table(None, ((key, value) for key, value in alerts[0].items() if value not in (None, "", {})))
    else:
        show(alerts_table(alerts) if alerts else "No alerts.")
    exit_if_reached(fail_on, [alert["severity"] for alert in alerts if not alert.get("cleared_at")])
