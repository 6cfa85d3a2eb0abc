"""`railvib life`."""

import click

from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import json_option
from monitor.cli._output import print_json, print_table
from monitor.model.status import LifeStatus

_TABLE_KEYS = ("kind", "state", "remaining_h", "remaining_km", "end_date")


@click.command()
@station_options
@json_option
def command(station: StationAddress, as_json: bool) -> None:
    """Show how much life each part has left, shortest first.

    Each figure is the median, then the interval from p05 to p95. Plan with p05.
    """
    from monitor.publish.queries import cautious_hours

    response = station.connect().life()
    if as_json:
        print_json(response)
        return
    parts = sorted(response["assets"].items(), key=lambda part: cautious_hours(part[1]))
    if not parts:
        click.echo("No asset has been measured yet.")
        return
    rows = ((name, *(life.get(key) for key in _TABLE_KEYS[:-1]), _dates(life)) for name, life in parts)
    print_table(("asset", "kind", "state", "running hours left", "km left", "reached on"), rows)
    if "stations" not in response:
        for name, life in parts:
            details = {key: value for key, value in life.items() if value not in (None, [], {})}
            print_table(None, (item for item in details.items() if item[0] not in _TABLE_KEYS), name)


def _dates(life: LifeStatus) -> dict[str, str | None] | None:
    return {bound: time and time[:10] for bound, time in (life.get("end_date") or {}).items()} or None
