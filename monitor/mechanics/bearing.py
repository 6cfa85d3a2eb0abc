"""A rolling bearing's geometry, its defect frequencies and its wear limit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

WEAR_FACTORS = {
    "rail": (6.0, 12.0),
    "gears": (3.0, 8.0),
    "electric-motor": (3.0, 5.0),
    "motor-vehicle": (3.0, 5.0),
    "construction": (6.0, 12.0),
    "crusher": (8.0, 12.0),
    "agricultural": (8.0, 25.0),
    "spindle": (0.5, 1.5),
}
"""The range of the limiting wear factor f_v in each application (Gavrilov et al., 2020, table 1)."""


@dataclass(frozen=True)
class Geometry:
    """One row of balls or rollers. Raises ValueError if it could not be built."""

    elements: int
    element_diameter_m: float
    pitch_diameter_m: float
    contact_angle_rad: float = 0.0

    def __post_init__(self) -> None:
        if self.elements < 3:
            raise ValueError(f"a bearing has at least 3 balls or rollers, not {self.elements}")
        if not 0 < self.element_diameter_m < self.pitch_diameter_m:
            raise ValueError("the ball or roller must be smaller than the pitch diameter; are the two swapped?")
        if not 0 <= self.contact_angle_rad <= math.pi / 2:
            raise ValueError("the contact angle lies between 0 and 90 degrees")
        room = math.floor(math.pi / math.asin(self.element_diameter_m / self.pitch_diameter_m) + 1e-9)
        if self.elements > room:
            raise ValueError(
                f"{self.elements} balls or rollers of {self.element_diameter_m * 1e3:g} mm do not fit on a pitch circle"
                f" of {self.pitch_diameter_m * 1e3:g} mm, which holds {room}; count one row only"
            )

    @property
    def diameter_ratio(self) -> float:
        """r = (element diameter / pitch diameter)·cos(contact angle)."""
        return self.element_diameter_m / self.pitch_diameter_m * math.cos(self.contact_angle_rad)


class DefectOrders(NamedTuple):
    """BPFO, BPFI, BSF and FTF as multiples of the shaft rate. A defect on a ball shows at twice the BSF."""

    outer: float
    inner: float
    ball: float
    cage: float


def defect_orders(geometry: Geometry) -> DefectOrders:
    """The orders of pure rolling, with one ring at rest; real bearings slip by 1-2%.

    For N elements of diameter Db on a pitch diameter Dp: outer N/2·(1 − r), inner N/2·(1 + r),
    ball Dp/(2·Db)·(1 − r²), cage (1 − r)/2.
    """
    r = geometry.diameter_ratio
    return DefectOrders(
        outer=geometry.elements / 2 * (1 - r),
        inner=geometry.elements / 2 * (1 + r),
        ball=geometry.pitch_diameter_m / (2 * geometry.element_diameter_m) * (1 - r**2),
        cage=(1 - r) / 2,
    )


def permitted_wear_m(bore_m: float, wear_factor: float) -> float:
    """How much the radial clearance may grow: V = 0.46·f_v·d^(2/3) µm, for a bore d in mm (Gavrilov et al., 2020)."""
    return 0.46e-6 * wear_factor * math.cbrt(bore_m * 1e3) ** 2
