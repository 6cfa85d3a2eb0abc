"""`railvib score`."""

import click

from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._options import json_option
from monitor.cli._output import print_json, print_table


@click.command()
@station_options
@json_option
def command(station: StationAddress, as_json: bool) -> None:
    """Compare a fleet's alerts and lives with what the workshops found, as `replace --found` recorded it."""
    score = station.connect_fleet().fleet_query("score")
    if as_json:
        print_json(score)
        return
    rows = {
        "parts replaced": score["replaced"],
        "alerts": score["alerts"],
        "damaged parts with no alert": f"{score['missed']} of {score['found_bad']}",
        "warning given, days": score["warning"]["days"],
        "warning given, km": score["warning"]["km"],
        "cautious lives": score["lives"],
    }
    print_table(None, rows.items())
    keys = ("parts", "failures", "rating_km", "l10_km", "slope", "reason")
    columns = ("type", "parts", "damaged or failed", "rated L10, km", "fitted L10, km (p05 to p95)", "slope", "reason")
    print_table(columns, ((name, *map(each.get, keys)) for name, each in score["types"].items()))
