"""`railvib analyze bearing`"""

from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.cli._options import POSITIVE, CommaList, Finite
from monitor.cli.analyze._run import FileBatch, batch_options
from monitor.cli.analyze._speed import GIVE_SPEED, SPEED_SOURCES, speed_and_channel, speed_options

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs
    from monitor.analysis.run import AnalysisRun
    from monitor.model.jsonable import Json


@click.command()
@batch_options
@speed_options
@click.option(
    "--orders",
    type=CommaList(POSITIVE, 4),
    metavar="OUTER,INNER,BALL,CAGE",
    help="BPFO, BPFI, BSF and FTF as multiples of the shaft rate.",
)
@click.option("--balls", type=click.INT, help="The number of balls or rollers in one row, in place of --orders.")
@click.option("--ball-mm", type=POSITIVE, help="The diameter of a ball or roller.")
@click.option("--pitch-mm", type=POSITIVE, help="The diameter of the circle through their centres.")
@click.option("--contact-deg", type=Finite(0, 90), help="The contact angle.  [default: 0]")
@click.option("--level-warning-m-s2", type=POSITIVE, help="The broadband level that warns.  [default: 20]")
@click.option("--warning-depth", type=POSITIVE, help="The depth of lines that warns.  [default: 0.3; 0.12 on a wheel]")
@click.option("--alarm-depth", type=POSITIVE, help="The depth of lines that is an alarm.  [default: 1.05]")
@click.option(
    "--every-h",
    type=Finite(1e-6, 1e6),
    help="The files are snapshots of one bearing, oldest first, this many hours of running apart.",
)
def command(
    batch: FileBatch,
    speed: dict[str, Any],
    orders: tuple[float, ...] | None,
    level_warning_m_s2: float | None,
    warning_depth: float | None,
    alarm_depth: float | None,
    every_h: float | None,
    **geometry: float | None,
) -> None:
    """Look for a damaged race, roller or cage, and with --every-h estimate the remaining life."""
    if orders and any(size is not None for size in geometry.values()):
        raise click.UsageError("give either --orders or the bearing's geometry, not both.")
    has_geometry = all(geometry[key] is not None for key in ("balls", "ball_mm", "pitch_mm"))

    def require_speed(outcome: "AnalysisRun", index: int) -> "Json":
        if getattr(outcome.asset.settings, "speed_from_signal", False) and outcome.result["shaft_rpm"] is None:
            raise InputError(f"{batch.files[index]}: the signal shows no steady wheel rate; {GIVE_SPEED}")
        return {}

    def settings(inputs: "Inputs") -> "Json":
        given = orders or (None if any(geometry.values()) else inputs.recording.details.get("orders"))
        if not (given or has_geometry):
            raise click.UsageError("give --orders, or all of --balls, --ball-mm and --pitch-mm.")
        keys = speed_and_channel(speed, inputs, can_find_speed=True)
        return {
            **keys,
            **geometry,
            "orders": given,
            "level_warning_m_s2": level_warning_m_s2,
            "warning_depth": warning_depth,
            "alarm_depth": alarm_depth,
            "speed_from_signal": not keys.keys() & SPEED_SOURCES,
            "diagnose_every_s": 0,
        }

    if every_h is None:
        batch.run("bearing", settings, after=require_speed)
    else:
        from monitor.analysis.snapshots import Snapshots

        snapshots = Snapshots(every_h * 3600)
        batch.run("bearing", settings, create=snapshots.create, after=snapshots.after)
