"""The impact of a shaft that drops through the radial clearance onto each ball (Gavrilov et al., 2020).

The shaft, of reduced mass M and under a radial load F, meets the ball at a speed V0 and moves on as
M·δ'' = F − λ·δ^n. The paper has n = 3/2; the formulas here hold for rollers too.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.mechanics.bearing_contact import Contact

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


class Impact(NamedTuple):
    speed_m_s: float
    approach_m: float
    peak_force_n: float
    duration_s: float


def impact(contact: Contact, elements: int, load_n: float, mass_kg: float, clearance_m: float) -> Impact:
    """V0 = (2π/N)·√(F·Δ/M) for N elements, where Δ is half the radial clearance (equation 5)."""
    energy_j = _fall_m(elements, clearance_m) * load_n
    approach_m = _greatest_approach_m(contact, load_n, energy_j)
    return Impact(
        math.sqrt(2 * energy_j / mass_kg),
        approach_m,
        contact.force_n(approach_m),
        _duration_s(contact, load_n, mass_kg, energy_j, approach_m),
    )


def peak_force_n(contact: Contact, elements: int, load_n: float, clearance_m: float) -> float:
    """Pmax = λ·δmax^n (equation 11). It does not depend on the mass, and is (n + 1)·F with no clearance."""
    return contact.force_n(_greatest_approach_m(contact, load_n, _fall_m(elements, clearance_m) * load_n))


def clearance_m(contact: Contact, elements: int, load_n: float, peak_n: float) -> float:
    """The radial clearance that gives this peak force; negative for a peak that no clearance gives.

    At the greatest approach the contact holds Pmax·δmax/(n + 1): the energy of the fall, and the load's work F·δmax.
    """
    energy_j = contact.approach_m(peak_n) * (peak_n / (contact.exponent + 1) - load_n)
    return energy_j / (load_n * _fall_m(elements, 1.0))


def _fall_m(elements: int, clearance_m: float) -> float:
    """h = Δ·φ0²/2, with φ0 = 2π/N between neighbouring elements (equations 1 to 4)."""
    return clearance_m / 4 * (2 * math.pi / elements) ** 2


def _greatest_approach_m(contact: Contact, load_n: float, energy_j: float) -> float:
    """Solves λ·δ^(n+1)/(n + 1) = F·δ + M·V0²/2 (equation 10)."""
    power = contact.exponent + 1
    # The sum of the roots of the two terms is above the true root, so Newton's method converges from there.
    approach_m = contact.approach_m(power * load_n) + math.pow(power * energy_j / contact.stiffness, 1 / power)
    for _ in range(8):
        force_n = contact.force_n(approach_m)
        approach_m -= ((force_n / power - load_n) * approach_m - energy_j) / (force_n - load_n)
    return approach_m


def _duration_s(contact: Contact, load_n: float, mass_kg: float, energy_j: float, approach_m: float) -> float:
    """T = 2·∫ dδ/δ' up to the greatest approach, with the speed δ' from the energy left (equations 12 and 13)."""
    # The substitution δ = δmax·sin²θ removes the singularities at both ends.
    angle = (_NODES + 1) * math.pi / 4
    depth_m = approach_m * np.sin(angle) ** 2
    power = contact.exponent + 1
    speed_m_s = np.sqrt(2 * (energy_j + load_n * depth_m - contact.stiffness * depth_m**power / power) / mass_kg)
    return float(math.pi / 2 * approach_m * np.sum(_WEIGHTS * np.sin(2 * angle) / speed_m_s))
