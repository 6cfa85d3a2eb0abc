"""`railvib history`."""

import sys
from collections import deque

import click

from monitor.cli._client.options import StationAddress, since_option, station_options, until_option
from monitor.cli._client.views import short_time
from monitor.cli._options import json_option
from monitor.cli._output import print_table

_MAX_ROWS = 200


@click.command()
@click.argument("asset", required=False)
@station_options
@since_option
@until_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, as when the output is piped.")
@json_option
def command(
    asset: str | None, station: StationAddress, since: str | None, until: str | None, as_csv: bool, as_json: bool
) -> None:
    """Show the stored readings of one asset or of all. Old ones are thinned, keeping their peaks."""
    from monitor.publish import tables

    intervals = station.connect().history(asset, since, until)
    if as_json:
        sys.stdout.writelines(tables.history_json(intervals))
    elif as_csv or not sys.stdout.isatty():
        sys.stdout.writelines(tables.history_csv(intervals))
    else:
        rows = deque(tables.history_rows(intervals), _MAX_ROWS)
        title = f"The last {_MAX_ROWS} rows; --csv gives all" if len(rows) == _MAX_ROWS else None
        print_table(tables.HISTORY_COLUMNS[:-1], ((short_time(row[0]), *row[1:-1]) for row in rows), title)
