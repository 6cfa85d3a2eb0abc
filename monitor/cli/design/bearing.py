"""`railvib design bearing`"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from drivers.core.errors import InputError
from monitor.cli._options import Finite, as_input_error, json_option, plot_option
from monitor.cli._output import print_json, print_table, print_warnings
from monitor.mechanics.bearing import WEAR_FACTORS, Geometry, defect_orders, permitted_wear_m

if TYPE_CHECKING:
    from monitor.mechanics.bearing_contact import Contact
    from monitor.model.jsonable import Json

_SIZE_MM = Finite(0.1, 1e4)
_FORCE_N = Finite(1e-3, 1e9)
_CLEARANCE_UM = Finite(0, 1e4)
_LOAD_DOUBT = 0.05
# The model strikes one element, which is far from the truth once the shaft can drop by this share of its diameter.
_LOOSEST_SHARE = 0.05
_PLOT_POINTS = 100
_BLOW_LABELS = {
    "impact_speed_m_s": "impact speed, m/s",
    "approach_um": "greatest approach, µm",
    "peak_force_n": "peak force, N",
    "duration_ms": "duration, ms",
}


@click.command()
@click.option("--balls", type=click.IntRange(3, 1000), required=True, help="The balls or rollers in one row.")
@click.option("--ball-mm", type=_SIZE_MM, required=True, help="The diameter of one of them.")
@click.option("--pitch-mm", type=_SIZE_MM, required=True, help="The diameter of the circle through their centres.")
@click.option("--contact-deg", type=Finite(0, 90, max_open=True), default=0, help="The contact angle.  [default: 0]")
@click.option("--roller-mm", type=_SIZE_MM, help="A roller's length. Left out, the bearing has balls.")
@click.option("--load-n", type=_FORCE_N, required=True, help="The radial load on the row.")
@click.option("--mass-kg", type=Finite(1e-3, 1e6), required=True, help="The shaft's mass, reduced to this bearing.")
@click.option("--clearance-um", type=_CLEARANCE_UM, help="The radial clearance.")
@click.option("--peak-force-n", type=_FORCE_N, help="A peak force, to find the clearance that gives it.")
@click.option("--bore-mm", type=_SIZE_MM, help="The bore, which sets how far the clearance may grow.")
@click.option("--new-um", type=_CLEARANCE_UM, help="The new bearing's clearance, from which the wear limit counts.")
@click.option(
    "--application",
    type=click.Choice(list(WEAR_FACTORS)),
    default="rail",
    show_default=True,
    help="For the wear limit.",
)
@click.option("--rpm", type=Finite(1e-3, 1e6), help="The shaft's speed, to give the defect rates in Hz too.")
@plot_option
@json_option
def command(
    balls: int,
    ball_mm: float,
    pitch_mm: float,
    contact_deg: float,
    roller_mm: float | None,
    load_n: float,
    mass_kg: float,
    clearance_um: float | None,
    peak_force_n: float | None,
    bore_mm: float | None,
    new_um: float | None,
    application: str,
    rpm: float | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Find the blow that a radial clearance gives, or the clearance behind a blow.

    The shaft tips through the clearance onto each next ball or roller (Gavrilov et al., 2020).
    """
    from monitor.mechanics.bearing_contact import element_contact
    from monitor.mechanics.bearing_impact import impact

    if (clearance_um is None) == (peak_force_n is None):
        raise click.UsageError("give either --clearance-um or --peak-force-n.")
    with as_input_error():
        geometry = Geometry(balls, ball_mm / 1e3, pitch_mm / 1e3, math.radians(contact_deg))
        contact = element_contact(geometry, roller_mm and roller_mm / 1e3)

    def blow(at_um: float) -> dict[str, float]:
        speed_m_s, approach_m, peak_n, duration_s = impact(contact, balls, load_n, mass_kg, at_um / 1e6)
        return dict(zip(_BLOW_LABELS, (speed_m_s, approach_m * 1e6, peak_n, duration_s * 1e3), strict=True))

    warnings: list[str] = []
    if clearance_um is None:
        assert peak_force_n is not None
        clearance_um, doubt = _invert(contact, balls, load_n, peak_force_n)
        warnings.append(doubt)
    orders = defect_orders(geometry)._asdict()
    result: Json = {
        "clearance_um": clearance_um,
        **blow(clearance_um),
        "contact": {"stiffness": contact.stiffness, "exponent": contact.exponent},
        "orders": orders,
        "rates_hz": rpm and {part: order * rpm / 60 for part, order in orders.items()},
        **_wear(geometry, bore_mm, new_um, application),
    }
    result["warnings"] = [*warnings, *_warnings(result, geometry)]
    if plot:
        _plot(result, blow, plot)
    if as_json:
        print_json(result)
    else:
        _print(result, application)


def _invert(contact: "Contact", balls: int, load_n: float, peak_n: float) -> tuple[float, str]:
    """The clearance in µm, and a warning of how much it hangs on the load."""
    from monitor.mechanics.bearing_impact import clearance_m

    least_n = (contact.exponent + 1) * load_n
    if peak_n < least_n:
        raise InputError(
            f"--peak-force-n: no clearance gives {peak_n:g} N, since a load of {load_n:g} N peaks at {least_n:g} N"
            " with none at all; check the load and the force"
        )
    low, middle, high = (
        max(0.0, clearance_m(contact, balls, load_n * (1 + doubt), peak_n) * 1e6)
        for doubt in (_LOAD_DOUBT, 0, -_LOAD_DOUBT)
    )
    return middle, f"with the load {_LOAD_DOUBT:.0%} off either way, this peak means {low:.0f} to {high:.0f} µm"


def _wear(geometry: Geometry, bore_mm: float | None, new_um: float | None, application: str) -> "Json":
    """How far the clearance may grow and what it may reach, at the application's lowest and highest wear factor."""
    if bore_mm is None:
        if new_um is not None:
            raise click.UsageError("--new-um is for the wear limit, which needs --bore-mm too.")
        return {"permitted_wear_um": None, "wear_limit_um": None}
    raceway_mm = geometry.pitch_diameter_m * (1 - geometry.diameter_ratio) * 1e3
    if bore_mm >= raceway_mm:
        raise InputError(f"--bore-mm: a bore of {bore_mm:g} mm does not fit in an inner raceway of {raceway_mm:.4g} mm")
    growths_um = [permitted_wear_m(bore_mm / 1e3, factor) * 1e6 for factor in WEAR_FACTORS[application]]
    limits_um = None if new_um is None else [new_um + growth_um for growth_um in growths_um]
    return {"permitted_wear_um": growths_um, "wear_limit_um": limits_um}


def _warnings(result: "Json", geometry: Geometry) -> list[str]:
    warnings = []
    clearance_um, limits_um, rates_hz = result["clearance_um"], result["wear_limit_um"], result["rates_hz"]
    if limits_um and clearance_um > limits_um[0]:
        which = "even the lenient" if clearance_um > limits_um[1] else "the strict"
        warnings.append(f"the clearance is past {which} end of the wear limit")
    if max(clearance_um, result["approach_um"]) / 1e6 > _LOOSEST_SHARE * geometry.element_diameter_m:
        warnings.append("the clearance or the approach is too large for this bearing's contact law; check the units")
    if rates_hz and result["duration_ms"] * rates_hz["outer"] > 1e3:
        warnings.append(
            "at this speed a blow outlasts a ball pass, so the blows are not separate as the model has them"
        )
    return warnings


def _plot(result: "Json", blow: Callable[[float], dict[str, float]], path: Path) -> None:
    from monitor.model.charts import Chart, Mark, Series
    from monitor.publish.reports.plots import save_charts

    limits_um = result["wear_limit_um"] or []
    widest_um = 1.5 * max(100.0, result["clearance_um"], *limits_um)
    # The speed goes with the root of the clearance, so the points crowd towards zero.
    clearances_um = [widest_um * (point / _PLOT_POINTS) ** 2 for point in range(_PLOT_POINTS + 1)]
    blows = [blow(at_um) for at_um in clearances_um]
    marks = [Mark(f"{end} wear limit", "x", at) for end, at in zip(("strict", "lenient"), limits_um, strict=False)]
    charts = []
    for key, label in _BLOW_LABELS.items():
        series = [
            Series("the model", clearances_um, [each[key] for each in blows]),
            Series("this clearance", [result["clearance_um"]], [result[key]]),
        ]
        charts.append(Chart(label.split(",")[0].capitalize(), "radial clearance, µm", label, series, marks))
    save_charts(charts, path)


def _print(result: "Json", application: str) -> None:
    def span(ends_um: list[float] | None, needs: str) -> str:
        return "{:.1f} to {:.1f}".format(*ends_um) if ends_um else f"needs {needs}"

    contact, growths_um, rates_hz = result["contact"], result["permitted_wear_um"], result["rates_hz"]
    rows = [
        ("radial clearance, µm", result["clearance_um"]),
        *((label, result[key]) for key, label in _BLOW_LABELS.items()),
        (f"contact stiffness λ, N/m^{contact['exponent']:.3g}", contact["stiffness"]),
        (f"permitted wear ({application}), µm", span(growths_um, "--bore-mm")),
        ("wear limit, µm", span(result["wear_limit_um"], "--new-um" if growths_um else "--bore-mm and --new-um")),
    ]
    print_table(None, rows)
    names = {"outer": "outer race", "inner": "inner race", "ball": "ball spin (strikes twice)", "cage": "cage"}
    defects = [
        (names[part], f"{order:.4f}", *([rates_hz[part]] if rates_hz else []))
        for part, order in result["orders"].items()
    ]
    print_table(["defect", "order", *(["Hz"] if rates_hz else [])], defects)
    print_warnings(result["warnings"])
