"""`railvib analyze gearbox`"""

from typing import Any

import click

from monitor.cli._options import CommaList
from monitor.cli.analyze._run import FileBatch, batch_options
from monitor.cli.analyze._speed import speed_and_channel, speed_options


@click.command()
@batch_options
@click.option(
    "--teeth",
    type=CommaList(click.INT, 2),
    required=True,
    metavar="Z1,Z2",
    help="The pinion's teeth, then the wheel's.",
)
@speed_options
def command(batch: FileBatch, teeth: tuple[int, int], speed: dict[str, Any]) -> None:
    """Detect a damaged tooth on a pinion or its wheel. Give the speed of the pinion."""
    batch.run(
        "gearbox",
        lambda inputs: {"teeth": teeth, **speed_and_channel(speed, inputs)},
    )
