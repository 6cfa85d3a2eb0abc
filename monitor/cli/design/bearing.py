"""`railvib design bearing`"""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli._options import Finite, as_input_error, json_option, plot_option
from monitor.cli._output import print_json, print_table, print_warnings, write_plot
from monitor.mechanics.bearing import WEAR_FACTORS, Geometry, defect_orders

if TYPE_CHECKING:
    from monitor.model.jsonable import Json

_SIZE_MM = Finite(0.1, 1e4)
_FORCE_N = Finite(1e-3, 1e9)
_CLEARANCE_UM = Finite(0, 1e4)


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
    """Find the impact that a radial clearance causes, or the clearance from a peak force.

    The shaft drops through the clearance onto each ball or roller (Gavrilov et al., 2020).
    """
    from monitor.design import bearing as design
    from monitor.mechanics.bearing_contact import element_contact
    from monitor.mechanics.bearing_impact import impact

    if (clearance_um is None) == (peak_force_n is None):
        raise click.UsageError("give either --clearance-um or --peak-force-n.")
    if new_um is not None and bore_mm is None:
        raise click.UsageError("--new-um is for the wear limit, which needs --bore-mm too.")
    with as_input_error():
        geometry = Geometry(balls, ball_mm / 1e3, pitch_mm / 1e3, math.radians(contact_deg))
        contact = element_contact(geometry, roller_mm and roller_mm / 1e3)

    def impact_at(at_um: float) -> dict[str, float]:
        speed_m_s, approach_m, peak_n, duration_s = impact(contact, balls, load_n, mass_kg, at_um / 1e6)
        return dict(zip(design.IMPACT_LABELS, (speed_m_s, approach_m * 1e6, peak_n, duration_s * 1e3), strict=True))

    warnings: list[str] = []
    if clearance_um is None:
        assert peak_force_n is not None
        clearance_um, warning = design.clearance_from_force(contact, balls, load_n, peak_force_n)
        warnings.append(warning)
    orders = defect_orders(geometry)._asdict()
    result: Json = {
        "clearance_um": clearance_um,
        **impact_at(clearance_um),
        "contact": {"stiffness": contact.stiffness, "exponent": contact.exponent},
        "orders": orders,
        "rates_hz": rpm and {part: order * rpm / 60 for part, order in orders.items()},
        **design.wear_limits(geometry, bore_mm, new_um, application),
    }
    result["warnings"] = [*warnings, *design.find_warnings(result, geometry)]
    if plot:
        write_plot(design.charts(result, impact_at), plot)
    if as_json:
        print_json(result)
    else:
        _print(result, application)


def _print(result: "Json", application: str) -> None:
    from monitor.design import bearing as design

    def span(ends_um: list[float] | None, needs: str) -> str:
        return "{:.1f} to {:.1f}".format(*ends_um) if ends_um else f"needs {needs}"

    contact, growths_um, rates_hz = result["contact"], result["permitted_wear_um"], result["rates_hz"]
    rows = [
        ("radial clearance, µm", result["clearance_um"]),
        *((label, result[key]) for key, label in design.IMPACT_LABELS.items()),
        (f"contact stiffness λ, N/m^{contact['exponent']:.3g}", contact["stiffness"]),
        (f"permitted wear ({application}), µm", span(growths_um, "--bore-mm")),
        ("wear limit, µm", span(result["wear_limit_um"], "--new-um" if growths_um else "--bore-mm and --new-um")),
    ]
    print_table(None, rows)
    names = {"outer": "outer race, BPFO", "inner": "inner race, BPFI", "ball": "ball spin, BSF", "cage": "cage, FTF"}
    defects = [
        (names[part], f"{order:.4f}", *([rates_hz[part]] if rates_hz else []))
        for part, order in result["orders"].items()
    ]
    print_table(["defect", "order", *(["Hz"] if rates_hz else [])], defects)
    print_warnings(result["warnings"])
