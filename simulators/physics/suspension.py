"""A locomotive's frame on a torsion bar and a damper, over an axle box that follows rough, jointed track."""

import math
from dataclasses import dataclass

import numpy as np

from simulators.physics.sprung import BandNoise, Values, spring_force, sprung_mass
from simulators.scenario import ScenarioFactory

_GRAVITY_M_S2 = 9.80665
_DIAMETER_M, _LENGTH_M, _LEVER_M = 0.06, 0.6, 0.3
_SHEAR_MODULUS_PA = 210e9 / 2.6
_POLAR_M4 = math.pi * _DIAMETER_M**4 / 32
_RATE_N_M = _SHEAR_MODULUS_PA * _POLAR_M4 / (_LENGTH_M * _LEVER_M**2)
_WHEEL_HZ = 6.7
_JOINTS_EVERY_S, _JOINT_S = 1.14, 0.03


@dataclass(frozen=True)
class SuspensionCondition:
    """From `fault_s` on, the damper keeps `damper_left` of its force.

    Attributes:
        load_kn: the static load on the one bar; a wheel has two.
        roughness: the axle box's motion, where 1 is fair track and 0 is standing.
    """

    load_kn: float = 53.0
    damper_n_s_m: float = 50e3
    roughness: float = 1.0
    noise_m_s2: float = 0.02
    damping_fraction: float = 1.0
    fault_s: float = 0.0

    @property
    def mass_kg(self) -> float:
        return self.load_kn * 1e3 / _GRAVITY_M_S2

    @property
    def natural_frequency_hz(self) -> float:
        return math.sqrt(_RATE_N_M / self.mass_kg) / (2 * math.pi)

    @property
    def damping_ratio(self) -> float:
        return self.damper_n_s_m / (2 * math.sqrt(_RATE_N_M * self.mass_kg))


class SimulatedSuspension:
    def __init__(self, rate_hz: float, seed: int, ride: SuspensionCondition) -> None:
        self.rate_hz = rate_hz
        self.channels = {"axlebox": "m/s2", "frame": "m/s2", "bar": "microstrain"}
        self._ride = ride
        self._noise, long_waves, short_waves = np.random.default_rng(seed).spawn(3)
        self._track = BandNoise(rate_hz, long_waves, 3.0, 2.0), BandNoise(rate_hz, short_waves, 40.0, 0.8)
        ratios = ride.damping_ratio, ride.damping_ratio * ride.damping_fraction
        self._responses = [
            [make(rate_hz, ride.natural_frequency_hz, ratio) for ratio in ratios]
            for make in (sprung_mass, spring_force)
        ]
        self._frames = 0

    def take(self, frames: int) -> Values:
        ride = self._ride
        times_s = (self._frames + np.arange(frames)) / self.rate_hz
        self._frames += frames
        in_joint = times_s % _JOINTS_EVERY_S / _JOINT_S
        joints = np.where(in_joint < 1, 8 * np.sin(2 * np.pi * in_joint), 0.0)
        wheel = 0.3 * np.sin(2 * np.pi * _WHEEL_HZ * times_s)
        axlebox = ride.roughness * (
            0.3 * self._track[0].take(frames) + 2 * self._track[1].take(frames) + joints + wheel
        )
        frame, spring = (
            np.where(times_s < ride.fault_s, sound(axlebox), faded(axlebox)) for sound, faded in self._responses
        )
        shear_pa = ride.mass_kg * (_GRAVITY_M_S2 + spring) * _LEVER_M * _DIAMETER_M / 2 / _POLAR_M4
        sensed = np.stack([axlebox + _GRAVITY_M_S2, frame + _GRAVITY_M_S2, 1e6 * shear_pa / (2 * _SHEAR_MODULUS_PA)], 1)
        noisy: Values = sensed + self._noise.standard_normal(sensed.shape) * [ride.noise_m_s2, ride.noise_m_s2, 1.0]
        return noisy


def sound(rate_hz: float, seed: int) -> SimulatedSuspension:
    """A sound suspension: axle box, frame, and a gauge on a 60 mm bar with a 300 mm lever."""
    return SimulatedSuspension(rate_hz, seed, SuspensionCondition())


def fading_damper(rate_hz: float, seed: int) -> SimulatedSuspension:
    """The same suspension; its damper loses two thirds of its force 150 s in."""
    return SimulatedSuspension(rate_hz, seed, SuspensionCondition(damping_fraction=1 / 3, fault_s=150.0))


def rough_track(rate_hz: float, seed: int) -> SimulatedSuspension:
    """The same suspension on track so rough that the dynamic load passes 25%."""
    return SimulatedSuspension(rate_hz, seed, SuspensionCondition(roughness=3.0))


SCENARIOS: dict[str, ScenarioFactory] = {
    "suspension-sound": sound,
    "suspension-fading-damper": fading_damper,
    "suspension-rough-track": rough_track,
}
