"""A strain gauge on the side sill of a loaded wagon.

The track excites the body's bounce and bending modes in proportion to the speed, and the coupler adds occasional
jerks. Apart from the gauge's noise, the signal is a function of time and so does not depend on the sample rate.
"""

import math
from dataclasses import dataclass

import numpy as np

from simulators.scenario import ScenarioFactory, Values, preset

_MPA_PER_MICROSTRAIN = 0.21
_REFERENCE_KMH = 80.0
_TONES = 24
_BANDWIDTH = 0.15
_JERK_S = 0.4


@dataclass(frozen=True)
class WagonService:
    """The parameters of a side sill's signal.

    Attributes:
        bounce_mpa, bending_mpa: each mode's RMS stress at 80 km/h. It grows in proportion to the speed.
        swing_kmh, swing_s: the speed varies about `speed_kmh` by this much, with this period, and never below 0.
        jerk_mpa, jerk_every_s: the coupler's half-sine pulses, pull and push in turn.
    """

    static_mpa: float = 60.0
    bounce_mpa: float = 11.0
    bounce_hz: float = 2.2
    bending_mpa: float = 4.0
    bending_hz: float = 9.0
    speed_kmh: float = 80.0
    swing_kmh: float = 15.0
    swing_s: float = 120.0
    jerk_mpa: float = 35.0
    jerk_every_s: float = 20.0
    noise_mpa: float = 0.1


class SimulatedSideSill:
    """Gives the sill's strain and the wagon's speed."""

    def __init__(self, rate_hz: float, seed: int, condition: WagonService) -> None:
        self.rate_hz = rate_hz
        self.channels = {"sill": "microstrain", "speed": "km/h"}
        self._condition = condition
        self._random = np.random.default_rng(seed)
        spread = 1 + _BANDWIDTH * self._random.uniform(-1, 1, 2 * _TONES)
        self._tones_hz = np.repeat([condition.bounce_hz, condition.bending_hz], _TONES) * spread
        self._tones_mpa = np.repeat([condition.bounce_mpa, condition.bending_mpa], _TONES) * math.sqrt(2 / _TONES)
        self._phases = self._random.uniform(0, math.tau, 2 * _TONES)
        self._frame = 0

    def take(self, frames: int) -> Values:
        condition = self._condition
        times_s = (self._frame + np.arange(frames)) / self.rate_hz
        self._frame += frames
        speeds_kmh = np.maximum(
            condition.speed_kmh + condition.swing_kmh * np.sin(math.tau * times_s / condition.swing_s), 0.0
        )
        vibration_mpa = np.sin(math.tau * np.outer(times_s, self._tones_hz) + self._phases) @ self._tones_mpa
        jerks, since_s = np.divmod(times_s + condition.jerk_every_s / 2, condition.jerk_every_s)
        pulses = np.where((since_s < _JERK_S) & (speeds_kmh > 0), np.sin(math.pi * since_s / _JERK_S), 0.0)
        stress_mpa = (
            condition.static_mpa
            + vibration_mpa * speeds_kmh / _REFERENCE_KMH
            + condition.jerk_mpa * pulses * np.where(jerks % 2, 1.0, -1.0)
            + self._random.normal(0.0, condition.noise_mpa, frames)
        )
        return np.column_stack([stress_mpa / _MPA_PER_MICROSTRAIN, speeds_kmh])


def _preset(description: str, **parameters: float) -> ScenarioFactory:
    return preset(SimulatedSideSill, f"The side sill of a wagon {description}", WagonService(**parameters))


SCENARIOS = {
    "side-sill": _preset("that runs at 65 to 95 km/h."),
    "side-sill-stopping": _preset("that reaches 90 km/h and stops for 40 s, every 2 min.", speed_kmh=30, swing_kmh=60),
    "side-sill-overload": _preset("that is shunted far too hard every 20 s.", speed_kmh=10, swing_kmh=5, jerk_mpa=300),
}
