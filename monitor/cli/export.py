"""`railvib export`."""

import sys
from collections.abc import Iterable
from pathlib import Path

import click

from drivers.core.errors import InputError
from monitor.cli._client.downloads import waveform_ending, write_file
from monitor.cli._client.options import RECORD_ID, StationAddress, since_option, station_options, until_option
from monitor.cli._options import json_option
from monitor.model.jsonable import Json, dumps

_FIRST_COLUMNS = {
    "alerts": ("id", "asset", "source", "code", "severity", "message", "raised_at", "cleared_at", "acknowledged_at"),
    "events": ("id", "asset", "kind", "time"),
    "track": ("id", "kind", "latitude", "longitude"),
}


@click.command()
@click.argument("what", type=click.Choice(["history", "alerts", "events", "track", "waveform"]), default="history")
@station_options
@click.option("--asset", help="Export only this asset.")
@since_option
@until_option
@click.option("--alert", type=RECORD_ID, metavar="ID", help="Export the waveform of this alert.")
@click.option("--event", type=RECORD_ID, metavar="ID", help="Export the waveform of this event, such as a passage.")
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Write into this file.")
@click.option("--geojson", is_flag=True, help="Write the track as GeoJSON, for a map.")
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
    geojson: bool,
    as_json: bool,
) -> None:
    """Write history, alerts, events, the track or a waveform as CSV that is safe in a spreadsheet, or as JSON.

    Events are train passages and the changes made to each part. The track is a station's corrugation and
    impacts, or a fleet's places. A waveform is WAV if the file's name ends in .wav.
    """
    from monitor.publish import queries, tables, track

    chunks: Iterable[str]
    if geojson and (what != "track" or as_json):
        raise InputError("--geojson is for `export track`, in the place of --json")
    client = station.connect()
    if what == "waveform" or alert or event:
        if (alert is None) == (event is None) or as_json:
            raise InputError("a waveform is CSV or WAV, and needs either --alert ID or --event ID")
        content = client.waveform_file(ending := waveform_ending(output), alert, event)
        if output:
            write_file(output, [content], ending == "csv")
            return
        chunks = [content.decode()]
    elif waveform_ending(output) == "wav":
        raise InputError("only a waveform can be a WAV file; give --alert ID or --event ID")
    elif what == "history":
        chunks = (tables.history_json if as_json else tables.history_csv)(client.history(asset, since, until))
    elif what == "track":
        first, last = queries.period(since, until)
        records = [
            each
            for each in client.track()["track"]
            if asset in (None, each.get("asset")) and first <= (each.get("time") or each["last_at"]) <= last
        ]
        rows = [
            {key: each[key] for key in each if key not in ("path", "position")} | (each["position"] or {})
            for each in records
        ]
        document = track.geojson(records) if geojson else {what: records}
        chunks = [dumps(document), "\n"] if as_json or geojson else tables.records_csv(rows, _FIRST_COLUMNS[what])
    else:
        first, last = queries.period(since, until)
        found: dict[tuple[int, str], Json] = {}
        page: Json = {"before": None}
        while "before" in page:
            before = page["before"]
            page = (
                client.alerts(True, before)
                if what == "alerts"
                else client.events(asset, None, queries.MAX_LISTED, before)
            )
            for each in page[what]:
                if (
                    asset in (None, each.get("asset"))
                    and first <= (each.get("raised_at") or each.get("time", "")) <= last
                ):
                    found[each["id"], each.get("station", "")] = each
        records = [found[key] for key in sorted(found)]
        chunks = [dumps({what: records}), "\n"] if as_json else tables.records_csv(records, _FIRST_COLUMNS[what])
    if output is None:
        sys.stdout.writelines(chunks)
    else:
        write_file(output, map(str.encode, chunks), not (as_json or geojson))
