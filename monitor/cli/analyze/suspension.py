"""`railvib analyze suspension`"""

from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.cli._options import NOT_NEGATIVE, POSITIVE
from monitor.cli.analyze._run import FileBatch, batch_options

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs
    from monitor.model.jsonable import Json


@click.command()
@click.option("--axlebox", metavar="CH", help="The vertical accelerometer on the axle box.")
@click.option("--frame", metavar="CH", help="The one on the frame above it.")
@click.option("--damping-ratio", type=POSITIVE, help="With a healthy damper.  [default: that of the first minutes]")
@click.option("--min-damping-ratio", type=NOT_NEGATIVE, help="Warn below this in any case.  [default: 0.08]")
@click.option("--diameter-mm", type=POSITIVE, help="The bar's diameter at the gauge.")
@click.option("--bore-ratio", type=NOT_NEGATIVE, help="A hollow bar's bore over its diameter.")
@click.option("--lever-mm", type=POSITIVE, help="From the bar's axis to the load.")
@click.option("--bars-per-wheel", type=int, help="The bars that share a wheel's load.  [default: 2]")
@click.option("--allowable-mpa", type=POSITIVE, help="The allowable shear stress.  [default: 600]")
@click.option("--limit-mpa", type=POSITIVE, help="The bar's fatigue limit in shear, as an amplitude.")
@click.option("--slope", type=POSITIVE, help="The slope of its S-N curve.  [default: 4]")
@click.option("--modulus-gpa", type=POSITIVE, help="Young's modulus.  [default: 210]")
@batch_options
def command(
    batch: FileBatch,
    axlebox: str | None,
    frame: str | None,
    limit_mpa: float | None,
    slope: float | None,
    **others: Any,
) -> None:
    """Measure a suspension's bounce and damping, and the load on its torsion bar.

    The bounce needs --axlebox and --frame. The bar needs --diameter-mm, --lever-mm and --limit-mpa, and --channel
    chooses its ±45° gauge. Beside accelerometers, --unit is theirs, and the gauge is in the file's unit or microstrain.
    """
    of_bar = others["diameter_mm"], others["lever_mm"], limit_mpa
    if (axlebox is None) != (frame is None) or (axlebox is None and not any(of_bar)):
        raise InputError("give --axlebox and --frame, or a bar's --diameter-mm, --lever-mm and --limit-mpa")
    if (any(of_bar) or batch.channel is not None) and not all(of_bar):
        raise InputError("a gauge on the bar needs --diameter-mm, --lever-mm and --limit-mpa")
    if all(of_bar) and axlebox is not None and batch.channel is None:
        raise InputError("choose the gauge on the bar with --channel")

    def settings(inputs: "Inputs") -> "Json":
        from monitor.assets.fatigue.settings import GAUGE_DIMENSIONS

        table = {**others, "curve": {"limit_mpa": limit_mpa, "slope": slope}}
        if axlebox is None:
            return {**table, "channel": inputs.signal(*GAUGE_DIMENSIONS)}
        table["axlebox"] = inputs.signal("acceleration", choice=axlebox, flag="--axlebox")
        table["frame"] = inputs.signal("acceleration", choice=frame, flag="--frame")
        if (gauge := batch.channel) is not None:
            table["channel"] = inputs.auxiliary(
                *GAUGE_DIMENSIONS, choice=gauge, flag="--channel", assumed_unit="microstrain"
            )
        return table

    batch.run("suspension", settings)
