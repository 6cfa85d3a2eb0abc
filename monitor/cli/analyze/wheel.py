"""`railvib analyze wheel`"""

from typing import Any

import click

from monitor.cli._options import POSITIVE
from monitor.cli.analyze._run import FileBatch, batch_options
from monitor.cli.analyze._speed import speed_and_channel, speed_options


@click.command()
@batch_options
@speed_options
@click.option("--out-of-round-mm", type=POSITIVE, help="The amplitude that warns at order 1.  [default: 0.4]")
def command(batch: FileBatch, speed: dict[str, Any], **others: Any) -> None:
    """Measure a wheel's diameter, and find flats and out-of-roundness. Give --wheel-diameter-mm and a speed."""
    batch.run("wheel", lambda inputs: others | speed_and_channel(speed, inputs))
