"""A four-axle wagon at 80 km/h: eight axle boxes on wheels of different wear, one of them with a spall."""

import math
from dataclasses import replace

import numpy as np

from simulators.physics.bearing import AxleBoxCondition, SimulatedAxleBox
from simulators.physics.track import TrackCondition
from simulators.scenario import Values

_SPEED_KMH = 80.0
_G_M_S2 = 9.80665
_DIAMETERS_M = {1: 0.92, 2: 0.905, 3: 0.88, 4: 0.862}
_SPALLED = "box_3_left"


class SimulatedWagon:
    """Eight axle boxes at 80 km/h, as in `init wagon`. The outer race of box_3_left has a spall."""

    def __init__(self, rate_hz: float, seed: int) -> None:
        self.rate_hz = rate_hz
        axles = {f"box_{axle}_{side}": axle for axle in _DIAMETERS_M for side in ("left", "right")}
        self.channels = dict.fromkeys(axles, "g") | {"speed": "km/h"}
        self._boxes = [
            SimulatedAxleBox(rate_hz, 8 * seed + index, _condition(_DIAMETERS_M[axle], name == _SPALLED))
            for index, (name, axle) in enumerate(axles.items())
        ]

    def take(self, frames: int) -> Values:
        return np.column_stack(
            [*(box.take(frames)[:, 0] / _G_M_S2 for box in self._boxes), np.full(frames, _SPEED_KMH)]
        )


def _condition(diameter_m: float, is_spalled: bool) -> AxleBoxCondition:
    rpm = _SPEED_KMH / 0.06 / (math.pi * diameter_m)
    healthy = AxleBoxCondition(rpm, wheel_diameter_m=diameter_m, track=TrackCondition())
    return replace(healthy, defect="outer") if is_spalled else healthy


SCENARIOS = {"wagon": SimulatedWagon}
