"""`railvib analyze temperature`"""

from typing import TYPE_CHECKING, Any

import click

from monitor.cli._options import POSITIVE
from monitor.cli.analyze._run import FileBatch, batch_options

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs
    from monitor.model.jsonable import Json


@click.command()
@click.option("--channels", required=True, metavar="A,B,…", help="The axle boxes of one side.")
@click.option("--warning-k", type=POSITIVE, help="The excess over the others that warns.  [default: 30]")
@click.option("--alarm-k", type=POSITIVE, help="The excess that is an alarm.  [default: 50]")
@click.option("--limit-degc", type=POSITIVE, help="The temperature that is an alarm.  [default: 80]")
@batch_options
def command(batch: FileBatch, channels: str, **limits: Any) -> None:
    """Find a hot axle box among those of one side."""

    def settings(inputs: "Inputs") -> "Json":
        names = [inputs.signal("temperature", choice=name.strip(), flag="--channels") for name in channels.split(",")]
        return limits | {"channels": names}

    batch.run("temperature", settings)
