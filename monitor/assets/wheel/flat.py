"""Follows a flat's impact at like speed and load, and turns it into a length once that is calibrated."""

import math

from drivers.core.errors import InputError
from monitor.assets.wheel.state import ImpactClass, WheelState

CONFIRM_M = 150.0
_SPEED_STEP, _LOAD_STEP = 1.15, 1.3
_FIRST_SEGMENTS = 10


def follow(state: WheelState, peak_m_s2: float, speed_kmh: float, load_kn: float | None) -> None:
    load = f"/{round(math.log(load_kn, _LOAD_STEP))}" if load_kn and load_kn > 0 else ""
    state.impact_class = f"{round(math.log(speed_kmh, _SPEED_STEP))}{load}"
    each = state.impacts.setdefault(state.impact_class, ImpactClass())
    each.segments = min(each.segments + 1, _FIRST_SEGMENTS + 1)
    each.latest_m_s2 = round(each.latest_m_s2 + (peak_m_s2 - each.latest_m_s2) / each.segments, 2)
    if each.segments <= _FIRST_SEGMENTS:
        each.first_m_s2 = each.latest_m_s2


def growth(state: WheelState) -> float | None:
    """The impact over that of the first segments at the present speed and load."""
    each = state.impacts.get(state.impact_class or "")
    return round(each.latest_m_s2 / each.first_m_s2, 2) if each and each.segments > _FIRST_SEGMENTS else None


def length_mm(state: WheelState) -> float | None:
    """Known only at a speed and load that were seen before the calibration."""
    each = state.impacts.get(state.impact_class or "")
    return round(each.mm * each.latest_m_s2) if each and each.mm else None


def calibrate(state: WheelState, flat_mm: float) -> str:
    if not state.flat.is_confirmed:
        raise InputError("no flat has been confirmed on this wheel, so there is no impact to calibrate")
    for each in state.impacts.values():
        each.mm = flat_mm / each.latest_m_s2
    return f"the flat is {flat_mm:g} mm long; its length is now given at the speeds and loads seen so far"
