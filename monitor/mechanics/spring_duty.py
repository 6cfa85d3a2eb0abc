"""The requirements on a cabinet's springs, and the check of a set against them (Romanovych et al., 2022)."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from monitor.mechanics import isolation
from monitor.mechanics.isolation import Requirement
from monitor.mechanics.springs import SpringSet

_BUCKLING_SLENDERNESS = 5.2  # h0/D of a steel spring between parallel seats
_MOST_COILS_TRIED = 200


class Corner(NamedTuple):
    """The lower or upper frequency of one of the standard's two bands."""

    band: str
    hz: float
    requirement: Requirement


@dataclass(frozen=True)
class SpringDuty:
    """The frame's masses, the standard's two requirements, and what the springs may bear."""

    masses_kg: tuple[float, ...]
    displacement: Requirement = isolation.DISPLACEMENT
    acceleration: Requirement = isolation.ACCELERATION
    allowable_pa: float = 600e6
    greatest_sag_m: float = math.inf

    @property
    def corners(self) -> list[Corner]:
        bands = {"displacement": self.displacement, "acceleration": self.acceleration}
        return [Corner(name, hz, band) for name, band in bands.items() for hz in (band.low_hz, band.high_hz)]

    def stiffnesses_n_m(self, mass_kg: float) -> list[float]:
        """The greatest that each corner allows (table 2)."""
        return [isolation.greatest_stiffness_n_m(corner.requirement, mass_kg, corner.hz) for corner in self.corners]

    @property
    def required_stiffness_n_m(self) -> float:
        """A maximum: any stiffer set passes too much to the lightest frame."""
        return min(self.stiffnesses_n_m(min(self.masses_kg)))

    def compression_m(self, springs: SpringSet) -> float:
        """The compression of an upright spring under the greatest mass and the test motion."""
        mass_kg, test = max(self.masses_kg), self.displacement
        swing = min(1.0, isolation.transmissibility(springs.stiffness_n_m["z"], mass_kg, test.low_hz))
        return springs.sag_m(mass_kg) + test.test_load * (1 + swing)

    def clearance_m(self, springs: SpringSet) -> float:
        """The travel that is left at that compression before the coils touch."""
        return springs.free_height_m - self.compression_m(springs) - springs.solid_height_m

    def clear_sets(self, springs: SpringSet, stiffness_n_m: float) -> list[SpringSet]:
        """The sets of this wire and diameter, in whole coils, that have this stiffness and do not clash."""
        fewest, most = springs.coil_range(stiffness_n_m)
        counts = range(math.floor(fewest) + 1, math.ceil(most))[:_MOST_COILS_TRIED]
        sets = [replace(springs, coils=count).with_height_for(stiffness_n_m) for count in counts]
        return [candidate for candidate in sets if self.clearance_m(candidate) > 0]

    def warnings(self, springs: SpringSet) -> list[str]:
        warnings = [
            f"isolation: {stiffness:,.0f} N/m on axis {axis} is above the {self.required_stiffness_n_m:,.0f} N/m "
            "allowed, so the frame breaks its limit under the test load"
            for axis, stiffness in springs.stiffness_n_m.items()
            if stiffness > self.required_stiffness_n_m * (1 + 1e-9)
        ]
        mass_kg = max(self.masses_kg)
        sag_m, stress_pa = springs.sag_m(mass_kg), springs.shear_stress_pa(self.compression_m(springs))
        travel_m = springs.free_height_m - springs.solid_height_m
        heights = f"free at {springs.free_height_m * 1e3:.4g} mm and solid at {springs.solid_height_m * 1e3:.4g} mm"
        if travel_m <= 0:
            warnings.append(f"the coils clash with no load: no spring can be {heights}; take fewer coils")
        elif self.clearance_m(springs) <= 0:
            load = f"{mass_kg:g} kg" + (" and the test motion" if sag_m < travel_m else " alone")
            warnings.append(
                f"the coils clash under {load}: the spring is {heights}, and is pressed "
                f"{self.compression_m(springs) * 1e3:.3g} mm; take fewer coils, which makes it taller"
            )
        if sag_m > self.greatest_sag_m:
            warnings.append(f"the sag of {sag_m * 1e3:.3g} mm is above the {self.greatest_sag_m * 1e3:g} mm allowed")
        if stress_pa > self.allowable_pa:
            warnings.append(
                f"strength: the shear stress reaches {stress_pa / 1e6:.4g} MPa, above the "
                f"{self.allowable_pa / 1e6:g} MPa allowed; take thicker wire or more springs"
            )
        if (slenderness := springs.free_height_m / springs.mean_m) > _BUCKLING_SLENDERNESS:
            warnings.append(
                f"a spring {slenderness:.3g} times as tall as it is wide may buckle; guide it or take more coils"
            )
        return warnings
