"""`railvib design torsion`"""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli._options import NOT_NEGATIVE, POSITIVE, CommaList, Finite, as_input_error, json_option, plot_option
from monitor.cli._output import print_json, print_table, print_warnings
from monitor.mechanics.torsion_bar import DYNAMIC_SHARE, TorsionBar, least_diameter_m

if TYPE_CHECKING:
    from monitor.model.charts import Chart
    from monitor.model.jsonable import Json

_GREATEST_TWIST_DEG = 30.0  # the lever's arm is then 13% shorter than the formulas take it to be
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
    with as_input_error():
        load_n, allowable_pa = load_kn * 1e3 * (1 + dynamic_share), allowable_mpa * 1e6
        least_mm = least_diameter_m(load_n * lever_mm / 1e3, allowable_pa, bore_ratio) * 1e3
        diameter_mm = diameter_mm or math.ceil(least_mm)
        bar = TorsionBar(diameter_mm / 1e3, lever_mm / 1e3, bore_ratio, shear_modulus_gpa * 1e9)
        stress_pa = bar.shear_stress_pa(load_n)
        lengths = [_at_length(bar, length, stress_pa, allowable_pa) for length in length_mm]
        result: Json = {
            "total_load_kn": load_n / 1e3,
            "torque_kn_m": load_n * bar.lever_m / 1e3,
            "min_diameter_mm": least_mm,
            "diameter_mm": diameter_mm,
            "shear_stress_mpa": stress_pa / 1e6,
            "stiffening": lengths[-1]["rate_n_mm"] / lengths[0]["rate_n_mm"],
            "lengths": lengths,
        }
    result["warnings"] = _warnings(result, allowable_mpa, dynamic_share)
    if plot:
        from monitor.publish.reports.plots import save_charts

        save_charts(_charts(bar, result, allowable_pa), plot)
    if as_json:
        print_json(result)
        return
    print_table(None, [(label, result[key]) for key, label in _LABELS.items()], "The bar")
    print_table(None, [(label, *(length[key] for length in lengths)) for key, label in _LENGTH_LABELS.items()])
    print_warnings(result["warnings"])


def _at_length(bar: TorsionBar, length_mm: float, stress_pa: float, allowable_pa: float) -> "Json":
    length_m = length_mm / 1e3
    return {
        "length_mm": length_mm,
        "rate_n_mm": bar.rate_n_m(length_m) / 1e3,
        "twist_deg": math.degrees(bar.twist_rad(stress_pa, length_m)),
        "travel_mm": bar.travel_m(stress_pa, length_m) * 1e3,
        "allowable_twist_deg": math.degrees(bar.twist_rad(allowable_pa, length_m)),
        "allowable_travel_mm": bar.travel_m(allowable_pa, length_m) * 1e3,
    }


def _warnings(result: "Json", allowable_mpa: float, dynamic_share: float) -> list[str]:
    warnings = []
    if result["shear_stress_mpa"] > allowable_mpa:
        warnings.append(
            f"the shear stress of {result['shear_stress_mpa']:.4g} MPa is above the {allowable_mpa:g} MPa allowed; "
            f"the bar needs {result['min_diameter_mm']:.4g} mm at least"
        )
    if (twist_deg := max(length["twist_deg"] for length in result["lengths"])) > _GREATEST_TWIST_DEG:
        warnings.append(f"at a twist of {twist_deg:.3g}° the lever's arm shortens, which these figures leave out")
    if dynamic_share > 1:
        warnings.append(f"a dynamic share of {dynamic_share:g} is {dynamic_share:.0%}; write 25% as 0.25")
    return warnings


def _charts(bar: TorsionBar, result: "Json", allowable_pa: float) -> "list[Chart]":
    import numpy as np

    from monitor.model.charts import Chart, Mark, Series

    given_mm = [length["length_mm"] for length in result["lengths"]]
    lengths_mm = np.linspace(0.8 * min(given_mm), 1.2 * max(given_mm), 100).tolist()
    rates = [
        Series("rate", lengths_mm, [bar.rate_n_m(length / 1e3) / 1e3 for length in lengths_mm]),
        Series("given", given_mm, [length["rate_n_mm"] for length in result["lengths"]], "points"),
    ]
    stresses_pa = np.linspace(0, max(allowable_pa, result["shear_stress_mpa"] * 1e6), 50).tolist()
    loads_kn = [bar.load_n(stress) / 1e3 for stress in stresses_pa]
    travels = [
        Series(f"{length:g} mm", [bar.travel_m(stress, length / 1e3) * 1e3 for stress in stresses_pa], loads_kn)
        for length in given_mm
    ]
    marks = [
        Mark("static and dynamic load", "y", result["total_load_kn"]),
        Mark("allowable stress", "y", bar.load_n(allowable_pa) / 1e3),
    ]
    return [
        Chart("Rate against working length", "Working length, mm", "Rate at the lever, N/mm", rates),
        Chart("Load against travel", "Travel of the lever's end, mm", "Load, kN", travels, marks),
    ]
