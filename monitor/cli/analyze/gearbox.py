"""`railvib analyze gearbox`"""

from typing import TYPE_CHECKING, Any

import click

from monitor.cli._options import Several
from monitor.cli.analyze._run import Batch, batch_options
from monitor.cli.analyze._speed import speed_options

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs
    from monitor.readings import Json

_AIDS = {"tacho": ((), "V"), "rpm_channel": (("rotation",), "rpm"), "speed_channel": (("speed",), "km/h")}


@click.command()
@batch_options
@click.option(
    "--teeth", type=Several(click.INT, 2), required=True, metavar="Z1,Z2", help="The pinion's teeth, then the wheel's."
)
@speed_options
def command(batch: Batch, teeth: tuple[int, int], speed: dict[str, Any]) -> None:
    """Look for a damaged tooth on a pinion or its wheel. The speed is the pinion's."""

    def settings(inputs: "Inputs") -> "Json":
        aids = {
            key: inputs.aid(*dimensions, choice=speed[key], flag=f"--{key.replace('_', '-')}", assumed_unit=unit)
            for key, (dimensions, unit) in _AIDS.items()
            if key in speed
        }
        return {"teeth": teeth, **speed, **aids, "channel": inputs.signal("acceleration")}

    batch.run("gearbox", settings)
