"""Sizes a torsion bar whose working length shortens under load (Slivinsky and Radin, 2019)."""

import math

import numpy as np

from monitor.mechanics.torsion_bar import TorsionBar
from monitor.model.charts import Chart, Mark, Series
from monitor.model.jsonable import Json

_MAX_TWIST_DEG = 30.0  # the lever's arm is then 13% shorter than the formulas take it to be


def at_length(bar: TorsionBar, length_mm: float, stress_pa: float, allowable_pa: float) -> Json:
    length_m = length_mm / 1e3
    return {
        "length_mm": length_mm,
        "rate_n_mm": bar.rate_n_m(length_m) / 1e3,
        "twist_deg": math.degrees(bar.twist_rad(stress_pa, length_m)),
        "travel_mm": bar.travel_m(stress_pa, length_m) * 1e3,
        "allowable_twist_deg": math.degrees(bar.twist_rad(allowable_pa, length_m)),
        "allowable_travel_mm": bar.travel_m(allowable_pa, length_m) * 1e3,
    }


def find_warnings(result: Json, allowable_mpa: float, dynamic_share: float) -> list[str]:
    warnings = []
    if result["shear_stress_mpa"] > allowable_mpa:
        warnings.append(
            f"the shear stress of {result['shear_stress_mpa']:.4g} MPa is above the {allowable_mpa:g} MPa allowed; "
            f"the bar needs {result['min_diameter_mm']:.4g} mm at least"
        )
    if (twist_deg := max(length["twist_deg"] for length in result["lengths"])) > _MAX_TWIST_DEG:
        warnings.append(f"at a twist of {twist_deg:.3g}° the lever's arm shortens, which these figures leave out")
    if dynamic_share > 1:
        warnings.append(f"a dynamic share of {dynamic_share:g} is {dynamic_share:.0%}; write 25% as 0.25")
    return warnings


def charts(bar: TorsionBar, result: Json, allowable_pa: float) -> list[Chart]:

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
