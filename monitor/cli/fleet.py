"""`railvib fleet`."""

from pathlib import Path

import click

from monitor.cli._client.options import config_option, find_config
from monitor.cli._service import start_logging, stop_on_signals


@click.command()
@config_option
@click.option("--leave", is_flag=True, help="Retire this gateway: unsubscribe, write its remaining history, and exit.")
def command(config: Path | None, leave: bool) -> None:
    """Show many stations in one view, and write their history to VictoriaMetrics."""
    stop = None if leave else stop_on_signals()
    start_logging()
    from monitor.config.fleet import load_fleet_config

    loaded = load_fleet_config(find_config(config))
    from monitor.fleet.gateway import leave_fleet, run_fleet

    if stop:
        run_fleet(loaded, stop)
    else:
        leave_fleet(loaded)
        click.echo("This gateway has unsubscribed, and all its history is written.")
