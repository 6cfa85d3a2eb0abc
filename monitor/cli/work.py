"""`railvib work`."""

import sys
from typing import Any

import click

from drivers.core.errors import InputError
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._client.views import short_time
from monitor.cli._options import exit_if_reached, fail_on_option, json_option
from monitor.cli._output import print_json, print_table
from monitor.model.alerts import due_text, subject_name
from monitor.model.jsonable import Json
from monitor.publish.work import work_csv


@click.command()
@station_options
@click.option("--station", "name", metavar="TEXT", help="Only wagons whose name contains this.")
@click.option("--state", type=click.Choice(["warning", "alarm"]), help="Only wagons with a fault this severe.")
@click.option("--kind", help="Only wagons with work on this kind of part.")
@click.option("--days", type=click.IntRange(0, 36_500), help="Only wagons with work that is due within this time.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV that is safe in a spreadsheet.")
@json_option
@fail_on_option
def command(
    station: StationAddress, name: str | None, as_csv: bool, as_json: bool, fail_on: str | None, **filters: Any
) -> None:
    """List what each wagon needs and by when, most urgent first. A chosen wagon is listed with all its work."""
    if as_csv and as_json:
        raise InputError("give either --csv or --json, not both")
    result = station.connect().work(station=name, **filters)
    items = result["work"]
    if as_json:
        print_json(result)
    elif as_csv:
        sys.stdout.writelines(work_csv(items))
    elif items:
        rows = [_row(item, at == 0 or items[at - 1]["station"] != item["station"]) for at, item in enumerate(items)]
        print_table(("wagon", "part", "state", "due", "why", "to do", "alerts"), rows)
    else:
        click.echo("No work is due.")
    exit_if_reached(fail_on, [item["state"] for item in items])


def _row(item: Json, is_first: bool) -> tuple[str | None, ...]:
    position = item["position"] and "{latitude:.4f}, {longitude:.4f}".format(**item["position"])
    wagon = "\n".join(filter(None, (item["station"], position, short_time(item["heard_at"])))) if is_first else ""
    marks = [key for key in ("acknowledged", "shelved") if item[key]] + [
        f"{a} pending" for a in item.get("pending", ())
    ]
    alerts = ", ".join([*map(str, item["alerts"]), *marks])
    return wagon, subject_name(item), item["state"], due_text(item["due"]), item["why"], item["action"], alerts or None
