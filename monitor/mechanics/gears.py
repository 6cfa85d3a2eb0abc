"""An external spur pair cut by a 20° rack, with its tips shortened to keep the clearance. Lengths are in modules.

The limits and the aim of equal sliding are those of Moroz et al. (2018). Their quadratic fits hold for few pairs, so
the geometry here is the exact one. Subscript 1 is the pinion and 2 the wheel; z is teeth, x the profile shift.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

RACK_ANGLE = math.radians(20)
LEAST_TIP_THICKNESS = 0.25
LEAST_CONTACT_RATIO = 1.2

Values = NDArray[np.floating[Any]]
_SIN, _COS, _TAN = math.sin(RACK_ANGLE), math.cos(RACK_ANGLE), math.tan(RACK_ANGLE)
_ON_THE_LIMIT = 1e-9


class Teeth(NamedTuple):
    pinion: int
    wheel: int

    @property
    def hunting_period(self) -> int:
        """How many teeth pass before the same two meet again."""
        return math.lcm(self.pinion, self.wheel)


@dataclass(frozen=True)
class Gear:
    """One gear as it runs in its pair. A figure that the geometry does not allow is NaN.

    Attributes:
        tip_thickness: Sa, along the tip circle.
        sliding: the greatest specific sliding, which is on the root; infinite if contact reaches the base circle.
        contact_start: ρp, the flank's radius of curvature at its lowest point of contact.
        involute_start: the same where the involute begins. Contact below it is interference.
        least_shift: below this the rack undercuts the tooth.
    """

    shift: Values
    tip_diameter: Values
    tip_thickness: Values
    sliding: Values
    contact_start: Values
    involute_start: Values
    least_shift: float

    @property
    def undercut_margin(self) -> Values:
        return self.shift - self.least_shift

    @property
    def interference_margin(self) -> Values:
        return self.contact_start - self.involute_start


@dataclass(frozen=True)
class Mesh:
    pinion: Gear
    wheel: Gear
    centre: Values
    pressure_angle: Values
    contact_ratio: Values

    def margins(self) -> dict[str, Values]:
        """How far inside each limit of the blocking contour the pair lies; negative is outside."""
        margins = {"contact ratio": self.contact_ratio - LEAST_CONTACT_RATIO}
        for name, gear in (("pinion", self.pinion), ("wheel", self.wheel)):
            margins[f"{name} tip thickness"] = gear.tip_thickness - LEAST_TIP_THICKNESS
            margins[f"{name} undercut"] = gear.undercut_margin
            margins[f"{name} root interference"] = gear.interference_margin
        return margins

    def broken_limits(self) -> list[str]:
        """The limits that none of these pairs keeps."""
        return [name for name, margin in self.margins().items() if not np.any(margin >= -_ON_THE_LIMIT)]


def involute(angle: ArrayLike) -> Values:
    """inv t = tan t − t, in radians."""
    return np.asarray(np.tan(angle) - np.asarray(angle))


def _angle_of_involute(value: Values) -> Values:
    value = np.where(value > 0, value, np.nan)
    # Both starts lie above the root of a convex function, so Newton's steps cannot overshoot.
    angle = np.minimum(np.cbrt(3 * value), np.arctan(value + math.pi / 2))
    for _ in range(8):
        angle = angle - (involute(angle) - value) / np.tan(angle) ** 2
    return np.asarray(angle)


def shift_sum(teeth: Teeth, centre: float) -> float:
    """x1 + x2 that gives the centre distance aw without backlash.

    cos αw = (z1 + z2)·cos α/(2·aw), and inv αw = inv α + 2·(x1 + x2)·tan α/(z1 + z2).
    """
    base_radii = sum(teeth) * _COS / 2
    if not base_radii < centre < 2 * base_radii + 2:
        raise ValueError(
            f"gears of {teeth.pinion} and {teeth.wheel} teeth cannot mesh {centre:g} modules apart; unshifted they "
            f"stand at {sum(teeth) / 2:g}. Give the centre distance divided by the module"
        )
    return float(involute(math.acos(base_radii / centre)) - involute(RACK_ANGLE)) * sum(teeth) / (2 * _TAN)


def mesh(teeth: Teeth, x1: ArrayLike, x2: ArrayLike) -> Mesh:
    """The pair with these shifts, or with whole arrays of them.

    Tips are shortened by Δy = x1 + x2 − aw + (z1 + z2)/2, so ra = z/2 + 1 + x − Δy. With rb = (z/2)·cos α,
    ρa = √(ra² − rb²) and the line of action L = aw·sin αw, the contact ratio is εα = (ρa1 + ρa2 − L)/(π·cos α).
    """
    z1, z2 = teeth
    x1, x2 = np.broadcast_arrays(np.asarray(x1, dtype=float), np.asarray(x2, dtype=float))
    with np.errstate(all="ignore"):
        angle = _angle_of_involute(involute(RACK_ANGLE) + 2 * (x1 + x2) * _TAN / (z1 + z2))
        centre = (z1 + z2) * _COS / (2 * np.cos(angle))
        shortening = x1 + x2 - centre + (z1 + z2) / 2
        tip1, tip2 = z1 / 2 + 1 + x1 - shortening, z2 / 2 + 1 + x2 - shortening
        curve1, curve2 = (z * _COS / 2 * np.tan(_tip_angle(z, tip)) for z, tip in ((z1, tip1), (z2, tip2)))
        action = centre * np.sin(angle)
        return Mesh(
            pinion=_gear(z1, x1, tip1, action - curve2, curve2 / z2),
            wheel=_gear(z2, x2, tip2, action - curve1, curve1 / z1),
            centre=centre,
            pressure_angle=angle,
            contact_ratio=(curve1 + curve2 - action) / (math.pi * _COS),
        )


def meshing_pair(teeth: Teeth, x1: float, x2: float) -> Mesh:
    """As `mesh`, but refuses shifts with which the teeth would not touch at all."""
    pair = mesh(teeth, x1, x2)
    if not pair.contact_ratio > 0:
        raise ValueError(
            f"gears of {teeth.pinion} and {teeth.wheel} teeth cannot mesh with shifts of {x1:g} and {x2:g}; "
            "give the shifts divided by the module, mostly between -1 and 2"
        )
    return pair


def _tip_angle(z: int, tip_radius: Values) -> Values:
    return np.asarray(np.arccos(z * _COS / 2 / np.where(tip_radius > 0, tip_radius, np.nan)))


def _gear(z: int, x: Values, tip_radius: Values, contact_start: Values, mate_tip_speed: Values) -> Gear:
    """Sa = 2·ra·[(π/2 + 2x·tan α)/z + inv α − inv arccos(rb/ra)]; the pinion's sliding is (ρa2/z2)/(ρp1/z1) − 1."""
    half_angle = (math.pi / 2 + 2 * x * _TAN) / z + involute(RACK_ANGLE) - involute(_tip_angle(z, tip_radius))
    return Gear(
        shift=x,
        tip_diameter=2 * tip_radius,
        tip_thickness=2 * tip_radius * half_angle,
        sliding=mate_tip_speed / (np.maximum(contact_start, 0) / z) - 1,
        contact_start=contact_start,
        involute_start=z / 2 * _SIN - (1 - x) / _SIN,
        least_shift=1 - 0.0585 * z,
    )
