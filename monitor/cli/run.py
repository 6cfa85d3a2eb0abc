"""`railvib run`."""

from pathlib import Path

import click

from monitor.cli._client.options import config_option, find_config
from monitor.cli._service import event_on_hangup, start_logging, stop_on_signals


@click.command()
@config_option
@click.option("--until-end", is_flag=True, help="Stop when every replayed file has ended.")
def command(config: Path | None, until_end: bool) -> None:
    """Run a station: measure, store, alert and publish until stopped. SIGHUP reloads the config."""
    stop, reload = stop_on_signals(), event_on_hangup()
    start_logging()
    from monitor.config.station import load_config

    loaded = load_config(find_config(config), to_run=True)
    from monitor.daemon.run import run_station

    run_station(loaded, stop, until_end, reload=reload)
