"""A torsion bar with a lever, as a suspension spring (Slivinsky and Radin, 2019).

T is the torque, d the bar's diameter, C its bore over d, l its working length and l1 the lever. All is in SI units.
"""

import math
from typing import NamedTuple

DYNAMIC_SHARE = 0.25
"""The dynamic load over the static, at 100 km/h. The paper prints it as 0.25%."""


def least_diameter_m(torque_n_m: float, allowable_pa: float, bore_ratio: float = 0.0) -> float:
    """d = ∛(16·T / (π·[τ]·(1 − C⁴)))."""
    return math.cbrt(16 * torque_n_m / (math.pi * allowable_pa * (1 - bore_ratio**4)))


class TorsionBar(NamedTuple):
    diameter_m: float
    lever_m: float
    bore_ratio: float = 0.0
    shear_modulus_pa: float = 80e9

    @property
    def polar_moment_m4(self) -> float:
        """J = π·d⁴·(1 − C⁴) / 32."""
        return math.pi * self.diameter_m**4 * (1 - self.bore_ratio**4) / 32

    def shear_stress_pa(self, load_n: float) -> float:
        """τ = T·d / (2·J) at the surface, for a load on the lever."""
        return load_n * self.lever_m * self.diameter_m / (2 * self.polar_moment_m4)

    def load_n(self, shear_stress_pa: float) -> float:
        return shear_stress_pa / self.shear_stress_pa(1.0)

    def twist_rad(self, shear_stress_pa: float, length_m: float) -> float:
        """γ = 2·l·τ / (G·d)."""
        return 2 * length_m * shear_stress_pa / (self.shear_modulus_pa * self.diameter_m)

    def travel_m(self, shear_stress_pa: float, length_m: float) -> float:
        """The travel of the lever's end: 2·l1·sin(γ/2)."""
        return 2 * self.lever_m * math.sin(self.twist_rad(shear_stress_pa, length_m) / 2)

    def rate_n_m(self, length_m: float) -> float:
        """The spring rate at the lever's end: G·J / (l·l1²)."""
        return self.shear_modulus_pa * self.polar_moment_m4 / (length_m * self.lever_m**2)
