"""A trackside cabinet: trains shake its housing, and the frame within rides on eight springs.

Four springs stand along Z and four lie along X, so that all eight work across their axes in Y.
"""

import math
from dataclasses import dataclass

import numpy as np

from simulators.physics.sprung import BandNoise, SecondOrderFilter, Values, sprung_mass
from simulators.scenario import ScenarioFactory

_GRAVITY_M_S2 = 9.80665
_ALONG_N_M, _ACROSS_N_M = 3810.0, 877.0
_JAMMED_HZ = 14.0
_AXIS_SHARES = {"x": 0.4, "y": 0.6, "z": 1.0}
_RAMP_S = 1.5
_SLEEPERS_HZ = 37.0


@dataclass(frozen=True)
class CabinetCondition:
    """Trains come `every_s` from `first_s` on. Every second one is a freight train, whose bogies rock the ground.

    Attributes:
        rocking_mm, rocking_hz: the housing's vertical motion under a freight train.
        fault: `broken` (one of the upright springs) or `jammed`, from `fault_s` on.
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

    def natural_frequency_hz(self, axis: str, faulty: bool = False) -> float:
        if faulty and self.fault == "jammed":
            return _JAMMED_HZ
        upright = 3 if faulty and self.fault == "broken" else 4
        stiffness_n_m = {
            "x": 4 * _ALONG_N_M + upright * _ACROSS_N_M,
            "y": (4 + upright) * _ACROSS_N_M,
            "z": upright * _ALONG_N_M + 4 * _ACROSS_N_M,
        }[axis]
        return math.sqrt(stiffness_n_m / self.mass_kg) / (2 * math.pi)


class SimulatedCabinet:
    def __init__(self, rate_hz: float, seed: int, site: CabinetCondition, housing: bool = True) -> None:
        self.rate_hz = rate_hz
        places = ("frame", "housing") if housing else ("frame",)
        self.channels = {f"{place}_{axis}": "m/s2" for place in places for axis in _AXIS_SHARES}
        self._site = site
        self._noise, *randoms = np.random.default_rng(seed).spawn(4)
        self._rumbles = [BandNoise(rate_hz, random, 25.0, 2.5) for random in randoms]
        self._mounts = [(self._mount(axis, False), self._mount(axis, True)) for axis in _AXIS_SHARES]
        self._frames = 0

    def take(self, frames: int) -> Values:
        site = self._site
        times_s = (self._frames + np.arange(frames)) / self.rate_hz
        self._frames += frames
        train, since_s = np.divmod(times_s - site.first_s, site.every_s)
        ramp = np.clip(np.minimum(since_s, site.length_s - since_s) / _RAMP_S, 0, 1)
        presence = np.sin(np.pi / 2 * ramp) ** 2 * (train >= 0)
        omega = 2 * np.pi * site.rocking_hz
        tones = (train % 2) * site.rocking_mm * 1e-3 * omega**2 * np.sin(omega * since_s)
        if self.rate_hz > 2.2 * _SLEEPERS_HZ:
            tones += site.rumble_m_s2 * np.sin(2 * np.pi * _SLEEPERS_HZ * since_s)

        housing, frame = [], []
        for share, rumble, (sound, faulty) in zip(_AXIS_SHARES.values(), self._rumbles, self._mounts, strict=True):
            housing.append(share * presence * (site.rumble_m_s2 * rumble.take(frames) + tones))
            frame.append(np.where(times_s < site.fault_s, sound(housing[-1]), faulty(housing[-1])))
        sensed = np.stack(frame + housing, axis=1)[:, : len(self.channels)]
        sensed[:, 2::3] += _GRAVITY_M_S2
        noisy: Values = sensed + site.noise_m_s2 * self._noise.standard_normal(sensed.shape)
        return noisy

    def _mount(self, axis: str, faulty: bool) -> SecondOrderFilter:
        damping_ratio = 0.2 if faulty and self._site.fault == "jammed" else self._site.damping_ratio
        return sprung_mass(self.rate_hz, self._site.natural_frequency_hz(axis, faulty), damping_ratio)


def sound(rate_hz: float, seed: int) -> SimulatedCabinet:
    """A sound cabinet with sensors on frame and housing, and a train every 30 s."""
    return SimulatedCabinet(rate_hz, seed, CabinetCondition())


def trains(rate_hz: float, seed: int) -> SimulatedCabinet:
    """A lightly loaded frame, three axes. Every second train takes it over the limit, the first about 15 s in."""
    site = CabinetCondition(mass_kg=76.0, rocking_mm=2.4, rocking_hz=5.2, first_s=-11.5, every_s=25.0, length_s=8.0)
    return SimulatedCabinet(rate_hz, seed, site, housing=False)


def broken_spring(rate_hz: float, seed: int) -> SimulatedCabinet:
    """Frame and housing; one spring of eight breaks after the second train, 55 s in."""
    return SimulatedCabinet(rate_hz, seed, CabinetCondition(fault="broken", fault_s=55.0))


def jammed(rate_hz: float, seed: int) -> SimulatedCabinet:
    """Frame and housing; the frame jams after the second train, 55 s in."""
    return SimulatedCabinet(rate_hz, seed, CabinetCondition(fault="jammed", fault_s=55.0))


def ground_motion(rate_hz: float, seed: int) -> SimulatedCabinet:
    """Frame and housing; every second train shakes the housing beyond the test load, the first 35 s in."""
    return SimulatedCabinet(rate_hz, seed, CabinetCondition(rocking_mm=2.0, rocking_hz=8.0))


SCENARIOS: dict[str, ScenarioFactory] = {
    "cabinet-trains": trains,
    "cabinet-sound": sound,
    "cabinet-broken-spring": broken_spring,
    "cabinet-jammed": jammed,
    "cabinet-ground-motion": ground_motion,
}
