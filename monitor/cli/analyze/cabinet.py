"""`railvib analyze cabinet`"""

from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.cli._options import POSITIVE, Finite
from monitor.cli.analyze._run import FileBatch, batch_options

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs
    from monitor.model.jsonable import Json


class PerAxis(click.ParamType[dict[str, Any]]):
    """An option with a value for each axis: `x=VALUE,z=VALUE`."""

    name = "list"

    def __init__(self, value_type: click.ParamType[Any]) -> None:
        self._value_type = value_type

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> dict[str, Any]:
        axes: dict[str, Any] = {}
        for part in value.split(","):
            axis, _, text = (word.strip() for word in part.partition("="))
            if not axis or not text:
                self.fail(f"{part!r} is not an axis with its value; write z=VALUE or x=VALUE,z=VALUE.", param, ctx)
            if axis in axes:
                self.fail(f"axis {axis} is given twice.", param, ctx)
            axes[axis] = self._value_type.convert(text, param, ctx)
        return axes


@click.command()
@click.option("--frame", type=PerAxis(click.STRING), metavar="z=CH,...", help="The frame's channels.  [default: all]")
@click.option("--housing", type=PerAxis(click.STRING), metavar="z=CH,...", help="The housing's, to check the springs.")
@click.option("--displacement-limit-mm", type=POSITIVE, help="The frame's limit at 5-20 Hz.  [default: 0.5]")
@click.option("--acceleration-limit-m-s2", type=POSITIVE, help="The frame's limit at 20-80 Hz.  [default: 2.3]")
@click.option(
    "--warning-share", type=Finite(0, 1, min_open=True), help="Warn at this share of a limit.  [default: 0.95]"
)
@click.option("--natural-frequency-hz", type=PerAxis(POSITIVE), metavar="z=HZ,...", help="The healthy frame's.")
@batch_options
def command(batch: FileBatch, frame: dict[str, str] | None, housing: dict[str, str] | None, **others: Any) -> None:
    """Check a cabinet frame's vibration against the standard's limits.

    Every acceleration is an axis of the frame, unless you select some with --channel or --frame.
    """
    if housing and not frame:
        raise InputError("--housing needs --frame too, to pair the axes: --frame z=CH --housing z=CH")
    if frame and batch.channel is not None:
        raise InputError("--frame and --channel both choose the frame's channels; give one of them")

    def settings(inputs: "Inputs") -> "Json":
        def channels(axes: dict[str, str], flag: str) -> dict[str, str]:
            return {axis: inputs.signal("acceleration", choice=choice, flag=flag) for axis, choice in axes.items()}

        if frame:
            return {"frame": channels(frame, "--frame"), "housing": channels(housing or {}, "--housing"), **others}
        choices = inputs.axes() if batch.channel is None else [batch.channel]
        names = [inputs.signal("acceleration", choice=choice) for choice in choices]
        return {"frame": {name: name for name in names}, **others}

    batch.run("cabinet", settings)
