"""The best profile shifts of a spur gear pair, compared with the given ones (Moroz et al., 2018)."""

import math

from monitor.mechanics.gear_shifts import Choice
from monitor.mechanics.gears import Mesh
from monitor.model.jsonable import Json

_SAME_CENTRE_MODULES = 0.01


def figures(pair: Mesh | None) -> Json:
    if pair is None:
        return dict.fromkeys(("x1", "x2", "contact_ratio", "pressure_angle_deg", "pinion", "wheel", "broken_limits"))
    gears = {
        name: {
            "tip_diameter_modules": float(gear.tip_diameter),
            "tip_thickness_modules": float(gear.tip_thickness),
            "sliding": float(gear.sliding),
            "undercut_margin": float(gear.undercut_margin),
            "interference_margin_modules": float(gear.interference_margin),
        }
        for name, gear in (("pinion", pair.pinion), ("wheel", pair.wheel))
    }
    return {
        "x1": float(pair.pinion.shift),
        "x2": float(pair.wheel.shift),
        "centre_modules": float(pair.centre),
        "contact_ratio": float(pair.contact_ratio),
        "pressure_angle_deg": math.degrees(pair.pressure_angle),
        **gears,
        "broken_limits": pair.broken_limits(),
    }


def find_warnings(choice: Choice, given: Mesh | None, centre: float) -> list[str]:
    warnings = []
    if choice.binding:
        warnings.append(f"equal sliding lies outside the blocking contour; the limit that binds is {choice.binding}")
    if given and given.broken_limits():
        warnings.append(f"your shifts break the limit on {' and on '.join(given.broken_limits())}")
    if given and abs(given.centre - centre) > _SAME_CENTRE_MODULES:
        warnings.append(f"your shifts need a centre distance of {given.centre:.3f} modules, not {centre:g}")
    return warnings
