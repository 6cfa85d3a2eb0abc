"""`railvib export`."""

import sys
from collections.abc import Iterable
from pathlib import Path

import click

from drivers.core.errors import InputError
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._client.period import period_options
from monitor.cli._options import json_option
from monitor.cli.alerts import ALERT_ID
from monitor.model.jsonable import dumps

_FIRST_COLUMNS = {
    "alerts": ("id", "asset", "source", "code", "severity", "message", "raised_at", "cleared_at", "acknowledged_at"),
    "events": ("id", "asset", "kind", "time"),
}


@click.command()
@click.argument("what", type=click.Choice(["history", "alerts", "events", "waveform"]), default="history")
@station_options
@click.option("--asset", help="Only this asset's.")
@period_options
@click.option("--alert", type=ALERT_ID, metavar="ID", help="Whose waveform: an alert's.")
@click.option("--event", type=ALERT_ID, metavar="ID", help="Whose waveform: an event's, such as a passage.")
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Write into this file.")
@json_option
def command(
    what: str,
    station: StationAddress,
    asset: str | None,
    since: str | None,
    until: str | None,
    alert: int | None,
    event: int | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Write history, alerts, events or a waveform as CSV that is safe in a spreadsheet, or as JSON.

    Events are trains' passages and the records of what was done to each part. `analyze` reads a waveform.
    """
    from monitor.publish import queries, tables

    pieces: Iterable[str]
    asked = station.reach()
    if what == "waveform" or alert or event:
        if (alert is None) == (event is None) or as_json:
            raise InputError("a waveform is CSV, and needs either --alert ID or --event ID")
        pieces = asked.waveform_csv(alert, event)
    elif what == "history":
        pieces = (tables.history_json if as_json else tables.history_csv)(asked.history(asset, since, until))
    else:
        found = asked.alerts(True) if what == "alerts" else asked.events(asset, None, queries.MOST_LISTED)
        first, last = queries.period(since, until)
        records = [
            record
            for record in found[what]
            if asset in (None, record.get("asset")) and first <= record.get("raised_at", record.get("time")) <= last
        ]
        pieces = [dumps({what: records}), "\n"] if as_json else tables.records_csv(records, _FIRST_COLUMNS[what])
    if output is None:
        sys.stdout.writelines(pieces)
    else:
        _write(output, pieces, "utf-8" if as_json else "utf-8-sig")


def _write(path: Path, pieces: Iterable[str], encoding: str) -> None:
    """Excel needs the byte-order mark to see UTF-8. A query that fails leaves an existing file as it was."""
    rest = iter(pieces)
    first = next(rest, "")
    try:
        file = path.open("w", encoding=encoding, newline="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    with file:
        file.write(first)
        file.writelines(rest)
