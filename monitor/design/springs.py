"""Sizes the springs of a cabinet's frame (Romanovych et al., 2022)."""

from monitor.mechanics import isolation
from monitor.mechanics.spring_duty import SpringDuty
from monitor.mechanics.springs import SpringSet
from monitor.model.charts import Chart, Mark, Series
from monitor.model.jsonable import Json


def choose_coils(springs: SpringSet, duty: SpringDuty, stiffness_n_m: float, has_coils: bool) -> SpringSet:
    """The set with the free height for this stiffness. Unless it `has_coils`, it gets the most that do not clash."""
    clear = duty.clear_sets(springs, stiffness_n_m)
    if not has_coils:
        if not clear:
            raise ValueError("every whole number of coils clashes; take another wire, or fewer upright springs")
        return clear[-1]
    try:
        return springs.with_height_for(stiffness_n_m)
    except ValueError as error:
        hint = f", and {clear[0].coils:g} to {clear[-1].coils:g} do not clash" if clear else ""
        raise ValueError(f"{error}{hint}") from error


def figures(springs: SpringSet, duty: SpringDuty, stiffness_n_m: float) -> Json:
    fewest, most = springs.coil_range(stiffness_n_m)
    sag_m = springs.sag_m(max(duty.masses_kg))
    return {
        "min_coils": fewest,
        "max_coils": most,
        "coils": springs.coils,
        "wire_mm": springs.wire_m * 1e3,
        "outer_mm": springs.outer_m * 1e3,
        "free_height_mm": springs.free_height_m * 1e3,
        "solid_height_mm": springs.solid_height_m * 1e3,
        "along_stiffness_n_m": springs.along_n_m,
        "across_stiffness_n_m": springs.across_n_m,
        "sag_mm": sag_m * 1e3,
        "shear_stress_mpa": springs.shear_stress_pa(sag_m) / 1e6,
        "peak_shear_stress_mpa": springs.shear_stress_pa(duty.compression_m(springs)) / 1e6,
        "clearance_mm": duty.clearance_m(springs) * 1e3,
    }


def charts(duty: SpringDuty, stiffnesses: dict[str, float]) -> list[Chart]:

    # Axes with the same stiffness share one curve.
    alike: dict[str, list[str]] = {}
    for axis, stiffness in stiffnesses.items():
        alike.setdefault(f"{stiffness:.4g}", []).append(axis)
    charts = []
    bands = ("Displacement", duty.displacement, "mm", 1e3), ("Acceleration", duty.acceleration, "m/s²", 1.0)
    for name, band, unit, scale in bands:
        hz = [band.low_hz + (band.high_hz - band.low_hz) * step / 300 for step in range(301)]
        series = [
            Series(
                f"{' and '.join(axes)}, {mass_kg:g} kg",
                hz,
                [scale * band.test_load * isolation.transmissibility(stiffnesses[axes[0]], mass_kg, f) for f in hz],
                "line" if mass_kg == duty.masses_kg[0] else "dashed",
            )
            for axes in alike.values()
            for mass_kg in duty.masses_kg
        ]
        title = f"{name} of the frame, with the housing at {scale * band.test_load:g} {unit}"
        limit = Mark("limit", "y", scale * band.limit)
        charts.append(Chart(title, "Frequency, Hz", f"Amplitude, {unit}", series, [limit], log_y=True))
    return charts
