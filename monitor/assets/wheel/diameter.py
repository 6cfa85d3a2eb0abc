"""The wheel's diameter from distance and turns, and its wear over distance."""

import math

import numpy as np

from monitor.assets.common.rolling import RollingSegment
from monitor.assets.wheel.state import DiameterFit, WheelState

_MEMORY_M = 200_000.0
_MIN_SEGMENTS = 3
_NOISE = 0.001  # of one segment's diameter, from the receiver's speed
_LAG_S, _LAG_ERROR_S = 0.5, 0.5  # what is assumed of a receiver, until changes of speed show it
_OUTLIER = 0.01
_FIRST_POINT_KM, _STEP_KM, _MAX_POINTS = 10.0, 500.0, 200
_MIN_WEAR_SPAN_KM = 5000.0


def add_segment(state: WheelState, segment: RollingSegment) -> None:
    """Takes a segment whose turns the signal has counted, and whose distance is from the vehicle's speed."""
    assert segment.stated is not None
    times_s, turns = segment.stated.times_s, segment.stated.turns
    change = 2 * float(np.polyfit(times_s - times_s.mean(), turns, 2)[0]) / segment.stated.mean_hz
    measured_mm = 1e3 * segment.metres_per_turn / math.pi
    # A sliding wheel, a poor fix or a wrong count of the turns has little weight.
    known_mm = diameter_mm(state.fit)
    weight = 0.05 if known_mm and abs(measured_mm / known_mm - 1) > _OUTLIER else 1.0
    kept, terms = 1 - segment.metres / _MEMORY_M, (1, change, change**2, measured_mm, change * measured_mm)
    state.fit = DiameterFit(sums=[kept * old + weight * new for old, new in zip(state.fit.sums, terms, strict=True)])
    km, points = state.distance_m / 1e3, state.diameters
    if km >= (points[-1][0] + _STEP_KM if points else _FIRST_POINT_KM) and known_mm:
        state.diameters = [*(points[::2] if len(points) >= _MAX_POINTS else points), (round(km), round(known_mm, 2))]


def diameter_mm(fit: DiameterFit) -> float | None:
    """A receiver's speed is late, so y = D (1 - lag x). The lag is fitted too."""
    count, x, xx, y, xy = fit.sums
    if count < _MIN_SEGMENTS - 0.1:
        return None
    prior = (_NOISE / _LAG_ERROR_S) ** 2
    slope = (xy - x * y / count - prior * _LAG_S * y / count) / (xx - x * x / count + prior)
    return (y - slope * x) / count


def wear_mm_per_100000_km(diameters: list[tuple[float, float]]) -> float | None:
    if not diameters or diameters[-1][0] - diameters[0][0] < _MIN_WEAR_SPAN_KM:
        return None
    km, mm = np.array(diameters).T
    return float(-1e5 * np.polyfit(km, mm, 1)[0])
