"""`railvib design torsion`"""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli._options import NOT_NEGATIVE, POSITIVE, CommaList, Finite, as_input_error, json_option, plot_option
from monitor.cli._output import print_json, print_table, print_warnings, write_plot
from monitor.mechanics.torsion_bar import DYNAMIC_SHARE, TorsionBar, least_diameter_m

if TYPE_CHECKING:
    from monitor.model.jsonable import Json

_LABELS = {
    "total_load_kn": "static and dynamic load (kN)",
    "torque_kn_m": "torque (kN·m)",
    "min_diameter_mm": "least diameter (mm)",
    "diameter_mm": "diameter (mm)",
    "shear_stress_mpa": "shear stress (MPa)",
    "stiffening": "stiffening, first length to last",
}
_LENGTH_LABELS = {
    "length_mm": "working length (mm)",
    "rate_n_mm": "rate at the lever (N/mm)",
    "twist_deg": "twist under the load (°)",
    "travel_mm": "travel under the load (mm)",
    "allowable_twist_deg": "twist at the allowable stress (°)",
    "allowable_travel_mm": "travel at the allowable stress (mm)",
}


@click.command(context_settings={"show_default": True})
@click.option("--load-kn", type=POSITIVE, required=True, help="The static load on one bar's lever.")
@click.option("--dynamic-share", type=NOT_NEGATIVE, default=DYNAMIC_SHARE, help="The dynamic load over the static.")
@click.option("--lever-mm", type=POSITIVE, required=True, help="From the bar's axis to the load.")
@click.option("--allowable-mpa", type=POSITIVE, default=600, help="The allowable shear stress.")
@click.option("--diameter-mm", type=POSITIVE, help="The bar's diameter.  [default: the least, rounded up]")
@click.option("--bore-ratio", type=Finite(0, 0.95), default=0, help="A hollow bar's bore over its diameter.")
@click.option(
    "--length-mm",
    type=CommaList(POSITIVE, 1, 12),
    required=True,
    metavar="L,...",
    help="The working length: at rest, then as it shortens under load.",
)
@click.option("--shear-modulus-gpa", type=POSITIVE, default=80, help="G.")
@plot_option
@json_option
def command(
    load_kn: float,
    dynamic_share: float,
    lever_mm: float,
    allowable_mpa: float,
    diameter_mm: float | None,
    bore_ratio: float,
    length_mm: tuple[float, ...],
    shear_modulus_gpa: float,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Size a torsion bar whose working length shortens under load (Slivinsky and Radin, 2019)."""
    from monitor.design import torsion as design

    with as_input_error():
        load_n, allowable_pa = load_kn * 1e3 * (1 + dynamic_share), allowable_mpa * 1e6
        least_mm = least_diameter_m(load_n * lever_mm / 1e3, allowable_pa, bore_ratio) * 1e3
        diameter_mm = diameter_mm or math.ceil(least_mm)
        bar = TorsionBar(diameter_mm / 1e3, lever_mm / 1e3, bore_ratio, shear_modulus_gpa * 1e9)
        stress_pa = bar.shear_stress_pa(load_n)
        lengths = [design.at_length(bar, length, stress_pa, allowable_pa) for length in length_mm]
        result: Json = {
            "total_load_kn": load_n / 1e3,
            "torque_kn_m": load_n * bar.lever_m / 1e3,
            "min_diameter_mm": least_mm,
            "diameter_mm": diameter_mm,
            "shear_stress_mpa": stress_pa / 1e6,
            "stiffening": lengths[-1]["rate_n_mm"] / lengths[0]["rate_n_mm"],
            "lengths": lengths,
        }
    result["warnings"] = design.find_warnings(result, allowable_mpa, dynamic_share)
    if plot:
        write_plot(design.charts(bar, result, allowable_pa), plot)
    if as_json:
        print_json(result)
        return
    print_table(None, [(label, result[key]) for key, label in _LABELS.items()], "The bar")
    print_table(None, [(label, *(length[key] for length in lengths)) for key, label in _LENGTH_LABELS.items()])
    print_warnings(result["warnings"])
