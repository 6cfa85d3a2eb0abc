"""`railvib life`."""

import click

from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import json_option
from monitor.cli._output import print_json, print_table
from monitor.model.jsonable import Json

_IN_THE_TABLE = ("kind", "state", "remaining_h", "remaining_km", "end_date")


@click.command()
@station_options
@json_option
def command(station: StationAddress, as_json: bool) -> None:
    """Show how much life each part has left, shortest first.

    Each figure is the median, then the interval from p05 to p95. Plan with p05.
    """
    answer = station.reach().life()
    if as_json:
        print_json(answer)
        return
    parts = sorted(answer["assets"].items(), key=lambda part: _cautious_h(part[1]))
    if not parts:
        click.echo("No asset has been measured yet.")
        return
    rows = ((name, *(life.get(key) for key in _IN_THE_TABLE[:-1]), _dates(life)) for name, life in parts)
    print_table(("asset", "kind", "state", "running hours left", "km left", "reached on"), rows)
    for name, life in parts:
        details = [
            (key, value) for key, value in life.items() if key not in _IN_THE_TABLE and value not in (None, [], {})
        ]
        if "stations" not in answer:
            print_table(None, details, name)


def _cautious_h(life: Json) -> float:
    hours = (life["remaining_h"] or {}).get("p05")
    return float("inf") if hours is None else float(hours)


def _dates(life: Json) -> Json | None:
    return {bound: time and time[:10] for bound, time in (life.get("end_date") or {}).items()} or None
