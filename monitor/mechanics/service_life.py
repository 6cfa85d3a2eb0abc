"""The distribution of a wagon's running time over kinds of track and speed classes (Vodiannikov et al., 2022)."""

import math

import numpy as np

from monitor.mechanics.fatigue_curve import Floats

DAYS_PER_YEAR = 365.25
TRACK_SHARES = {"straight": 0.65, "large-curve": 0.20, "small-curve": 0.15}
SPEED_SHARES = {
    90: (0.15, 0.30, 0.35, 0.13, 0.05, 0.02),
    100: (0.05, 0.12, 0.30, 0.20, 0.15, 0.10, 0.06, 0.02),
    120: (0.03, 0.07, 0.10, 0.18, 0.15, 0.15, 0.15, 0.09, 0.06, 0.02),
    140: (0.02, 0.06, 0.07, 0.10, 0.15, 0.15, 0.15, 0.10, 0.08, 0.05, 0.05, 0.02),
    160: (0.02, 0.05, 0.07, 0.09, 0.11, 0.13, 0.15, 0.13, 0.09, 0.06, 0.04, 0.03, 0.02, 0.01),
}
"""The share of running time in each speed class, by design speed in km/h."""

_MEAN_SPEEDS_KMH = {90: 61, 100: 69, 120: 81, 140: 89, 160: 92, 200: 112}
_FIRST_CLASS_M_S, _CLASS_M_S = 12.5, 2.5


def speed_class(speed_m_s: float) -> int:
    """Class 0 ends at 12.5 m/s, and each later class is 2.5 m/s wide. A class includes its upper edge."""
    return max(math.ceil((speed_m_s - _FIRST_CLASS_M_S) / _CLASS_M_S - 1e-9), 0)


def speed_class_edges_m_s(index: int) -> tuple[float, float]:
    high = _FIRST_CLASS_M_S + index * _CLASS_M_S
    return high - _CLASS_M_S if index else 0.0, high


def mean_speed_kmh(design_speed_kmh: float) -> float:
    """The mean running speed for a design speed, interpolated in the paper's table."""
    if not min(_MEAN_SPEEDS_KMH) <= design_speed_kmh <= max(_MEAN_SPEEDS_KMH):
        raise ValueError(f"mean speeds are known for design speeds of 90 to 200 km/h, not {design_speed_kmh:g}")
    return float(np.interp(design_speed_kmh, list(_MEAN_SPEEDS_KMH), list(_MEAN_SPEEDS_KMH.values())))


def running_s_per_year(daily_run_km: float, mean_kmh: float) -> float:
    """The running time per year T_p = days · daily run / mean speed."""
    return DAYS_PER_YEAR * daily_run_km / mean_kmh * 3600


def interpolation_weights(speed_kmh: float, tested_kmh: Floats) -> Floats:
    """The weight of each tested speed (in rising order): linear between two tests, and 1 for the nearest outside."""
    return np.array([np.interp(speed_kmh, tested_kmh, one) for one in np.eye(len(tested_kmh))])
