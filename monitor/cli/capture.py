"""`railvib capture`."""

import time
from pathlib import Path

import click

from drivers.core.errors import InputError
from monitor.cli._client.changes import note_option
from monitor.cli._client.downloads import waveform_ending, write_file
from monitor.cli._client.options import StationAddress, station_options, without_none
from monitor.cli._options import POSITIVE, json_option
from monitor.cli._output import console, format_value, print_json

_POLL_S, _PATIENCE_S = 0.25, 30.0


@click.command()
@click.argument("asset")
@click.option("--seconds", type=POSITIVE, default=10.0, show_default=True, help="How long to record, up to 60.")
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Also write a .wav or .csv file.")
@station_options
@note_option
@json_option
def command(
    asset: str, seconds: float, output: Path | None, station: StationAddress, note: str | None, as_json: bool
) -> None:
    """Record an asset's signal now. The station keeps it as an event, and `analyze` can read the file."""
    if output and (output.suffix.lower() not in (".wav", ".csv") or not output.parent.is_dir()):
        raise InputError(f"{output}: name a .wav or .csv file in a folder that exists")
    client = station.connect()
    event = client.change_asset(asset, "capture", without_none({"seconds": seconds, "note": note}))["event"]
    until_s = time.monotonic() + seconds + _PATIENCE_S
    while not any(each["id"] == event and each["waveform"] for each in client.events(asset, "capture")["events"]):
        if time.monotonic() > until_s:
            raise OSError(f"event {event} has no waveform yet; `railvib status` shows the sources and the disk")
        time.sleep(_POLL_S)
    if output:
        ending = waveform_ending(output)
        write_file(output, [client.waveform_file(ending, event=event)], ending == "csv")
    if as_json:
        print_json({"asset": asset, "event": event, "file": output and str(output)})
    else:
        console().print(format_value(f"Recorded as event {event}{f', and written to {output}' if output else ''}."))
