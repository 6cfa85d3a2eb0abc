"""A trackside cabinet: passing trains shake its housing, in which a frame is mounted on eight springs.

Four springs are vertical (Z) and four lie along X. In Y all eight are loaded sideways.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulators.physics.sprung import BandNoise, SecondOrderFilter, sprung_mass
from simulators.scenario import ScenarioFactory, Values, preset

_GRAVITY_M_S2 = 9.80665
_AXIAL_N_M, _LATERAL_N_M = 3810.0, 877.0  # one spring's axial and lateral stiffness (Romanovych et al., 2022)
_JAMMED_HZ = 14.0
_AXIS_GAINS = {"x": 0.4, "y": 0.6, "z": 1.0}
_RAMP_S = 1.5
_SLEEPER_PASSING_HZ = 37.0


@dataclass(frozen=True)
class CabinetCondition:
    """The parameters of a cabinet's signal. Every second train is a freight train, which rocks the ground.

    Attributes:
        first_s, every_s, length_s: the first train's arrival, the time between trains, and a passage's duration.
        rocking_mm, rocking_hz: the housing's vertical motion under a freight train.
        fault: `broken` (one vertical spring) or `jammed`, from `fault_s` on.
    """

    mass_kg: float = 100.0
    damping_ratio: float = 0.05
    rumble_m_s2: float = 0.6
    rocking_mm: float = 0.6
    rocking_hz: float = 6.0
    noise_m_s2: float = 0.004
    first_s: float = 3.0
    every_s: float = 30.0
    length_s: float = 12.0
    fault: str | None = None
    fault_s: float = 0.0
    housing_sensor: bool = True

    def natural_frequency_hz(self, axis: str, faulty: bool = False) -> float:
        if faulty and self.fault == "jammed":
            return _JAMMED_HZ
        vertical = 3 if faulty and self.fault == "broken" else 4
        stiffness_n_m = {
            "x": 4 * _AXIAL_N_M + vertical * _LATERAL_N_M,
            "y": (4 + vertical) * _LATERAL_N_M,
            "z": vertical * _AXIAL_N_M + 4 * _LATERAL_N_M,
        }[axis]
        return math.sqrt(stiffness_n_m / self.mass_kg) / (2 * math.pi)


class SimulatedCabinet:
    """Gives the acceleration of the frame, and optionally of the housing, on three axes."""

    def __init__(self, rate_hz: float, seed: int, condition: CabinetCondition) -> None:
        self.rate_hz = rate_hz
        places = ("frame", "housing") if condition.housing_sensor else ("frame",)
        self.channels = {f"{place}_{axis}": "m/s2" for place in places for axis in _AXIS_GAINS}
        self._condition = condition
        self._noise, *randoms = np.random.default_rng(seed).spawn(4)
        self._rumbles = [BandNoise(rate_hz, random, 25.0, 2.5) for random in randoms]
        self._mounts = [(self._mount(axis, False), self._mount(axis, True)) for axis in _AXIS_GAINS]
        self._frames = 0

    def take(self, frames: int) -> Values:
        condition = self._condition
        times_s = (self._frames + np.arange(frames)) / self.rate_hz
        self._frames += frames
        train, since_s = np.divmod(times_s - condition.first_s, condition.every_s)
        ramp = np.clip(np.minimum(since_s, condition.length_s - since_s) / _RAMP_S, 0, 1)
        envelope = np.sin(np.pi / 2 * ramp) ** 2 * (train >= 0)
        omega = 2 * np.pi * condition.rocking_hz
        tones = (train % 2) * condition.rocking_mm * 1e-3 * omega**2 * np.sin(omega * since_s)
        if self.rate_hz > 2.2 * _SLEEPER_PASSING_HZ:
            tones += condition.rumble_m_s2 * np.sin(2 * np.pi * _SLEEPER_PASSING_HZ * since_s)

        housing, frame = [], []
        for gain, rumble, (healthy, faulty) in zip(_AXIS_GAINS.values(), self._rumbles, self._mounts, strict=True):
            housing.append(gain * envelope * (condition.rumble_m_s2 * rumble.take(frames) + tones))
            frame.append(np.where(times_s < condition.fault_s, healthy(housing[-1]), faulty(housing[-1])))
        measured = np.stack(frame + housing, axis=1)[:, : len(self.channels)]
        measured[:, 2::3] += _GRAVITY_M_S2
        return np.asarray(measured + condition.noise_m_s2 * self._noise.standard_normal(measured.shape))

    def _mount(self, axis: str, faulty: bool) -> SecondOrderFilter:
        damping_ratio = 0.2 if faulty and self._condition.fault == "jammed" else self._condition.damping_ratio
        return sprung_mass(self.rate_hz, self._condition.natural_frequency_hz(axis, faulty), damping_ratio)


def _preset(description: str, **parameters: Any) -> ScenarioFactory:
    return preset(SimulatedCabinet, description, CabinetCondition(**parameters))


SCENARIOS = {
    "cabinet-trains": preset(
        SimulatedCabinet,
        "A lightly loaded frame, three axes. Every second train takes it over the limit, the first after about 15 s.",
        CabinetCondition(
            76.0, rocking_mm=2.4, rocking_hz=5.2, first_s=-11.5, every_s=25.0, length_s=8.0, housing_sensor=False
        ),
    ),
    "cabinet-sound": _preset("A healthy cabinet with sensors on frame and housing, and a train every 30 s."),
    "cabinet-broken-spring": _preset("One spring of eight breaks after 55 s.", fault="broken", fault_s=55.0),
    "cabinet-jammed": _preset("The frame jams after 55 s.", fault="jammed", fault_s=55.0),
    "cabinet-ground-motion": _preset(
        "Every second train shakes the housing beyond the test load, from 35 s on.", rocking_mm=2.0, rocking_hz=8.0
    ),
}
