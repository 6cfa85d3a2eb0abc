"""The checks of `check --probe` that need no station: wiring mistakes that show in the first seconds."""

import math
from collections.abc import Mapping

from monitor.assets.base import Channel, Expectation
from monitor.assets.health.figures import SignalFigures
from monitor.assets.health.problems import Problem

_G_M_S2 = 9.80665
_GRAVITY_ERROR = 0.12
_NO_GRAVITY = 0.05  # in g; a sensor with a smaller mean does not measure down to 0 Hz
_TWO_LEVEL_SHARE = 0.9  # a sine has 0.41
_MIN_PULSE_SHARE = 0.02  # of the peak, in RMS; a single click has less


def wiring_problems(
    figures: Mapping[Channel, SignalFigures], expected: Mapping[Channel, Expectation], triaxial: list[list[Channel]]
) -> dict[Channel, Problem]:
    """Of a source's accelerometers. `triaxial` lists the sets of three axes that belong to one sensor."""
    found = {}
    for channel, each in figures.items():
        if channel.unit.dimension != "acceleration":
            continue
        axes = next((axes for axes in triaxial if channel in axes and all(axis in figures for axis in axes)), None)
        mean = math.hypot(*(figures[axis].mean for axis in axes)) if axes else abs(each.mean)
        is_low = _NO_GRAVITY < mean / _G_M_S2 < 1 - _GRAVITY_ERROR and mean > each.rms / 5
        # A tilted axis may show any part of 1 g. But exactly 1 m/s² is 1 g in the wrong unit.
        must_be_whole = bool(axes) or expected[channel].is_vertical or abs(mean - 1) < _GRAVITY_ERROR / 2
        if each.two_level_share > _TWO_LEVEL_SHARE and each.rms > max(_MIN_PULSE_SHARE * each.peak, 0.2):
            message = f"{channel.name} switches between two levels; is a tachometer on this input?"
            found[channel] = Problem("tachometer", message)
        elif mean / _G_M_S2 > 1 + _GRAVITY_ERROR or (is_low and must_be_whole):
            message = f"{channel.name} shows a gravity of {mean / _G_M_S2:.2g} g; check its unit, scale and offset"
            found[channel] = Problem("gravity", message)
    return found
