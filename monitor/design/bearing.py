"""The impact that a radial clearance causes, and the wear limit of that clearance (Gavrilov et al., 2020)."""

from collections.abc import Callable

from drivers.core.errors import InputError
from monitor.mechanics.bearing import WEAR_FACTORS, Geometry, permitted_wear_m
from monitor.mechanics.bearing_contact import Contact
from monitor.mechanics.bearing_impact import clearance_m
from monitor.model.charts import Chart, Mark, Series
from monitor.model.jsonable import Json

_LOAD_ERROR = 0.05
# The model has one element in contact. That is wrong once the clearance exceeds this share of its diameter.
_MAX_CLEARANCE_SHARE = 0.05
_PLOT_POINTS = 100
IMPACT_LABELS = {
    "impact_speed_m_s": "impact speed, m/s",
    "approach_um": "greatest approach, µm",
    "peak_force_n": "peak force, N",
    "duration_ms": "duration, ms",
}


def clearance_from_force(contact: Contact, balls: int, load_n: float, peak_n: float) -> tuple[float, str]:
    """The clearance in µm that gives this peak force, and a warning about its sensitivity to the load."""

    min_n = (contact.exponent + 1) * load_n
    if peak_n < min_n:
        raise InputError(
            f"--peak-force-n: no clearance gives {peak_n:g} N, since a load of {load_n:g} N peaks at {min_n:g} N"
            " with none at all; check the load and the force"
        )
    low, middle, high = (
        max(0.0, clearance_m(contact, balls, load_n * (1 + error), peak_n) * 1e6)
        for error in (_LOAD_ERROR, 0, -_LOAD_ERROR)
    )
    return middle, f"with the load {_LOAD_ERROR:.0%} off either way, this peak means {low:.0f} to {high:.0f} µm"


def wear_limits(geometry: Geometry, bore_mm: float | None, new_um: float | None, application: str) -> Json:
    """How far the clearance may grow and what it may reach, at the application's lowest and highest wear factor."""
    if bore_mm is None:
        return {"permitted_wear_um": None, "wear_limit_um": None}
    raceway_mm = geometry.pitch_diameter_m * (1 - geometry.diameter_ratio) * 1e3
    if bore_mm >= raceway_mm:
        raise InputError(f"--bore-mm: a bore of {bore_mm:g} mm does not fit in an inner raceway of {raceway_mm:.4g} mm")
    growths_um = [permitted_wear_m(bore_mm / 1e3, factor) * 1e6 for factor in WEAR_FACTORS[application]]
    limits_um = None if new_um is None else [new_um + growth_um for growth_um in growths_um]
    return {"permitted_wear_um": growths_um, "wear_limit_um": limits_um}


def find_warnings(result: Json, geometry: Geometry) -> list[str]:
    warnings = []
    clearance_um, limits_um, rates_hz = result["clearance_um"], result["wear_limit_um"], result["rates_hz"]
    if limits_um and clearance_um > limits_um[0]:
        which = "even the lenient" if clearance_um > limits_um[1] else "the strict"
        warnings.append(f"the clearance is past {which} end of the wear limit")
    if max(clearance_um, result["approach_um"]) / 1e6 > _MAX_CLEARANCE_SHARE * geometry.element_diameter_m:
        warnings.append("the clearance or the approach is too large for this bearing's contact law; check the units")
    if rates_hz and result["duration_ms"] * rates_hz["outer"] > 1e3:
        warnings.append("at this speed an impact lasts longer than a ball pass, but the model assumes separate impacts")
    return warnings


def charts(result: Json, impact_at: Callable[[float], dict[str, float]]) -> list[Chart]:

    limits_um = result["wear_limit_um"] or []
    widest_um = 1.5 * max(100.0, result["clearance_um"], *limits_um)
    # The impact speed grows with the square root of the clearance, so the points are denser near zero.
    clearances_um = [widest_um * (point / _PLOT_POINTS) ** 2 for point in range(_PLOT_POINTS + 1)]
    impacts = [impact_at(at_um) for at_um in clearances_um]
    marks = [Mark(f"{end} wear limit", "x", at) for end, at in zip(("strict", "lenient"), limits_um, strict=False)]
    charts = []
    for key, label in IMPACT_LABELS.items():
        series = [
            Series("the model", clearances_um, [each[key] for each in impacts]),
            Series("this clearance", [result["clearance_um"]], [result[key]]),
        ]
        charts.append(Chart(label.split(",")[0].capitalize(), "radial clearance, µm", label, series, marks))
    return charts
