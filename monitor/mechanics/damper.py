"""A hydraulic damper whose jets twist its rod (Slivinsky and Radin, 2019). All is in SI units."""

import math
from typing import NamedTuple

from scipy.optimize import brentq

LAMINAR_REYNOLDS = 2300.0
_MODULUS_PA = 206e9
_YIELD_OVER_STRENGTH = 0.8  # of a quenched and tempered spring steel
_LENGTH_FACTOR = 2.0  # held at one end and free at the other, which is the cautious case


class HydraulicDamper(NamedTuple):
    """A piston of area S with z channels of diameter d and length L, in oil of viscosity μ and density ρ."""

    viscosity_pa_s: float
    piston_area_m2: float
    channels: int
    channel_m: float
    channel_length_m: float
    density_kg_m3: float = 860.0

    @property
    def damping_n_s_m(self) -> float:
        """α = 128·μ·L·S² / (π·d⁴·z), for laminar flow. The printed formula omits L."""
        resistance = 128 * self.viscosity_pa_s * self.channel_length_m / (math.pi * self.channel_m**4)
        return resistance * self.piston_area_m2**2 / self.channels

    def reynolds(self, speed_m_s: float) -> float:
        """In a channel, at the piston's speed V: Re = 4·ρ·S·V / (π·d·z·μ)."""
        flow_kg_s = self.density_kg_m3 * self.piston_area_m2 * speed_m_s / self.channels
        return 4 * flow_kg_s / (math.pi * self.channel_m * self.viscosity_pa_s)

    @property
    def laminar_speed_m_s(self) -> float:
        """The piston's speed up to which the damping formula holds."""
        return LAMINAR_REYNOLDS / self.reynolds(1.0)

    def jet_torque_n_m(self, jet_force_n: float, circle_m: float) -> float:
        """T = z·p·d0 / 2, for one jet of force p from each channel, on a circle of diameter d0."""
        return self.channels * jet_force_n * circle_m / 2


class Rod(NamedTuple):
    """A steel rod of tensile strength σB, whose bore is C times its diameter."""

    length_m: float
    strength_pa: float = 981e6
    bore_ratio: float = 0.5
    safety_factor: float = 7.5

    def diameter_for_torque_m(self, torque_n_m: float) -> float:
        """d = ∛(T / (0.2·[τ]·(1 − C⁴))), where [τ] is the fatigue limit 0.58·0.4·σB over the safety factor."""
        allowable_pa = 0.58 * 0.4 * self.strength_pa / self.safety_factor
        return math.cbrt(torque_n_m / (0.2 * allowable_pa * (1 - self.bore_ratio**4)))

    def buckling_load_n(self, diameter_m: float) -> float:
        """Euler's stress σe = π²·E/λ² for a slender rod, and Johnson's σy·(1 − σy/(4·σe)) for a stocky one."""
        gyration_m = diameter_m * math.sqrt(1 + self.bore_ratio**2) / 4
        euler_pa = _MODULUS_PA * (math.pi * gyration_m / (_LENGTH_FACTOR * self.length_m)) ** 2
        yield_pa = _YIELD_OVER_STRENGTH * self.strength_pa
        stress_pa = euler_pa if euler_pa < yield_pa / 2 else yield_pa * (1 - yield_pa / (4 * euler_pa))
        return stress_pa * math.pi * diameter_m**2 * (1 - self.bore_ratio**2) / 4

    def diameter_for_force_m(self, force_n: float) -> float:
        """The smallest diameter whose buckling load is the safety factor times this force."""

        def reserve_n(diameter_m: float) -> float:
            return self.buckling_load_n(diameter_m) - self.safety_factor * force_n

        thickest_m = 10.0
        if not reserve_n(thickest_m) > 0:
            raise ValueError(f"no rod bears {force_n:.3g} N; check the units of the figures")
        return float(brentq(reserve_n, 0.0, thickest_m))
