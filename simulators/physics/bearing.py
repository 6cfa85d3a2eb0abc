"""An axle box's acceleration: rolling noise, a bearing defect, rail joints, a wheel flat and drive interference.

Each source of impacts is periodic in the axle's angle, and each impact excites damped resonances.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from simulators.physics.track import LowPass, TrackCondition, WheelOnRail
from simulators.scenario import ScenarioFactory, Values, preset

ORDERS = {"outer": 8.6, "inner": 11.4, "ball": 3.5, "cage": 0.43}
"""BPFO, BPFI, BSF and FTF in shaft orders, for 20 rollers whose diameter is 0.14 of the pitch diameter."""
WHEEL_DIAMETER_M = 0.92

_RINGING_TIME_CONSTANTS = 9


@dataclass(frozen=True)
class AxleBoxCondition:
    """The parameters of an axle box's signal. An impact's size is the initial amplitude of its ringing.

    Attributes:
        rpm, top_rpm, ramp_s: the speed goes from `rpm` to `top_rpm` in `ramp_s`, then back, and so on.
        onset_s, growth_s: the defect appears at `onset_s` and takes `growth_s` to reach `defect_m_s2`.
        slip, jitter: the rollers' slip, and the standard deviation of the time between impacts, as fractions.
        rough_m_s2: RMS of the noise from a distributed defect, which grows in the same way.
        debris_m_s2: impacts at random angles, 20 to a turn, from distributed damage. They grow in the same way.
        wheel_diameter_m, track: the true wheel, and the rolling noise if it runs on a rail.
        loose_s, dead_s: when the sensor's stud comes loose, and when its cable is cut.
        joint_every_m: the length of a rail.
        inverter_m_s2, inverter_hz, sideband_hz: a switching tone, and the spacing of its four sidebands.
        spike_m_s2, spike_hz: switching spikes picked up by the cable.
        torque_pulse_m_s2, torque_pulse_hz: the drive's torque pulses, which ring like a defect but at a fixed rate.
    """

    rpm: float = 577.0
    top_rpm: float | None = None
    ramp_s: float = 12.0
    noise_m_s2: float = 1.0
    defect: Literal["outer", "inner", "ball", "cage"] | None = None
    defect_m_s2: float = 12.0
    onset_s: float = 0.0
    growth_s: float = 0.0
    slip: float = 0.01
    jitter: float = 0.005
    resonance_hz: float = 3400.0
    rough_m_s2: float = 0.0
    debris_m_s2: float = 0.0
    wheel_diameter_m: float = WHEEL_DIAMETER_M
    track: TrackCondition | None = None
    loose_s: float = math.inf
    dead_s: float = math.inf
    joint_m_s2: float = 0.0
    joint_every_m: float = 25.0
    flat_m_s2: float = 0.0
    inverter_m_s2: float = 0.0
    inverter_hz: float = 2500.0
    sideband_hz: float = 100.0
    spike_m_s2: float = 0.0
    spike_hz: float = 300.0
    torque_pulse_m_s2: float = 0.0
    torque_pulse_hz: float = 100.0


@dataclass
class _ImpactTrain:
    """Periodic impacts. `size(turn, time_s)` gives the amplitude, and each mode is a frequency and a decay time."""

    next_turn: float
    period_turns: float
    jitter: float
    size: Callable[[float, float], float]
    modes: tuple[tuple[float, float], ...]


class SimulatedAxleBox:
    """Gives the acceleration, the axle's speed, a tachometer with one pulse per turn, and the vehicle's speed."""

    def __init__(self, rate_hz: float, seed: int, condition: AxleBoxCondition) -> None:
        self.rate_hz = rate_hz
        self.channels = {"axlebox": "m/s2", "axle_speed": "rpm", "axle_tacho": "V", "speed": "km/h"}
        self._condition = condition
        self._random = np.random.default_rng(seed)
        self._noise = np.random.default_rng([seed, 1])
        self._frame = 0
        self._turns = 0.0
        self._ringing: Values = np.zeros(0)
        self._trains = self._make_trains()
        self._circumference_m = math.pi * condition.wheel_diameter_m
        self._wheel = condition.track and WheelOnRail(rate_hz, seed, condition.track, self._circumference_m)
        self._loose_mount = LowPass(800.0, rate_hz) if math.isfinite(condition.loose_s) else None

    def take(self, frames: int) -> Values:
        condition = self._condition
        times_s = (self._frame + np.arange(frames + 1)) / self.rate_hz
        ramp = 1 - np.abs(times_s / condition.ramp_s % 2 - 1)
        rpm = condition.rpm + ramp * (0 if condition.top_rpm is None else condition.top_rpm - condition.rpm)
        turns = self._turns + np.append(0, np.cumsum(rpm[:-1])) / 60 / self.rate_hz
        self._frame, self._turns = self._frame + frames, turns[-1]
        acceleration = self._ring(turns, times_s)
        times_s, rpm, turns = times_s[:-1], rpm[:-1], turns[:-1]
        noise_m_s2 = np.hypot(condition.noise_m_s2, condition.rough_m_s2 * self._growth(times_s))
        noise = self._noise.standard_normal(frames)
        acceleration += noise_m_s2 * noise + np.sin(math.tau * turns) + self._drive_interference(times_s)
        if self._wheel:
            acceleration += self._wheel.acceleration(times_s, turns, rpm)
        if self._loose_mount:
            acceleration = np.where(times_s < condition.loose_s, acceleration, self._loose_mount.apply(acceleration))
        acceleration = np.where(times_s < condition.dead_s, acceleration, 0.01 * noise)
        return np.column_stack([acceleration, rpm, 5.0 * (turns % 1 < 0.5), rpm * 0.06 * self._circumference_m])

    def _growth(self, times_s: Values | float) -> Values:
        """The defect's size as a fraction of its final size."""
        return np.asarray(np.clip((times_s - self._condition.onset_s) / max(self._condition.growth_s, 1e-9), 0, 1))

    def _make_trains(self) -> list[_ImpactTrain]:
        condition = self._condition
        trains = []
        modes: tuple[tuple[float, float], ...]
        if condition.defect:
            order = ORDERS[condition.defect] * (2 if condition.defect == "ball" else 1) * (1 - condition.slip)
            modes = ((condition.resonance_hz, 0.0008),)
            trains.append(_ImpactTrain(0.0, 1 / order, condition.jitter, self._defect_size, modes))
        if condition.debris_m_s2:
            modes = ((condition.resonance_hz, 0.0008),)
            trains.append(_ImpactTrain(0.0, 1 / 20, 0.5, self._debris_size, modes))
        if condition.joint_m_s2:
            period_turns = condition.joint_every_m / (math.pi * condition.wheel_diameter_m)
            modes = ((700.0, 0.008), (condition.resonance_hz, 0.003))
            trains.append(_ImpactTrain(0.0, period_turns, 0.0, lambda turn, time_s: condition.joint_m_s2, modes))
        if condition.flat_m_s2:
            modes = ((400.0, 0.004), (condition.resonance_hz, 0.0015))
            trains.append(_ImpactTrain(0.0, 1.0, 0.0, lambda turn, time_s: condition.flat_m_s2, modes))
        return [replace(train, next_turn=self._random.uniform(0, train.period_turns)) for train in trains]

    def _defect_size(self, turn: float, time_s: float) -> float:
        """An inner race or roller defect passes through the load zone, which modulates its impacts."""
        condition = self._condition
        modulation_order = {"inner": 1.0, "ball": ORDERS["cage"] * (1 - condition.slip)}.get(
            condition.defect or "", 0.0
        )
        load = 0.1 + 0.9 * max(0.0, math.cos(math.tau * modulation_order * turn))
        return condition.defect_m_s2 * load * float(self._growth(time_s))

    def _debris_size(self, turn: float, time_s: float) -> float:
        return self._condition.debris_m_s2 * self._random.lognormal(0, 0.8) * float(self._growth(time_s))

    def _ring(self, turns: Values, times_s: Values) -> Values:
        """The ringing of all impacts up to the last of `turns`. What lasts longer is kept for the next call."""
        frames = len(turns) - 1
        longest_s = max((decay_s for train in self._trains for _, decay_s in train.modes), default=0.0)
        ringing = np.zeros(frames + 2 + int(_RINGING_TIME_CONSTANTS * longest_s * self.rate_hz))
        ringing[: len(self._ringing)] = self._ringing
        while self._trains and (train := min(self._trains, key=lambda train: train.next_turn)).next_turn < turns[-1]:
            before = int(np.searchsorted(turns, train.next_turn, side="right")) - 1
            offset = (turns[before + 1] - train.next_turn) / (turns[before + 1] - turns[before])
            size = train.size(train.next_turn, times_s[before]) * self._random.uniform(0.8, 1.2) / len(train.modes)
            for mode_hz, decay_s in train.modes:
                since_s = (offset + np.arange(int(_RINGING_TIME_CONSTANTS * decay_s * self.rate_hz))) / self.rate_hz
                # At a low sample rate, a lower resonance replaces the one that cannot be sampled.
                wave = np.sin(math.tau * min(mode_hz, 0.3 * self.rate_hz) * since_s)
                ringing[before + 1 : before + 1 + len(since_s)] += size * np.exp(-since_s / decay_s) * wave
            train.next_turn += train.period_turns * max(0.05, 1 + train.jitter * self._random.standard_normal())
        self._ringing = ringing[frames:]
        return ringing[:frames].copy()

    def _drive_interference(self, times_s: Values) -> Values:
        condition = self._condition
        interference = np.zeros_like(times_s)
        if condition.inverter_m_s2:
            phase = math.tau * condition.sideband_hz * times_s
            modulation = 1 + np.cos(phase) + 0.5 * np.cos(2 * phase)
            interference += condition.inverter_m_s2 * modulation * np.sin(math.tau * condition.inverter_hz * times_s)
        if condition.spike_m_s2:
            interference += condition.spike_m_s2 * (
                times_s * condition.spike_hz % 1 < condition.spike_hz / self.rate_hz
            )
        if condition.torque_pulse_m_s2:
            since_s = times_s % (1 / condition.torque_pulse_hz)
            interference += (
                condition.torque_pulse_m_s2
                * np.exp(-since_s / 0.0005)
                * np.sin(math.tau * 0.4 * self.rate_hz * since_s)
            )
        return interference


def _preset(description: str, **parameters: Any) -> ScenarioFactory:
    return preset(SimulatedAxleBox, description, AxleBoxCondition(**parameters))


_ON_RAILS = {"rpm": 300.0, "top_rpm": 620.0, "joint_m_s2": 1200.0, "inverter_m_s2": 5.0}

SCENARIOS = {
    "bearing-sound": _preset("A healthy axle bearing at 577 rpm."),
    "bearing-developing": _preset(
        "An axle bearing at 577 rpm whose outer race begins to spall after 7 s.",
        defect="outer",
        defect_m_s2=25.0,
        onset_s=7.0,
        growth_s=4.0,
    ),
    "bearing-accelerated-wear": _preset(
        "An axle box on the track whose outer race spalls after 7 s, and wears in minutes as it would in months.",
        track=TrackCondition(),
        defect="outer",
        defect_m_s2=600.0,
        onset_s=7.0,
        growth_s=1800.0,
        joint_m_s2=400.0,
        joint_every_m=900.0,
    ),
    "bearing-outer": _preset("An axle bearing at 577 rpm with a spalled outer race.", defect="outer"),
    "bearing-inner": _preset("An axle bearing at 577 rpm with a spalled inner race.", defect="inner"),
    "bearing-ball": _preset("An axle bearing at 577 rpm with a damaged roller.", defect="ball"),
    "bearing-cage": _preset("An axle bearing at 577 rpm with a broken cage.", defect="cage", defect_m_s2=30.0),
    "bearing-widespread": _preset(
        "At 577 rpm, a distributed defect without impacts after 30 s.", rough_m_s2=40.0, onset_s=30.0, growth_s=20.0
    ),
    "bearing-wheel-flat": _preset("A healthy axle bearing at 577 rpm on a wheel with a flat.", flat_m_s2=150.0),
    "bearing-rails-sound": _preset("A healthy bearing at 300-620 rpm, with rail joints and an inverter.", **_ON_RAILS),
    "bearing-rails-outer": _preset(
        "A spalled outer race at 300-620 rpm, with rail joints and an inverter.", defect="outer", **_ON_RAILS
    ),
    "bearing-service-worn-wheel": _preset(
        "A spalled outer race in rolling noise, on a wheel that has worn to 860 mm.",
        defect="outer",
        track=TrackCondition(),
        wheel_diameter_m=0.86,
    ),
    "bearing-service-corrugation": _preset(
        "A healthy bearing in rolling noise, and from 20 to 42 s a corrugation at the outer race's order.",
        track=TrackCondition(corrugation_m_s2=30.0, corrugation_s=(20.0, 42.0)),
    ),
    "wheel-out-of-round": _preset(
        "A healthy bearing in rolling noise, on a wheel with three waves of 0.4 mm.",
        track=TrackCondition(polygon_mm=0.4),
    ),
    "bearing-stopping": _preset(
        "A healthy axle bearing that brakes from 577 rpm to rest in 30 s, and starts again.", top_rpm=0.0, ramp_s=30.0
    ),
}
