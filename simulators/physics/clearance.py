"""The housing acceleration of a bearing with radial clearance, whose shaft drops onto each ball in turn.

Each impact is the contact equation M·δ'' = F − λ·δ^n (Gavrilov et al., 2020, equations 6 and 7), integrated in time.
The housing transmits the force through one resonance. The balls slip and jitter, and the load varies between impacts.
"""

import math
from dataclasses import dataclass

import numpy as np

from simulators.scenario import Values, preset

_RIDE_HZ = (1.7, 9.0, 31.0)
_STEPS_PER_PERIOD = 100
_TAIL_S = 0.01


@dataclass(frozen=True)
class WornBearing:
    """The parameters of a worn bearing's signal. The defaults describe a 6307.

    Attributes:
        stiffness, exponent: λ and n of one ball's or roller's contact, in SI units.
        wear_um_s: how fast the clearance grows.
        slip, jitter: the balls' slip, and the standard deviation of the time between impacts, as fractions.
        flutter: the standard deviation of the load, as a fraction.
        gain_per_kg: the housing's acceleration per newton at low frequency; negative if the sensor is upside down.
        load_reading: the ratio of the load channel's value to the true load.
    """

    elements: int = 8
    outer_order: float = 3.1165
    stiffness: float = 1.1874e10
    exponent: float = 1.5
    mass_kg: float = 6.5
    load_n: float = 1500.0
    clearance_um: float = 20.0
    wear_um_s: float = 0.0
    rpm: float = 900.0
    slip: float = 0.015
    jitter: float = 0.01
    flutter: float = 0.03
    gain_per_kg: float = 0.005
    resonance_hz: float = 3500.0
    damping: float = 0.08
    noise_m_s2: float = 1.5
    ride_m_s2: float = 2.0
    load_reading: float = 1.0


def impact_forces_n(bearing: WornBearing, loads_n: Values, clearance_um: float) -> tuple[float, Values]:
    """The time step, and the contact force at each step (rows) of an impact under each load (columns)."""
    drop_m = clearance_um * 1e-6 / 2 * (2 * math.pi / bearing.elements) ** 2 / 2
    static_depth_m = (bearing.load_n / bearing.stiffness) ** (1 / bearing.exponent)
    step_s = 2 * math.pi * math.sqrt(bearing.mass_kg * static_depth_m / bearing.load_n) / _STEPS_PER_PERIOD
    depth_m = np.zeros_like(loads_n)
    # Leapfrog: the speed is kept half a step ahead of the depth.
    speed_m_s = np.sqrt(2 * loads_n * drop_m / bearing.mass_kg) + loads_n / bearing.mass_kg * step_s / 2
    touching = np.ones(len(loads_n), dtype=bool)
    forces_n = [np.zeros_like(loads_n)]
    while touching.any():
        depth_m = depth_m + speed_m_s * step_s
        force_n = bearing.stiffness * np.maximum(depth_m, 0) ** bearing.exponent
        rebounding = speed_m_s < 0
        speed_m_s = speed_m_s + (loads_n - force_n) / bearing.mass_kg * step_s
        touching &= (depth_m > 0) & ~(rebounding & (speed_m_s >= 0))
        forces_n.append(force_n * touching)
    return step_s, np.array(forces_n)


class SimulatedHousing:
    """Gives the housing's acceleration and the measured radial load. It computes one second at a time."""

    def __init__(self, rate_hz: float, seed: int, condition: WornBearing) -> None:
        self.rate_hz = rate_hz
        self.channels = {"housing": "m/s2", "load": "kN"}
        self._bearing = condition
        self._random = np.random.default_rng(seed)
        self._ride_phases = self._random.uniform(0, 2 * math.pi, len(_RIDE_HZ))
        self._frames = round(rate_hz)
        self._next_frame = 0
        self._next_impact_s = 0.0
        self._carry_over = np.zeros(0)
        self._ready = np.zeros((0, 2))

    def take(self, frames: int) -> Values:
        seconds = [self._next_second() for _ in range(math.ceil((frames - len(self._ready)) / self._frames))]
        ready = np.concatenate([self._ready, *seconds]) if seconds else self._ready
        self._ready = ready[frames:]
        return ready[:frames]

    def _next_second(self) -> Values:
        bearing, frames = self._bearing, self._frames
        times_s = (self._next_frame + np.arange(frames)) / self.rate_hz
        ringing = self._housing_response(self._forces_n(self._next_frame / self.rate_hz))
        ringing[: len(self._carry_over)] += self._carry_over
        self._carry_over = ringing[frames:]
        self._next_frame += frames
        ride = np.sin(2 * math.pi * np.outer(times_s, _RIDE_HZ) + self._ride_phases).mean(axis=1) * bearing.ride_m_s2
        housing = ringing[:frames] + ride + self._random.normal(0, bearing.noise_m_s2, frames)
        return np.column_stack([housing, np.full(frames, bearing.load_n * bearing.load_reading / 1e3)])

    def _forces_n(self, start_s: float) -> Values:
        """The force of the impacts that begin in the second from `start_s`, padded so that the ringing can decay."""
        bearing = self._bearing
        period_s = 60 / (bearing.rpm * bearing.outer_order * (1 - bearing.slip))
        starts_s = []
        while self._next_impact_s < start_s + self._frames / self.rate_hz:
            starts_s.append(self._next_impact_s - start_s)
            self._next_impact_s += period_s * self._random.normal(1, bearing.jitter)
        loads_n = bearing.load_n * self._random.normal(1, bearing.flutter, len(starts_s))
        step_s, impacts = impact_forces_n(bearing, loads_n, bearing.clearance_um + bearing.wear_um_s * start_s)
        steps_s = np.arange(len(impacts)) * step_s
        forces_n = np.zeros(self._frames + math.ceil((steps_s[-1] + _TAIL_S) * self.rate_hz))
        for begin_s, impact in zip(starts_s, impacts.T, strict=True):
            frames = np.arange(math.ceil(begin_s * self.rate_hz), math.ceil((begin_s + steps_s[-1]) * self.rate_hz))
            forces_n[frames] += np.interp(frames / self.rate_hz - begin_s, steps_s, impact)
        return forces_n

    def _housing_response(self, forces_n: Values) -> Values:
        size = 1 << (len(forces_n) - 1).bit_length()
        frequency_ratio = np.fft.rfftfreq(size, 1 / self.rate_hz) / self._bearing.resonance_hz
        response = self._bearing.gain_per_kg / (1 - frequency_ratio**2 + 2j * self._bearing.damping * frequency_ratio)
        return np.fft.irfft(np.fft.rfft(forces_n, size) * response, size)[: len(forces_n)]


_WEARING = "A 6307 at 900 rpm under 1500 N, whose clearance grows from 20 µm by 0.5 µm per second."
SCENARIOS = {"bearing-clearance": preset(SimulatedHousing, _WEARING, WornBearing(wear_um_s=0.5))}
