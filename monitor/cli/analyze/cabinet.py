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
    """`x=VALUE,z=VALUE`"""

    name = "list"

    def __init__(self, each: click.ParamType[Any]) -> None:
        self._each = each

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> dict[str, Any]:
        axes: dict[str, Any] = {}
        for part in value.split(","):
            axis, _, given = (word.strip() for word in part.partition("="))
            if not axis or not given:
                self.fail(f"{part!r} is not an axis with its value; write z=VALUE or x=VALUE,z=VALUE.", param, ctx)
            if axis in axes:
                self.fail(f"axis {axis} is given twice.", param, ctx)
            axes[axis] = self._each.convert(given, param, ctx)
        return axes


@click.command()
@click.option("--frame", type=PerAxis(click.STRING), metavar="z=CH,...", help="The frame's axes.  [default: all]")
@click.option("--housing", type=PerAxis(click.STRING), metavar="z=CH,...", help="The housing's, to judge the springs.")
@click.option("--displacement-limit-mm", type=POSITIVE, help="On the frame, at 5-20 Hz.  [default: 0.5]")
@click.option("--acceleration-limit-m-s2", type=POSITIVE, help="On the frame, at 20-80 Hz.  [default: 2.3]")
@click.option("--warning-share", type=Finite(0, 1, min_open=True), help="Of a limit.  [default: 0.95]")
@click.option("--natural-frequency-hz", type=PerAxis(POSITIVE), metavar="z=HZ,...", help="Of the sound frame.")
@batch_options
def command(batch: FileBatch, frame: dict[str, str] | None, housing: dict[str, str] | None, **others: Any) -> None:
    """Hold a cabinet frame's vibration against the standard's limits.

    Every channel is an axis of the frame, unless --channel or --frame chooses.
    """
    if housing and not frame:
        raise InputError("--housing needs --frame too, to pair the axes: --frame z=CH --housing z=CH")
    if frame and batch.channel is not None:
        raise InputError("--frame and --channel both choose the frame's channels; give one of them")

    def settings(inputs: "Inputs") -> "Json":
        def chosen(axes: dict[str, str], flag: str) -> dict[str, str]:
            return {axis: inputs.signal("acceleration", choice=choice, flag=flag) for axis, choice in axes.items()}

        if frame:
            return {"frame": chosen(frame, "--frame"), "housing": chosen(housing or {}, "--housing"), **others}
        choices = range(len(inputs.names)) if batch.channel is None else [batch.channel]
        names = [inputs.signal("acceleration", choice=choice) for choice in choices]
        return {"frame": {name: name for name in names}, **others}

    batch.run("cabinet", settings)
