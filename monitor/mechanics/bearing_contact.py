"""The Hertzian contact stiffness of one ball or roller between the two rings."""

import math
from typing import NamedTuple

from monitor.mechanics.bearing import Geometry

_STEEL_COMPLIANCE_PER_PA = 2 * (1 - 0.3**2) / 210e9
"""η = 2·(1 − ν²)/E, for two bodies of steel."""
_GROOVE_RATIO = 0.52
"""A raceway's groove radius, in ball diameters."""


class Contact(NamedTuple):
    """P = λ·δ^n: the radial force P in N, when the rings approach each other by δ in m."""

    stiffness: float
    exponent: float

    def force_n(self, approach_m: float) -> float:
        return self.stiffness * math.pow(approach_m, self.exponent)

    def approach_m(self, force_n: float) -> float:
        return math.pow(force_n / self.stiffness, 1 / self.exponent)


class Raceway(NamedTuple):
    """Where a ball touches a raceway: the sum Σk of the four curvatures, and Hertz's coefficient nδ."""

    curvature_sum_per_m: float
    approach_coefficient: float


def raceways(geometry: Geometry) -> tuple[Raceway, Raceway]:
    """A ball's inner and outer contacts (Gavrilov et al., 2020, equation 9).

    Along the raceway the curvature is kx = +2/D_inner or −2/D_outer, and across it kg = −1/(groove radius).
    Σk = 4/Db + kx + kg, and Ω = |kx − kg|/Σk.
    """
    ball_m, r = geometry.element_diameter_m, geometry.diameter_ratio
    across = -1 / (_GROOVE_RATIO * ball_m)

    def raceway(along: float) -> Raceway:
        total = 4 / ball_m + along + across
        return Raceway(total, approach_coefficient(abs(along - across) / total))

    return raceway(2 * r / (ball_m * (1 - r))), raceway(-2 * r / (ball_m * (1 + r)))


def approach_coefficient(curvature_difference: float) -> float:
    """Hertz's nδ = (2K/π)·∛(π/(2·κ²·E)), which is 1 for a round contact.

    The contact's ellipticity κ solves Ω = [(κ² + 1)·E − 2K] / [(κ² − 1)·E], where K and E are the complete elliptic
    integrals of parameter 1 − 1/κ².
    """
    from scipy.special import ellipe, ellipk

    # Bisection, because scipy.optimize would cost the daemon tens of megabytes.
    low, high = 1 + 1e-6, 1e4
    for _ in range(50):
        kappa = math.sqrt(low * high)
        first, second = float(ellipk(1 - kappa**-2)), float(ellipe(1 - kappa**-2))
        if ((kappa**2 + 1) * second - 2 * first) / ((kappa**2 - 1) * second) < curvature_difference:
            low = kappa
        else:
            high = kappa
    return 2 * first / math.pi * math.cbrt(math.pi / (2 * kappa**2 * second))


def ball_contact(geometry: Geometry) -> Contact:
    """Point contact: n = 3/2 and λ = 2^1.5 / [Σ nδ·∛(2.25·η²·Σk)]^1.5 (Gavrilov et al., 2020, equations 7 and 8)."""
    yielding = sum(
        raceway.approach_coefficient * math.cbrt(2.25 * _STEEL_COMPLIANCE_PER_PA**2 * raceway.curvature_sum_per_m)
        for raceway in raceways(geometry)
    )
    return _radially(Contact(math.pow(2 / yielding, 1.5), 1.5), geometry)


def roller_contact(geometry: Geometry, length_m: float) -> Contact:
    """Line contact, n = 10/9: each raceway yields by 3.81·(η/π)^0.9·P^0.9/l^0.8 (Palmgren's formula)."""
    yielding = 2 * 3.81 * math.pow(_STEEL_COMPLIANCE_PER_PA / math.pi, 0.9) / math.pow(length_m, 0.8)
    return _radially(Contact(math.pow(yielding, -10 / 9), 10 / 9), geometry)


def element_contact(geometry: Geometry, roller_length_m: float | None) -> Contact:
    """The contact of a roller of this length, or of a ball if there is none."""
    return ball_contact(geometry) if roller_length_m is None else roller_contact(geometry, roller_length_m)


def _radially(normal: Contact, geometry: Geometry) -> Contact:
    """At a contact angle α, both the approach and the force are projected by cos α."""
    if math.isclose(geometry.contact_angle_rad, math.pi / 2):
        raise ValueError("a thrust bearing carries no radial load; the contact angle must be under 90 degrees")
    projection = math.pow(math.cos(geometry.contact_angle_rad), normal.exponent + 1)
    return Contact(normal.stiffness * projection, normal.exponent)
