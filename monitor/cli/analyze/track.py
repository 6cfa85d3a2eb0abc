"""`railvib analyze track`"""

from typing import Any

import click

from monitor.cli._options import POSITIVE
from monitor.cli.analyze._run import FileBatch, batch_options
from monitor.cli.analyze._speed import speed_and_channel, speed_options


@click.command()
@batch_options
@speed_options
@click.option("--impact-m-s2", type=POSITIVE, help="A weaker impact is left out.  [default: 50]")
def command(batch: FileBatch, speed: dict[str, Any], **others: Any) -> None:
    """Find corrugation and isolated hard impacts. Give --wheel-diameter-mm and a speed."""
    batch.run("track", lambda inputs: others | speed_and_channel(speed, inputs))
