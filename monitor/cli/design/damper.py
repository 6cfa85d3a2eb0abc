"""`railvib design damper`"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from monitor.cli._options import POSITIVE, Finite, as_input_error, json_option, plot_option
from monitor.cli._output import print_json, print_table, print_warnings

if TYPE_CHECKING:
    from monitor.mechanics.damper import HydraulicDamper, Rod
    from monitor.model.charts import Chart
    from monitor.model.jsonable import Json

_LABELS = {
    "damping_n_s_m": "damping (N·s/m)",
    "force_kn": "viscous force (kN)",
    "total_force_kn": "force with the jets (kN)",
    "jet_torque_n_m": "jet torque (N·m)",
    "reynolds": "Reynolds number",
    "laminar_speed_m_s": "laminar up to (m/s)",
}
_ROD_LABELS = {
    "length_mm": "length (mm)",
    "torsion_diameter_mm": "least diameter for the torque (mm)",
    "buckling_diameter_mm": "least diameter against buckling (mm)",
    "diameter_mm": "diameter (mm)",
    "buckling_load_kn": "buckling load (kN)",
    "buckling_safety": "safety against buckling",
}


@click.command(context_settings={"show_default": True})
@click.option("--viscosity-pa-s", type=POSITIVE, required=True, help="The oil's dynamic viscosity.")
@click.option("--density-kg-m3", type=POSITIVE, default=860, help="The oil's density.")
@click.option("--piston-area-m2", type=POSITIVE, required=True, help="The area that drives the oil.")
@click.option("--channels", type=click.IntRange(1, 10_000), required=True, help="The channels through the piston.")
@click.option("--channel-mm", type=POSITIVE, required=True, help="A channel's diameter.")
@click.option("--channel-length-mm", type=POSITIVE, required=True, help="A channel's length.")
@click.option("--speed-m-s", type=POSITIVE, default=0.52, help="The piston's speed.")
@click.option("--jet-force-n", type=POSITIVE, help="The force of one channel's jet on its rib, at that speed.")
@click.option("--jet-circle-mm", type=POSITIVE, help="The diameter of the circle on which the jets act.")
@click.option("--rod-mm", type=POSITIVE, help="The rod's diameter.  [default: the least, rounded up]")
@click.option("--rod-length-mm", type=POSITIVE, default=150, help="The rod's unsupported length.")
@click.option("--rod-bore-ratio", type=Finite(0, 0.95), default=0.5, help="The rod's bore over its diameter.")
@click.option("--rod-strength-mpa", type=POSITIVE, default=981, help="The tensile strength of its steel.")
@click.option("--safety-factor", type=Finite(min=1), default=7.5, help="Of the rod, in torsion and buckling.")
@plot_option
@json_option
def command(
    speed_m_s: float,
    jet_force_n: float | None,
    jet_circle_mm: float | None,
    plot: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Work out a hydraulic damper's force, and size its rod (Slivinsky and Radin, 2019)."""
    from monitor.mechanics.damper import HydraulicDamper, Rod

    if (jet_force_n is None) != (jet_circle_mm is None):
        raise click.UsageError("the jets' torque needs both --jet-force-n and --jet-circle-mm.")
    damper = HydraulicDamper(
        given["viscosity_pa_s"],
        given["piston_area_m2"],
        given["channels"],
        given["channel_mm"] / 1e3,
        given["channel_length_mm"] / 1e3,
        given["density_kg_m3"],
    )
    rod = Rod(
        given["rod_length_mm"] / 1e3, given["rod_strength_mpa"] * 1e6, given["rod_bore_ratio"], given["safety_factor"]
    )
    with as_input_error():
        force_n = damper.damping_n_s_m * speed_m_s
        total_n = force_n + damper.channels * (jet_force_n or 0)
        torque_n_m = damper.jet_torque_n_m(jet_force_n, jet_circle_mm / 1e3) if jet_force_n and jet_circle_mm else None
        result: Json = {
            "damping_n_s_m": damper.damping_n_s_m,
            "speed_m_s": speed_m_s,
            "force_kn": force_n / 1e3,
            "total_force_kn": total_n / 1e3 if jet_force_n else None,
            "jet_torque_n_m": torque_n_m,
            "reynolds": damper.reynolds(speed_m_s),
            "laminar_speed_m_s": damper.laminar_speed_m_s,
            "rod": _sized(rod, given["rod_mm"], total_n, torque_n_m),
        }
    result["warnings"] = _warnings(result)
    if plot:
        from monitor.publish.reports.plots import save_charts

        save_charts(_charts(damper, rod, result, total_n), plot)
    if as_json:
        print_json(result)
        return
    for title, figures, labels in (f"At {speed_m_s:g} m/s", result, _LABELS), ("The rod", result["rod"], _ROD_LABELS):
        print_table(None, [(label, figures[key]) for key, label in labels.items() if figures[key] is not None], title)
    print_warnings(result["warnings"])


def _sized(rod: "Rod", diameter_mm: float | None, force_n: float, torque_n_m: float | None) -> "Json":
    torsion_mm = rod.diameter_for_torque_m(torque_n_m) * 1e3 if torque_n_m else None
    buckling_mm = rod.diameter_for_force_m(force_n) * 1e3
    diameter_mm = diameter_mm or math.ceil(max(torsion_mm or 0, buckling_mm))
    buckling_n = rod.buckling_load_n(diameter_mm / 1e3)
    return {
        "length_mm": rod.length_m * 1e3,
        "torsion_diameter_mm": torsion_mm,
        "buckling_diameter_mm": buckling_mm,
        "diameter_mm": diameter_mm,
        "buckling_load_kn": buckling_n / 1e3,
        "buckling_safety": buckling_n / force_n,
    }


def _warnings(result: "Json") -> list[str]:
    warnings, rod = [], result["rod"]
    if result["speed_m_s"] > result["laminar_speed_m_s"]:
        warnings.append(
            f"the Reynolds number is {result['reynolds']:,.0f}, so the flow is turbulent and the force is greater; "
            f"the formula holds for laminar flow, up to {result['laminar_speed_m_s']:.3g} m/s"
        )
    for against in ("torsion", "buckling"):
        if (least_mm := rod[f"{against}_diameter_mm"] or 0) > rod["diameter_mm"]:
            warnings.append(f"a rod of {rod['diameter_mm']:g} mm is too thin: {against} needs {least_mm:.3g} mm")
    return warnings


def _charts(damper: "HydraulicDamper", rod: "Rod", result: "Json", force_n: float) -> "list[Chart]":
    from monitor.model.charts import Chart, Mark, Series

    top_m_s = 1.6 * result["speed_m_s"]
    edge_m_s = min(top_m_s, damper.laminar_speed_m_s)
    forces = [
        Series(
            name, speeds, [damper.damping_n_s_m * speed / 1e3 for speed in speeds], "dashed" if speeds[0] else "line"
        )
        for name, speeds in (("laminar", (0.0, edge_m_s)), ("turbulent: at least", (edge_m_s, top_m_s)))
        if speeds[0] < speeds[1]
    ]
    if result["total_force_kn"]:
        forces.append(Series("with the jets", [result["speed_m_s"]], [result["total_force_kn"]], "points"))
    chosen_mm = result["rod"]["diameter_mm"]
    diameters_mm = [chosen_mm * step / 100 for step in range(40, 151)]
    loads = Series("buckling load", diameters_mm, [rod.buckling_load_n(mm / 1e3) / 1e3 for mm in diameters_mm])
    needed = Mark(f"{rod.safety_factor:g} × the force", "y", rod.safety_factor * force_n / 1e3)
    speed = Mark("given speed", "x", result["speed_m_s"])
    return [
        Chart("Force against speed", "Piston speed, m/s", "Force, kN", forces, [speed]),
        Chart("The rod", "Diameter, mm", "Buckling load, kN", [loads], [needed, Mark("chosen", "x", chosen_mm)]),
    ]
