"""From the height of the ball-pass pulses and the load to a clearance, by the impact of Gavrilov et al. (2020).

A height is the peak force times an unknown gain, which a reference at a known clearance fixes.
"""

import math
from collections.abc import Sequence
from itertools import compress
from statistics import fmean, median_low, stdev
from typing import NamedTuple

from monitor.assets.bearing.clearance.settings import ClearanceSettings
from monitor.assets.bearing.state import ClearanceReference, ClearanceSample
from monitor.mechanics.bearing import Geometry
from monitor.mechanics.bearing_contact import element_contact
from monitor.mechanics.bearing_impact import clearance_m, impact, peak_force_n
from monitor.model.life import Life

GAIN_TOLERANCE = 0.02
"""The share by which the sensor's sensitivity, and the reading of a pulse's height, may stray from the reference."""

_NORMAL_95 = 1.645
_USUAL_SPREAD = 0.05


class Estimate(NamedTuple):
    """`worn`: the pulses have grown by more than load and gain could explain, both at the end of their tolerance."""

    p05_um: float
    p50_um: float
    p95_um: float
    worn: bool


class ClearanceModel:
    """Raises ValueError for a bearing that carries no radial load."""

    def __init__(self, settings: ClearanceSettings, geometry: Geometry) -> None:
        self._settings = settings
        self._elements = geometry.elements
        self._contact = element_contact(geometry, settings.roller_mm and settings.roller_mm / 1e3)

    def duration_s(self, load_n: float) -> float:
        return impact(
            self._contact, self._elements, load_n, self._settings.mass_kg, self._settings.new_um / 1e6
        ).duration_s

    def estimate(self, reference: ClearanceReference, samples: Sequence[ClearanceSample]) -> Estimate:
        """Tolerances count as 90% bounds, and add in squares with the scatter of both sets of samples."""
        known_um, settings = reference.clearance_um, self._settings
        before = [self._log_gain(height, reference.load_n or load_n, known_um) for height, load_n in reference.looks]
        gain = math.exp(fmean(compress(before, _are_usual(before))))
        usual = compress(samples, _are_usual([self._log_gain(*sample, known_um) for sample in samples]))
        peaks = [(height / gain, load_n) for height, load_n in usual]

        def clearance_um(log_factor: float) -> float:
            factor = math.exp(log_factor)
            return fmean(clearance_m(self._contact, self._elements, load, peak * factor) for peak, load in peaks) * 1e6

        middle_um = clearance_um(0.0)
        now = [self._log_gain(height, load_n, max(0.0, middle_um)) for height, load_n in samples]
        scatter = _NORMAL_95 * math.sqrt(sum(stdev(gains) ** 2 / len(gains) for gains in (before, now)))
        spread = math.hypot(settings.load_tolerance, GAIN_TOLERANCE, scatter)
        return Estimate(
            middle_um - math.hypot(middle_um - clearance_um(-spread), settings.reference_tolerance_um),
            middle_um,
            middle_um + math.hypot(clearance_um(spread) - middle_um, settings.reference_tolerance_um),
            clearance_um(-settings.load_tolerance - GAIN_TOLERANCE - scatter) > known_um,
        )

    def _log_gain(self, height: float, load_n: float, clearance_um: float) -> float:
        return math.log(height / peak_force_n(self._contact, self._elements, load_n, clearance_um / 1e6))


def _are_usual(log_gains: Sequence[float]) -> list[bool]:
    """False for the outliers, which occur while a measured load lags behind the true one."""
    middle = median_low(log_gains)
    return [abs(log_gain - middle) <= _USUAL_SPREAD for log_gain in log_gains]


def time_to_limit(estimate: Estimate, known_um: float, limit_um: float, since_s: float) -> Life:
    """The seconds of running that are left, if wear goes on at its mean rate since the reference."""

    def left_s(clearance_um: float) -> float:
        if clearance_um >= limit_um:
            return 0.0
        return since_s * (limit_um - clearance_um) / (clearance_um - known_um) if clearance_um > known_um else math.inf

    return Life(left_s(estimate.p95_um), left_s(estimate.p50_um), left_s(estimate.p05_um))
