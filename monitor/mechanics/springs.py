"""A combined set of equal coil springs, some along the motion and some across it (Romanovych et al., 2022).

d is the wire's diameter, D the coil's mean diameter, i = D/d the index, n the active coils and h0 the free height;
G, E and μ are the steel's moduli and Poisson's ratio. All is in SI units.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from scipy.optimize import brentq

_GRAVITY_M_S2 = 9.80665
_LEAST_INDEX = 2.0  # no wire is wound tighter


class Steel(NamedTuple):
    shear_modulus_pa: float = 80e9
    modulus_pa: float = 206e9
    poisson: float = 0.3


@dataclass(frozen=True)
class SpringSet:
    """`along` springs stand along Z and `across` springs lie along X. In Y all work across their axes."""

    wire_m: float
    outer_m: float
    coils: float
    free_height_m: float
    along: int
    across: int
    end_coils: float = 0.0
    steel: Steel = Steel()  # noqa: RUF009

    def __post_init__(self) -> None:
        if self.wire_m > _thickest_wire_m(self.outer_m):
            raise ValueError(
                f"{self.wire_m * 1e3:g} mm wire cannot be wound to {self.outer_m * 1e3:g} mm; "
                f"the wire must be {_thickest_wire_m(self.outer_m) * 1e3:.3g} mm at most"
            )

    @property
    def mean_m(self) -> float:
        return self.outer_m - self.wire_m

    @property
    def index(self) -> float:
        return self.mean_m / self.wire_m

    @property
    def along_n_m(self) -> float:
        """One spring along its axis: c_l = G·d⁴ / (8·D³·n·ψ), with ψ = 1 − 3/(16·i²) for i ≤ 5 (equation 16)."""
        psi = 1 - 3 / (16 * self.index**2) if round(self.index, 9) <= 5 else 1.0
        return self.steel.shear_modulus_pa * self.wire_m**4 / (8 * self.mean_m**3 * self.coils * psi)

    @property
    def across_n_m(self) -> float:
        """One spring across its axis: c_t = 3·E·d⁴ / (8·D·n·[h0²·(2 + μ) + 3·D²]) (equation 19)."""
        bending = self.free_height_m**2 * (2 + self.steel.poisson) + 3 * self.mean_m**2
        return 3 * self.steel.modulus_pa * self.wire_m**4 / (8 * self.mean_m * self.coils * bending)

    @property
    def stiffness_n_m(self) -> dict[str, float]:
        """Of the set, per axis: c = n_l·c_l + n_t·c_t (equation 15)."""
        return {
            "x": self.across * self.along_n_m + self.along * self.across_n_m,
            "y": (self.along + self.across) * self.across_n_m,
            "z": self.along * self.along_n_m + self.across * self.across_n_m,
        }

    @property
    def solid_height_m(self) -> float:
        return (self.coils + self.end_coils) * self.wire_m

    def sag_m(self, mass_kg: float) -> float:
        return mass_kg * _GRAVITY_M_S2 / self.stiffness_n_m["z"]

    def shear_stress_pa(self, compression_m: float) -> float:
        """τ = Kw·8·c_l·s·D / (π·d³) at the compression s, with Wahl's factor Kw = (4i − 1)/(4i − 4) + 0.615/i."""
        wahl = (4 * self.index - 1) / (4 * self.index - 4) + 0.615 / self.index
        return wahl * 8 * self.along_n_m * compression_m * self.mean_m / (math.pi * self.wire_m**3)

    def coil_range(self, stiffness_n_m: float) -> tuple[float, float]:
        """The coils between which some free height gives this stiffness in Z.

        n_min = G·n_l·d⁴ / (8·c·D³) (equation 24) belongs to an infinite height, and
        n_max = (G·n_l + E·n_t)·d⁴ / (8·c·D³) to zero height.
        """
        flat = replace(self, coils=1.0, free_height_m=0.0)
        return self.along * flat.along_n_m / stiffness_n_m, flat.stiffness_n_m["z"] / stiffness_n_m

    def with_height_for(self, stiffness_n_m: float) -> "SpringSet":
        """h0 = √(3·D²/(2 + μ) · (n_max − n)/(n − n_min)): equation 21 solved for h0, as the printed 23 is not."""
        fewest, most = self.coil_range(stiffness_n_m)
        if not fewest < self.coils < most:
            raise ValueError(
                f"no free height gives {stiffness_n_m:,.0f} N/m with {self.coils:g} coils; "
                f"the coils must lie between {fewest:.4g} and {most:.4g}"
            )
        squared = 3 * self.mean_m**2 / (2 + self.steel.poisson) * (most - self.coils) / (self.coils - fewest)
        return replace(self, free_height_m=math.sqrt(squared))

    def with_wire_for(self, stiffness_n_m: float) -> "SpringSet":
        """Equation 22, solved by iteration because D = Da − d depends on the wire too."""

        def excess_n_m(wire_m: float) -> float:
            return replace(self, wire_m=wire_m).stiffness_n_m["z"] - stiffness_n_m

        thickest_m = _thickest_wire_m(self.outer_m)
        if (short := excess_n_m(thickest_m)) < 0:
            raise ValueError(
                f"no wire gives {stiffness_n_m:,.0f} N/m with {self.coils:g} coils of this size; "
                f"there must be fewer than {self.coils * (1 + short / stiffness_n_m):.4g}"
            )
        return replace(self, wire_m=brentq(excess_n_m, 1e-9 * thickest_m, thickest_m, xtol=1e-15))


def _thickest_wire_m(outer_m: float) -> float:
    return outer_m / (1 + _LEAST_INDEX)
