"""`railvib analyze bearing`"""

import functools
from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.cli._options import POSITIVE, CommaList, Finite
from monitor.cli.analyze._run import FileBatch, batch_options
from monitor.cli.analyze._speed import GIVE_SPEED, SPEED_SOURCES, speed_keys, speed_options

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs
    from monitor.analysis.run import AnalysisRun
    from monitor.assets.base import Asset
    from monitor.model.jsonable import Json

_PARTS = ("outer", "inner", "ball", "cage")


@click.command()
@batch_options
@functools.partial(speed_options, required=False)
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
    if not orders and any(geometry[key] is None for key in ("balls", "ball_mm", "pitch_mm")):
        raise click.UsageError("give --orders, or all of --balls, --ball-mm and --pitch-mm.")

    has_speed = bool(speed.keys() & SPEED_SOURCES)

    def require_speed(outcome: "AnalysisRun", index: int) -> "Json":
        if not has_speed and outcome.result["shaft_rpm"] is None:
            raise InputError(f"{batch.files[index]}: the signal shows no steady wheel rate; {GIVE_SPEED}")
        return {}

    def settings(inputs: "Inputs") -> "Json":
        return {
            **speed_keys(speed, inputs),
            **geometry,
            "channel": inputs.signal("acceleration"),
            "orders": orders and dict(zip(_PARTS, orders, strict=True)),
            "level_warning_m_s2": level_warning_m_s2,
            "warning_depth": warning_depth,
            "alarm_depth": alarm_depth,
            "speed_from_signal": not has_speed,
            "diagnose_every_s": 0,
        }

    if every_h is None:
        batch.run("bearing", settings, after=require_speed)
    else:
        snapshots = _Snapshots(every_h * 3600)
        batch.run("bearing", settings, create=snapshots.create, after=snapshots.after)


class _Snapshots:
    """Hands the bearing's saved state from each file to the next."""

    def __init__(self, every_s: float) -> None:
        self._every_s = every_s
        self._saved: Json | None = None
        self._last_seen = -1

    def create(self, settings: Any, inputs: "Inputs", index: int) -> "Asset[Any, Any]":
        from monitor.analysis.run import build
        from monitor.assets.bearing.recorded import RecordedBearing

        # The bearing also ran during any file that could not be read.
        asset = build(RecordedBearing, settings, inputs, snapshot_s=self._every_s * (index - self._last_seen))
        if self._saved:
            asset.restore(self._saved)
        return asset

    def after(self, outcome: "AnalysisRun", index: int) -> "Json":
        self._saved, self._last_seen = outcome.asset.save(), index
        remaining_life = outcome.asset.remaining_life([finding["code"] for finding in outcome.result["findings"]])
        life: Json = {"remaining_h": remaining_life.remaining_h, "remaining_km": remaining_life.remaining_km}
        life |= {"method": remaining_life.method}
        if remaining_life.remaining_h:
            return {**life, "life_basis": remaining_life.basis}
        return {**life, "reason": outcome.result["reason"] or remaining_life.reason}
