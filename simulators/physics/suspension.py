"""A locomotive's frame on a torsion bar and a damper, over an axle box that follows rough, jointed track."""

import math
from dataclasses import dataclass

import numpy as np

from simulators.physics.sprung import BandNoise, spring_force, sprung_mass
from simulators.scenario import ScenarioFactory, Values, preset

_GRAVITY_M_S2 = 9.80665
_DIAMETER_M, _LENGTH_M, _LEVER_M = 0.06, 0.6, 0.3
_SHEAR_MODULUS_PA = 210e9 / 2.6
_POLAR_M4 = math.pi * _DIAMETER_M**4 / 32
_RATE_N_M = _SHEAR_MODULUS_PA * _POLAR_M4 / (_LENGTH_M * _LEVER_M**2)
_WHEEL_HZ = 6.7
_JOINTS_EVERY_S, _JOINT_S = 1.14, 0.03


@dataclass(frozen=True)
class SuspensionCondition:
    """The parameters of a suspension's signal.

    Attributes:
        load_kn: the static load on one bar; a wheel has two.
        roughness: scales the axle box's motion; 1 is fair track and 0 is a stop.
        damping_fraction: the fraction of the damper's force that remains from `fault_s` on.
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
    """Gives the vertical acceleration of the axle box and the frame, and the strain at 45° on the bar."""

    def __init__(self, rate_hz: float, seed: int, condition: SuspensionCondition) -> None:
        self.rate_hz = rate_hz
        self.channels = {"axlebox": "m/s2", "frame": "m/s2", "bar": "microstrain"}
        self._condition = condition
        self._noise, long_waves, short_waves = np.random.default_rng(seed).spawn(3)
        self._track = BandNoise(rate_hz, long_waves, 3.0, 2.0), BandNoise(rate_hz, short_waves, 40.0, 0.8)
        ratios = condition.damping_ratio, condition.damping_ratio * condition.damping_fraction
        self._responses = [
            [make(rate_hz, condition.natural_frequency_hz, ratio) for ratio in ratios]
            for make in (sprung_mass, spring_force)
        ]
        self._frames = 0

    def take(self, frames: int) -> Values:
        condition = self._condition
        times_s = (self._frames + np.arange(frames)) / self.rate_hz
        self._frames += frames
        in_joint = times_s % _JOINTS_EVERY_S / _JOINT_S
        joints = np.where(in_joint < 1, 8 * np.sin(2 * np.pi * in_joint), 0.0)
        wheel = 0.3 * np.sin(2 * np.pi * _WHEEL_HZ * times_s)
        track = 0.3 * self._track[0].take(frames) + 2 * self._track[1].take(frames)
        axlebox = condition.roughness * (track + joints + wheel)
        frame, spring = (
            np.where(times_s < condition.fault_s, healthy(axlebox), faded(axlebox))
            for healthy, faded in self._responses
        )
        shear_pa = condition.mass_kg * (_GRAVITY_M_S2 + spring) * _LEVER_M * _DIAMETER_M / 2 / _POLAR_M4
        measured = np.stack(
            [axlebox + _GRAVITY_M_S2, frame + _GRAVITY_M_S2, 1e6 * shear_pa / (2 * _SHEAR_MODULUS_PA)], 1
        )
        noise = self._noise.standard_normal(measured.shape) * [condition.noise_m_s2, condition.noise_m_s2, 1.0]
        return np.asarray(measured + noise)


def _preset(description: str, **parameters: float) -> ScenarioFactory:
    return preset(SimulatedSuspension, description, SuspensionCondition(**parameters))


SCENARIOS = {
    "suspension-sound": _preset("A healthy suspension: axle box, frame, and a 60 mm bar with a 300 mm lever."),
    "suspension-fading-damper": _preset("Damping falls to a third after 150 s.", damping_fraction=1 / 3, fault_s=150),
    "suspension-rough-track": _preset("Track so rough that the dynamic load exceeds 25%.", roughness=3.0),
}
