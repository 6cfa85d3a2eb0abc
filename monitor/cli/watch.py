"""`railvib watch`."""

import shutil
import sys
import time

import click

from monitor.cli._client.follow import follow_lines, follow_screen, snapshots
from monitor.cli._client.options import StationAddress, station_options
from monitor.cli._client.views import Status
from monitor.cli._options import POSITIVE
from monitor.cli._service import stop_after, stop_on_signals
from monitor.model.timestamps import format_time


@click.command()
@station_options
@click.option("--seconds", type=POSITIVE, help="Stop after this long.")
@click.option("--json", "as_json", is_flag=True, help="Print each change as a line of JSON.")
def command(station: StationAddress, seconds: float | None, as_json: bool) -> None:
    """Show assets and alerts as they change, until interrupted. Piped, it prints a line for each change."""
    from monitor.cli._client.remote import HttpClient

    stop = stop_on_signals()
    station.connect().status()  # fail at once if the address is wrong
    stop_after(stop, seconds)

    def latest() -> Status:
        try:
            client = station.connect()
            return client.status(limit) if isinstance(client, HttpClient) else client.status()
        except OSError as error:
            lost = {"running": False, "reason": f"its state is unknown: {error}", "alerts": []}
            return lost | {"station": station.url or "station", "time": None if on_screen else format_time(time.time())}

    on_screen = sys.stdout.isatty() and not as_json
    # Limit a fleet's three tables to fit the screen. Line output needs all rows, or it would miss changes.
    limit = max(3, (shutil.get_terminal_size().lines - 16) // 3) if on_screen else sys.maxsize >> 2
    if on_screen:
        follow_screen(snapshots(latest, stop))
    else:
        follow_lines(snapshots(latest, stop), as_json)
