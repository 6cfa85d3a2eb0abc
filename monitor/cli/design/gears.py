"""`railvib design gears`"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from monitor.cli._options import POSITIVE, CommaList, Finite, as_input_error, json_option, plot_option
from monitor.cli._output import console, print_json, print_table, print_warnings

if TYPE_CHECKING:
    from monitor.model.jsonable import Json


@click.command()
@click.option(
    "--teeth",
    type=CommaList(click.IntRange(5, 1000), 2),
    required=True,
    metavar="Z1,Z2",
    help="The pinion's teeth, then the wheel's.",
)
@click.option("--centre-modules", type=POSITIVE, help="The centre distance over the module.  [default: from --shifts]")
@click.option("--shifts", type=CommaList(Finite(-20, 20), 2), metavar="X1,X2", help="Your own shifts, to compare.")
@plot_option
@json_option
def command(
    teeth: tuple[int, int],
    centre_modules: float | None,
    shifts: tuple[float, float] | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Choose the profile shifts of a spur pair that wear least.

    They equalise the specific sliding on both roots, inside the blocking contour (Moroz et al., 2018).
    """
    from monitor.design import gears as design
    from monitor.mechanics.gear_shifts import choose_shifts
    from monitor.mechanics.gears import Teeth, meshing_pair, shift_sum

    pair = Teeth(*teeth)
    with as_input_error():
        given = meshing_pair(pair, *shifts) if shifts else None
        centre = centre_modules or (float(given.centre) if given else None)
        if centre is None:
            raise click.UsageError(f"give --centre-modules ({sum(teeth) / 2:g} for unshifted gears), or --shifts.")
        choice = choose_shifts(pair, centre)
    if plot:
        from monitor.publish.reports.gear_contour import save_contour

        save_contour(pair, shift_sum(pair, centre), choice.best, given, plot)
    result = {
        "teeth": teeth,
        **design.figures(choice.best),
        "centre_modules": centre,
        "shift_sum": shift_sum(pair, centre),
        "binding_limit": choice.binding,
        "reason": choice.reason,
        "given": design.figures(given) if given else None,
        "warnings": design.find_warnings(choice, given, centre),
    }
    if as_json:
        print_json(result)
    else:
        _print(result)


def _print(result: "Json") -> None:
    from monitor.mechanics.gears import LEAST_CONTACT_RATIO, LEAST_TIP_THICKNESS

    columns = {name: pair for name, pair in (("best", result), ("yours", result["given"])) if pair and pair["pinion"]}

    def row(label: str, key: str, least: float | None = None, gear: str | None = None) -> list[Any]:
        values = [_fixed((pair[gear] if gear else pair)[key]) for pair in columns.values()]
        return [f"{gear} {label}" if gear else label, *values, "" if least is None else f"≥ {least:g}"]

    def both(label: str, key: str, least: float | None = None) -> list[list[Any]]:
        return [row(label, key, least, gear) for gear in ("pinion", "wheel")]

    rows = [
        row("pinion shift x1", "x1"),
        row("wheel shift x2", "x2"),
        *both("specific sliding", "sliding"),
        row("contact ratio", "contact_ratio", LEAST_CONTACT_RATIO),
        *both("tip thickness", "tip_thickness_modules", LEAST_TIP_THICKNESS),
        *both("margin to undercut", "undercut_margin", 0),
        *both("margin to interference", "interference_margin_modules", 0),
        *both("tip diameter", "tip_diameter_modules"),
        row("centre distance", "centre_modules"),
        row("working pressure angle (°)", "pressure_angle_deg"),
    ]
    if columns:
        print_table(["", *columns, "limit"], rows, "{} and {} teeth; lengths in modules".format(*result["teeth"]))
    if result["reason"]:
        console().print(f"No shifts are allowed: {result['reason']}.")
    print_warnings(result["warnings"])


def _fixed(value: float) -> str:
    return "unbounded" if math.isinf(value) else f"{value:z8.4f}"
