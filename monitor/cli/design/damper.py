"""`railvib design damper`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from monitor.cli._options import POSITIVE, Finite, as_input_error, json_option, plot_option
from monitor.cli._output import print_json, print_table, print_warnings, write_plot

if TYPE_CHECKING:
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
    from monitor.design import damper as design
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
            "rod": design.size_rod(rod, given["rod_mm"], total_n, torque_n_m),
        }
    result["warnings"] = design.find_warnings(result)
    if plot:
        write_plot(design.charts(damper, rod, result, total_n), plot)
    if as_json:
        print_json(result)
        return
    for title, figures, labels in (f"At {speed_m_s:g} m/s", result, _LABELS), ("The rod", result["rod"], _ROD_LABELS):
        print_table(None, [(label, figures[key]) for key, label in labels.items() if figures[key] is not None], title)
    print_warnings(result["warnings"])
