"""`railvib analyze fatigue`"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from drivers.core.errors import InputError
from monitor.cli._options import POSITIVE
from monitor.cli.analyze._run import FileBatch, batch_options

if TYPE_CHECKING:
    from monitor.analysis.inputs import Inputs
    from monitor.analysis.run import AnalysisRun
    from monitor.model.jsonable import Json

_BRIDGES = ["quarter", "half-poisson", "half", "full-poisson", "full"]


@click.command()
@batch_options
@click.option("--modulus-gpa", type=float, help="Young's modulus.  [default: 210]")
@click.option("--gauge-factor", type=float, help="For values in mV/V.  [default: 2]")
@click.option("--bridge", type=click.Choice(_BRIDGES), help="For values in mV/V.  [default: quarter]")
@click.option("--concentration", type=float, help="The stress concentration factor, from gauge to detail.")
@click.option("--plausible-mpa", type=float, help="Samples beyond this are left out.  [default: 2000]")
@click.option("--keep-spikes", is_flag=True, help="Also count excursions of one or two samples on a smooth signal.")
@click.option("--tensile-strength-mpa", type=float, help="A stress beyond this is an alarm.  [default: 470]")
@click.option("--gate-mpa", type=float, help="Cycles of a smaller range are not counted.")
@click.option("--limit-mpa", type=float, help="The fatigue limit, as an amplitude.  [default: 47]")
@click.option("--k-sigma", type=float, help="The joint's reduction factor, which divides the limit.")
@click.option("--slope", type=float, help="The exponent of the S-N curve.  [default: 4]")
@click.option("--base-cycles", type=float, help="The cycles borne at the limit.  [default: 1e7]")
@click.option(
    "--below-limit",
    type=click.Choice(["ignore", "haibach", "extend"]),
    help="No damage, slope 2m-1, or slope m.  [default: haibach]",
)
@click.option("--eurocode", type=float, metavar="CATEGORY", help="An EN 1993-1-9 curve, in place of the five above.")
@click.option("--mean-stress", type=click.Choice(["goodman", "gerber"]), help="Correct for each cycle's mean.")
@click.option("--strength-mpa", type=float, help="The tensile strength, for --mean-stress.")
@click.option("--compressive-credit", is_flag=True, help="Let a compressive mean lessen the damage (goodman).")
@click.option(
    "--nonlinear",
    type=(float, float),
    multiple=True,
    metavar="MPA MU",
    help="Accumulate as (n/N)^MU at this amplitude. Repeat it, with rising amplitudes.",
)
@click.option("--design-speed-kmh", type=POSITIVE, help="For a service life: gives the mean speed, from 90 to 200.")
@click.option("--mean-speed-kmh", type=float, help="For a service life: in place of --design-speed-kmh.")
@click.option("--daily-run-km", type=float, help="For a service life: the distance run a day.")
@click.option("--amplitude-scatter", type=float, metavar="V", help="Sets the service life's bounds.  [default: 0.05]")
def command(batch: FileBatch, design_speed_kmh: float | None, keep_spikes: bool, **given: Any) -> None:
    """Count stress cycles, and give their damage and a service life."""
    from monitor.assets.fatigue.settings import GAUGE_DIMENSIONS, OWN_CURVE_KEYS, CurveSettings

    # The gauge applies these itself: for it, the offset is its zero.
    given |= {"offset": batch.offset, "scale": batch.scale, "reject_spikes": not keep_spikes}
    batch = replace(batch, offset=0.0, scale=1.0)
    curve = {key: given.pop(key) for key in CurveSettings.model_fields if key in given}
    if curve["eurocode"] is not None and (own := [key for key in OWN_CURVE_KEYS if curve.get(key) is not None]):
        raise InputError(f"--eurocode is a whole curve; leave out --{own[0].replace('_', '-')}")
    mean_kmh = given["mean_speed_kmh"] = _mean_speed_kmh(design_speed_kmh, given)
    if mean_kmh and given["daily_run_km"] > 24 * mean_kmh > 0:
        raise InputError(f"--daily-run-km is more than a whole day at the mean speed of {mean_kmh:g} km/h; lower it")

    def settings(inputs: "Inputs") -> "Json":
        return {**given, "kind": "fatigue", "curve": curve, "channel": inputs.signal(*GAUGE_DIMENSIONS)}

    def present(outcome: "AnalysisRun", index: int) -> "Json":
        result = outcome.result
        if not batch.as_json and result["amplitudes"]:
            del result["amplitudes"]["classes"]  # tables are for --json and the report's plots
        return {"reason": result["reason"] or result.get("service_life_reason")} if batch.as_json else {}

    batch.run("fatigue", settings, after=present)


def _mean_speed_kmh(design_speed_kmh: float | None, given: "Json") -> float | None:
    from monitor.mechanics.service_life import mean_speed_kmh

    mean_kmh: float | None = given["mean_speed_kmh"]
    has_speed = design_speed_kmh is not None or mean_kmh is not None
    if has_speed != (given["daily_run_km"] is not None):
        raise InputError("a service life needs --daily-run-km, and --design-speed-kmh or --mean-speed-kmh")
    if given["amplitude_scatter"] is not None and not has_speed:
        raise InputError("--amplitude-scatter bounds a service life; add --design-speed-kmh and --daily-run-km")
    if mean_kmh is not None or design_speed_kmh is None:
        return mean_kmh
    try:
        return mean_speed_kmh(design_speed_kmh)
    except ValueError as error:
        raise InputError(f"--design-speed-kmh: {error}; give --mean-speed-kmh") from error
