"""A frame on springs in a shaken housing (Romanovych et al., 2022), under SOU 45.020-00034045-002:2006."""

import math
from typing import NamedTuple


class Requirement(NamedTuple):
    """Within a band, a housing shaken with the amplitude `test_load` may move its frame by `limit` at most."""

    low_hz: float
    high_hz: float
    test_load: float
    limit: float


DISPLACEMENT = Requirement(5.0, 20.0, 1.5e-3, 0.5e-3)  # in m
ACCELERATION = Requirement(20.0, 80.0, 6.0, 2.3)  # in m/s²


def natural_frequency_hz(stiffness_n_m: float, mass_kg: float) -> float:
    """fn = √(c/m) / 2π."""
    return math.sqrt(stiffness_n_m / mass_kg) / (2 * math.pi)


def transmissibility(stiffness_n_m: float, mass_kg: float, hz: float) -> float:
    """The frame's amplitude over the housing's, without damping: T = c / |c − 4π²f²m|."""
    margin = abs(stiffness_n_m - (2 * math.pi * hz) ** 2 * mass_kg)
    return stiffness_n_m / margin if margin else math.inf


def greatest_stiffness_n_m(requirement: Requirement, mass_kg: float, hz: float) -> float:
    """c = 4π²f²m·A / (A0 + A), for the limit A and the test load A0 (equations 12 and 13)."""
    return (2 * math.pi * hz) ** 2 * mass_kg * requirement.limit / (requirement.test_load + requirement.limit)
