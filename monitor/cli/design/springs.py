"""`railvib design springs`"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from monitor.cli._options import NOT_NEGATIVE, POSITIVE, CommaList, Finite, as_input_error, json_option, plot_option
from monitor.cli._output import print_json, print_table, print_warnings, write_plot
from monitor.mechanics import isolation
from monitor.mechanics.isolation import ACCELERATION, DISPLACEMENT

if TYPE_CHECKING:
    from monitor.mechanics.spring_duty import SpringDuty
    from monitor.mechanics.springs import SpringSet
    from monitor.model.jsonable import Json

_LABELS = {
    "min_coils": "fewest coils",
    "max_coils": "most coils",
    "coils": "active coils",
    "wire_mm": "wire (mm)",
    "outer_mm": "outer diameter (mm)",
    "free_height_mm": "free height (mm)",
    "solid_height_mm": "solid height (mm)",
    "along_stiffness_n_m": "one spring along its axis (N/m)",
    "across_stiffness_n_m": "one spring across its axis (N/m)",
    "sag_mm": "sag under the greatest mass (mm)",
    "shear_stress_mpa": "shear stress at rest (MPa)",
    "peak_shear_stress_mpa": "shear stress under test (MPa)",
    "clearance_mm": "travel left under test (mm)",
}


@click.command(context_settings={"show_default": True})
@click.option(
    "--mass-kg", type=CommaList(POSITIVE, 1, 2), required=True, metavar="LEAST,MOST", help="The loaded frame."
)
@click.option("--outer-mm", type=POSITIVE, help="A spring's outer diameter.")
@click.option("--wire-mm", type=POSITIVE, help="The wire's diameter.")
@click.option("--free-height-mm", type=POSITIVE, help="A spring's height with no load.")
@click.option("--coils", type=POSITIVE, help="Active coils.  [default: the most that do not clash]")
@click.option("--end-coils", type=NOT_NEGATIVE, default=0, help="Inactive coils, which add to the solid height.")
@click.option("--along", type=click.IntRange(1, 1000), default=4, help="Springs that stand upright.")
@click.option("--across", type=click.IntRange(0, 1000), default=4, help="Springs that lie along X.")
@click.option("--stiffness-n-m", type=POSITIVE, help="The vertical stiffness wanted.  [default: the greatest allowed]")
@click.option("--allowable-mpa", type=POSITIVE, default=600, help="The wire's allowable shear stress.")
@click.option("--max-sag-mm", type=POSITIVE, help="The room that the cabinet has for the frame to sink.")
@click.option("--shear-modulus-gpa", type=POSITIVE, default=80, help="G.")
@click.option("--modulus-gpa", type=POSITIVE, default=206, help="E.")
@click.option("--poisson", type=Finite(0, 0.5), default=0.3, help="Poisson's ratio.")
@click.option("--displacement-limit-mm", type=POSITIVE, default=DISPLACEMENT.limit * 1e3, help="On the frame.")
@click.option("--acceleration-limit-m-s2", type=POSITIVE, default=ACCELERATION.limit, help="On the frame.")
@click.option("--test-displacement-mm", type=POSITIVE, default=DISPLACEMENT.test_load * 1e3, help="On the housing.")
@click.option("--test-acceleration-m-s2", type=POSITIVE, default=ACCELERATION.test_load, help="On the housing.")
@plot_option
@json_option
def command(plot: Path | None, as_json: bool, **given: Any) -> None:
    """Size the springs of a cabinet's frame (Romanovych et al., 2022).

    The masses give the stiffness. With --outer-mm, --wire-mm gives the free height, or --free-height-mm gives the
    wire. With both, that set is checked as it is.
    """
    from monitor.design import springs as design

    duty = _duty(given)
    with as_input_error():
        stiffness_n_m = given["stiffness_n_m"] or duty.required_stiffness_n_m
        springs = _springs(given, duty, stiffness_n_m)
        stiffnesses = springs.stiffness_n_m if springs else {"z": stiffness_n_m}
        result = {
            "required_stiffness_n_m": duty.required_stiffness_n_m,
            "mass_kg": duty.masses_kg,
            "stiffness_table": [
                {"mass_kg": mass_kg, "band": corner.band, "frequency_hz": corner.hz, "stiffness_n_m": greatest}
                for mass_kg in duty.masses_kg
                for corner, greatest in zip(duty.corners, duty.stiffnesses_n_m(mass_kg), strict=True)
            ],
            **(design.figures(springs, duty, stiffness_n_m) if springs else dict.fromkeys(_LABELS)),
            "axes": {
                axis: {
                    "stiffness_n_m": stiffness,
                    "natural_frequency_hz": [isolation.natural_frequency_hz(stiffness, m) for m in duty.masses_kg],
                }
                for axis, stiffness in stiffnesses.items()
            },
            "warnings": duty.warnings(springs) if springs else [],
        }
    if plot:
        write_plot(design.charts(duty, stiffnesses), plot)
    if as_json:
        print_json(result)
    else:
        _print(result, duty)


def _duty(given: "Json") -> "SpringDuty":
    from monitor.mechanics.spring_duty import SpringDuty

    return SpringDuty(
        tuple(sorted(set(given["mass_kg"]))),
        DISPLACEMENT._replace(
            limit=given["displacement_limit_mm"] / 1e3, test_load=given["test_displacement_mm"] / 1e3
        ),
        ACCELERATION._replace(limit=given["acceleration_limit_m_s2"], test_load=given["test_acceleration_m_s2"]),
        given["allowable_mpa"] * 1e6,
        (given["max_sag_mm"] or math.inf) / 1e3,
    )


def _springs(given: "Json", duty: "SpringDuty", stiffness_n_m: float) -> "SpringSet | None":
    from monitor.design import springs as design
    from monitor.mechanics.springs import SpringSet, Steel

    wire_m, outer_m, height_m = ((given[key] or 0) / 1e3 for key in ("wire_mm", "outer_mm", "free_height_mm"))
    coils = given["coils"]
    if not (wire_m or outer_m or height_m or coils):
        return None
    if not outer_m or not (wire_m or height_m):
        raise click.UsageError("a spring needs --outer-mm, and --wire-mm or --free-height-mm.")
    if height_m and not coils:
        raise click.UsageError("--free-height-mm needs --coils.")
    if not height_m and not given["across"]:
        raise click.UsageError("with no spring across, the stiffness does not fix the height; give --free-height-mm.")
    steel = Steel(given["shear_modulus_gpa"] * 1e9, given["modulus_gpa"] * 1e9, given["poisson"])
    springs = SpringSet(
        wire_m, outer_m, coils or 1, height_m, given["along"], given["across"], given["end_coils"], steel
    )
    if height_m:
        return springs if wire_m else springs.with_wire_for(stiffness_n_m)
    return design.choose_coils(springs, duty, stiffness_n_m, has_coils=bool(coils))


def _print(result: "Json", duty: "SpringDuty") -> None:
    corners = [f"{corner.hz:g} Hz, {corner.band}" for corner in duty.corners]
    rows = [[f"{mass_kg:g} kg", *duty.stiffnesses_n_m(mass_kg)] for mass_kg in duty.masses_kg]
    print_table(["mass", *corners], rows, f"The set may be no stiffer than {duty.required_stiffness_n_m:,.0f} N/m")
    if result["coils"]:
        print_table(None, [(label, result[key]) for key, label in _LABELS.items()], "The springs")
    frequencies = [f"natural frequency at {mass_kg:g} kg (Hz)" for mass_kg in duty.masses_kg]
    rows = [[axis, set_["stiffness_n_m"], *set_["natural_frequency_hz"]] for axis, set_ in result["axes"].items()]
    print_table(["axis", "stiffness (N/m)", *frequencies], rows, "The set")
    print_warnings(result["warnings"])
