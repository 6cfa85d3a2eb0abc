"""The force of a hydraulic damper, and the size of its rod (Slivinsky and Radin, 2019)."""

import math

from monitor.mechanics.damper import HydraulicDamper, Rod
from monitor.model.charts import Chart, Mark, Series
from monitor.model.jsonable import Json


def size_rod(rod: Rod, diameter_mm: float | None, force_n: float, torque_n_m: float | None) -> Json:
    torsion_mm = rod.diameter_for_torque_m(torque_n_m) * 1e3 if torque_n_m else None
    buckling_mm = rod.diameter_for_force_m(force_n) * 1e3
    diameter_mm = diameter_mm or math.ceil(max(torsion_mm or 0, buckling_mm))
    buckling_n = rod.buckling_load_n(diameter_mm / 1e3)
    return {
        "length_mm": rod.length_m * 1e3,
        "torsion_diameter_mm": torsion_mm,
        "buckling_diameter_mm": buckling_mm,
        "diameter_mm": diameter_mm,
        "buckling_load_kn": buckling_n / 1e3,
        "buckling_safety": buckling_n / force_n,
    }


def find_warnings(result: Json) -> list[str]:
    warnings, rod = [], result["rod"]
    if result["speed_m_s"] > result["laminar_speed_m_s"]:
        warnings.append(
            f"the Reynolds number is {result['reynolds']:,.0f}, so the flow is turbulent and the force is greater; "
            f"the formula holds for laminar flow, up to {result['laminar_speed_m_s']:.3g} m/s"
        )
    for against in ("torsion", "buckling"):
        if (min_mm := rod[f"{against}_diameter_mm"] or 0) > rod["diameter_mm"]:
            warnings.append(f"a rod of {rod['diameter_mm']:g} mm is too thin: {against} needs {min_mm:.3g} mm")
    return warnings


def charts(damper: HydraulicDamper, rod: Rod, result: Json, force_n: float) -> list[Chart]:

    top_m_s = 1.6 * result["speed_m_s"]
    edge_m_s = min(top_m_s, damper.laminar_speed_m_s)
    forces = [
        Series(
            name, speeds, [damper.damping_n_s_m * speed / 1e3 for speed in speeds], "dashed" if speeds[0] else "line"
        )
        for name, speeds in (("laminar", (0.0, edge_m_s)), ("turbulent: at least", (edge_m_s, top_m_s)))
        if speeds[0] < speeds[1]
    ]
    if result["total_force_kn"]:
        forces.append(Series("with the jets", [result["speed_m_s"]], [result["total_force_kn"]], "points"))
    chosen_mm = result["rod"]["diameter_mm"]
    diameters_mm = [chosen_mm * step / 100 for step in range(40, 151)]
    loads = Series("buckling load", diameters_mm, [rod.buckling_load_n(mm / 1e3) / 1e3 for mm in diameters_mm])
    needed = Mark(f"{rod.safety_factor:g} × the force", "y", rod.safety_factor * force_n / 1e3)
    speed = Mark("given speed", "x", result["speed_m_s"])
    return [
        Chart("Force against speed", "Piston speed, m/s", "Force, kN", forces, [speed]),
        Chart("The rod", "Diameter, mm", "Buckling load, kN", [loads], [needed, Mark("chosen", "x", chosen_mm)]),
    ]
