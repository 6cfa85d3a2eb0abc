"""A strain gauge on the side sill of a loaded wagon.

The track shakes the body at its bounce and bending frequencies, the harder the faster it runs, and the coupler jerks
it now and then. The signal is a function of time, so it is the same at any rate, but for the gauge's noise.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulators.scenario import ScenarioFactory

Values = NDArray[np.float64]

_MPA_PER_MICROSTRAIN = 0.21
_REFERENCE_KMH = 80.0
_TONES = 24
_BANDWIDTH = 0.15
_JERK_S = 0.4


@dataclass(frozen=True)
class WagonService:
    """The truth behind a signal.

    Attributes:
        bounce_mpa, bending_mpa: each mode's RMS stress at 80 km/h. It grows in proportion to the speed.
        swing_kmh, swing_s: the speed swings about `speed_kmh` by this much, with this period, and never below 0.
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
    """The sill's strain and the wagon's speed."""

    def __init__(self, rate_hz: float, seed: int, wagon: WagonService) -> None:
        self.rate_hz = rate_hz
        self.channels = {"sill": "microstrain", "speed": "km/h"}
        self._wagon = wagon
        self._random = np.random.default_rng(seed)
        spread = 1 + _BANDWIDTH * self._random.uniform(-1, 1, 2 * _TONES)
        self._tones_hz = np.repeat([wagon.bounce_hz, wagon.bending_hz], _TONES) * spread
        self._tones_mpa = np.repeat([wagon.bounce_mpa, wagon.bending_mpa], _TONES) * math.sqrt(2 / _TONES)
        self._phases = self._random.uniform(0, math.tau, 2 * _TONES)
        self._frame = 0

    def take(self, frames: int) -> Values:
        wagon = self._wagon
        times_s = (self._frame + np.arange(frames)) / self.rate_hz
        self._frame += frames
        speeds_kmh = np.maximum(wagon.speed_kmh + wagon.swing_kmh * np.sin(math.tau * times_s / wagon.swing_s), 0.0)
        shaking_mpa = np.sin(math.tau * np.outer(times_s, self._tones_hz) + self._phases) @ self._tones_mpa
        jerks, since_s = np.divmod(times_s + wagon.jerk_every_s / 2, wagon.jerk_every_s)
        pulses = np.where((since_s < _JERK_S) & (speeds_kmh > 0), np.sin(math.pi * since_s / _JERK_S), 0.0)
        stress_mpa = (
            wagon.static_mpa
            + shaking_mpa * speeds_kmh / _REFERENCE_KMH
            + wagon.jerk_mpa * pulses * np.where(jerks % 2, 1.0, -1.0)
            + self._random.normal(0.0, wagon.noise_mpa, frames)
        )
        return np.column_stack([stress_mpa / _MPA_PER_MICROSTRAIN, speeds_kmh])


def running(rate_hz: float, seed: int) -> SimulatedSideSill:
    """The side sill of a wagon that runs at 65 to 95 km/h."""
    return SimulatedSideSill(rate_hz, seed, WagonService())


def stopping(rate_hz: float, seed: int) -> SimulatedSideSill:
    """The side sill of a wagon that runs up to 90 km/h and stands for 40 s, every two minutes."""
    return SimulatedSideSill(rate_hz, seed, WagonService(speed_kmh=30.0, swing_kmh=60.0))


def hump_shunting(rate_hz: float, seed: int) -> SimulatedSideSill:
    """The side sill of a wagon that is struck far too hard every 20 s."""
    return SimulatedSideSill(rate_hz, seed, WagonService(speed_kmh=10.0, swing_kmh=5.0, jerk_mpa=300.0))


SCENARIOS: dict[str, ScenarioFactory] = {
    "side-sill": running,
    "side-sill-stopping": stopping,
    "side-sill-overload": hump_shunting,
}
