"""Finds out-of-roundness as a strong line at a whole order of the wheel."""

import math
from typing import NamedTuple

import numpy as np

from drivers.core.block import Samples
from monitor.assets.common.rolling import RollingSegment

# These thresholds are engineering estimates, checked in simulated service.
CONFIRM_M = 950.0  # longer than a corrugated curve
_TOP_ORDER, _LIMIT_ORDERS = 40, 20
_RESONANCE_HZ = 60.0  # above the wheel's resonance on the track, the box no longer follows the tread
_FOLLOWS_HZ = 40.0
_OVER_NEIGHBOURS = 3.0


class Polygon(NamedTuple):
    """`strength` is over the limit. `amplitude_mm` is None where the box does not follow the tread."""

    order: int
    strength: float
    amplitude_mm: float | None
    acceleration_m_s2: float
    frequency_hz: float


def strengths(segment: RollingSegment, limit_mm: float, with_band: bool = False) -> list[float]:
    """From order 1 on, the line over its limit. `with_band` takes everything within half an order."""
    orders = segment.whole_orders
    amplitudes = (orders.band if with_band else orders.line)[:_TOP_ORDER]
    order = np.arange(1, len(amplitudes) + 1)
    circular = 2 * math.pi * np.minimum(order * segment.phase.mean_hz, _RESONANCE_HZ)
    ratios: list[float] = (1e3 * amplitudes / circular**2 * np.minimum(order, _LIMIT_ORDERS) / limit_mm).tolist()
    return ratios


def _dominant(amplitudes: Samples, ratios: list[float]) -> list[int]:
    """The orders above their limit that also stand out. A resonance or a rough tread lifts many orders together."""

    def stands_out(at: int) -> bool:
        around = np.concatenate([amplitudes[max(0, at - 3) : at], amplitudes[at + 1 : at + 4]])
        return bool(amplitudes[at] >= _OVER_NEIGHBOURS * np.median(around))

    return [at + 1 for at, ratio in enumerate(ratios) if ratio >= 1 and stands_out(at)]


def find(segment: RollingSegment, limit_mm: float) -> Polygon | None:
    """Of a line and its harmonics, the lowest is the wheel's shape."""
    ratios, orders = strengths(segment, limit_mm), segment.whole_orders
    if not (found := [order for order in _dominant(orders.line, ratios) if orders.is_of_wheel[order - 1]]):
        return None
    strongest = max(found, key=lambda order: ratios[order - 1])
    order = min(each for each in found if strongest % each == 0 and (each > 1 or strongest <= 3))
    acceleration, frequency_hz = float(orders.line[order - 1]), order * segment.phase.mean_hz
    amplitude_mm = round(1e3 * acceleration / (2 * math.pi * frequency_hz) ** 2, 3)
    shown_mm = amplitude_mm if frequency_hz <= _FOLLOWS_HZ else None
    return Polygon(order, round(ratios[order - 1], 1), shown_mm, round(acceleration, 2), round(frequency_hz, 1))


def is_undecided(segment: RollingSegment, limit_mm: float) -> bool:
    """Without the wheel's exact angle, a strong line between the orders may be the wheel's or the track's."""
    return not segment.is_exact and bool(
        _dominant(segment.whole_orders.band, strengths(segment, limit_mm, with_band=True))
    )
