"""An axle box as its accelerometer hears it: rolling noise, a bearing's defect, the track, the wheel and the drive.

Whatever strikes does so at its own angles of the axle, and makes a resonance ring.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from simulators.scenario import ScenarioFactory

Values = NDArray[np.float64]

ORDERS = {"outer": 8.6, "inner": 11.4, "ball": 3.5, "cage": 0.43}
"""Of 20 rollers whose diameter is 0.14 of the pitch diameter."""
WHEEL_DIAMETER_M = 0.92

_TURN = 2 * math.pi
_RING_LIFETIMES = 9


@dataclass(frozen=True)
class AxleBoxCondition:
    """The truth behind a signal. A strike's size is the first peak of its ringing.

    Attributes:
        rpm, top_rpm, ramp_s: the axle goes from `rpm` to `top_rpm` in `ramp_s`, back again, and so on.
        onset_s, growth_s: the defect appears at `onset_s` and takes `growth_s` to reach `defect_m_s2`.
        slip, jitter: the share by which the rollers lag, and the scatter of the time between two strikes.
        rough_m_s2: noise that a widespread defect adds, growing in the same way.
        joint_every_m: the length of a rail.
        inverter_m_s2, inverter_hz, sideband_hz: a switching tone, and the spacing of its four sidebands.
        spike_m_s2, spike_hz: switching spikes picked up by the cable.
        buzz_m_s2, buzz_hz: blows of the drive's torque at a fixed rate, which ring like a defect's.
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
class _Striker:
    """Strikes `every` so many turns, next `at` that turn, as hard as `size` says for a turn and a time."""

    at: float
    every: float
    jitter: float
    size: Callable[[float, float], float]
    modes: tuple[tuple[float, float], ...]
    """The frequency in Hz and the decay time in s of each resonance."""


class SimulatedAxleBox:
    """The acceleration, the axle's speed, a tachometer with one pulse a turn, and the vehicle's speed."""

    def __init__(self, rate_hz: float, seed: int, running: AxleBoxCondition) -> None:
        self.rate_hz = rate_hz
        self.channels = {"axlebox": "m/s2", "axle_speed": "rpm", "axle_tacho": "V", "speed": "km/h"}
        self._running = running
        self._random = np.random.default_rng(seed)
        self._noise = np.random.default_rng([seed, 1])
        self._frame = 0
        self._turns = 0.0
        self._ringing: Values = np.zeros(0)
        self._strikers = self._make_strikers()

    def take(self, frames: int) -> Values:
        running = self._running
        times_s = (self._frame + np.arange(frames + 1)) / self.rate_hz
        share = 1 - np.abs(times_s / running.ramp_s % 2 - 1)
        rpm = running.rpm + share * (0 if running.top_rpm is None else running.top_rpm - running.rpm)
        turns = self._turns + np.append(0, np.cumsum(rpm[:-1])) / 60 / self.rate_hz
        self._frame, self._turns = self._frame + frames, turns[-1]
        box = self._ring(turns, times_s)
        times_s, rpm, turns = times_s[:-1], rpm[:-1], turns[:-1]
        noise_m_s2 = np.hypot(running.noise_m_s2, running.rough_m_s2 * self._grown(times_s))
        box += noise_m_s2 * self._noise.standard_normal(frames) + np.sin(_TURN * turns) + self._inverter(times_s)
        return np.column_stack([box, rpm, 5.0 * (turns % 1 < 0.5), rpm * 0.06 * math.pi * WHEEL_DIAMETER_M])

    def _grown(self, times_s: Values | float) -> Values:
        grown: Values = np.clip((times_s - self._running.onset_s) / max(self._running.growth_s, 1e-9), 0, 1)
        return grown

    def _make_strikers(self) -> list[_Striker]:
        running = self._running
        strikers = []
        modes: tuple[tuple[float, float], ...]
        if running.defect:
            order = ORDERS[running.defect] * (2 if running.defect == "ball" else 1) * (1 - running.slip)
            modes = ((running.resonance_hz, 0.0008),)
            strikers.append(_Striker(0.0, 1 / order, running.jitter, self._defect_size, modes))
        if running.joint_m_s2:
            every = running.joint_every_m / (math.pi * WHEEL_DIAMETER_M)
            modes = ((700.0, 0.008), (running.resonance_hz, 0.003))
            strikers.append(_Striker(0.0, every, 0.0, lambda turn, time_s: running.joint_m_s2, modes))
        if running.flat_m_s2:
            modes = ((400.0, 0.004), (running.resonance_hz, 0.0015))
            strikers.append(_Striker(0.0, 1.0, 0.0, lambda turn, time_s: running.flat_m_s2, modes))
        return [replace(striker, at=self._random.uniform(0, striker.every)) for striker in strikers]

    def _defect_size(self, turn: float, time_s: float) -> float:
        """A defect that goes round with the inner ring or the cage strikes hard only in the loaded zone."""
        running = self._running
        carried = {"inner": 1.0, "ball": ORDERS["cage"] * (1 - running.slip)}.get(running.defect or "", 0.0)
        load = 0.1 + 0.9 * max(0.0, math.cos(_TURN * carried * turn))
        return running.defect_m_s2 * load * float(self._grown(time_s))

    def _ring(self, turns: Values, times_s: Values) -> Values:
        """Start the ringing of every strike within these turns, and give out what falls within them."""
        frames = len(turns) - 1
        longest_s = max((decay_s for striker in self._strikers for _, decay_s in striker.modes), default=0.0)
        ringing = np.zeros(frames + 2 + int(_RING_LIFETIMES * longest_s * self.rate_hz))
        ringing[: len(self._ringing)] = self._ringing
        while self._strikers and (striker := min(self._strikers, key=lambda each: each.at)).at < turns[-1]:
            before = int(np.searchsorted(turns, striker.at, side="right")) - 1
            late = (turns[before + 1] - striker.at) / (turns[before + 1] - turns[before])
            size = striker.size(striker.at, times_s[before]) * self._random.uniform(0.8, 1.2) / len(striker.modes)
            for mode_hz, decay_s in striker.modes:
                since_s = (late + np.arange(int(_RING_LIFETIMES * decay_s * self.rate_hz))) / self.rate_hz
                # A logger too slow for the resonance would hear a lower one.
                wave = np.sin(_TURN * min(mode_hz, 0.3 * self.rate_hz) * since_s)
                ringing[before + 1 : before + 1 + len(since_s)] += size * np.exp(-since_s / decay_s) * wave
            striker.at += striker.every * (1 + striker.jitter * self._random.standard_normal())
        self._ringing = ringing[frames:]
        return ringing[:frames].copy()

    def _inverter(self, times_s: Values) -> Values:
        running = self._running
        heard = np.zeros_like(times_s)
        if running.inverter_m_s2:
            beat = _TURN * running.sideband_hz * times_s
            swell = 1 + np.cos(beat) + 0.5 * np.cos(2 * beat)
            heard += running.inverter_m_s2 * swell * np.sin(_TURN * running.inverter_hz * times_s)
        if running.spike_m_s2:
            heard += running.spike_m_s2 * (times_s * running.spike_hz % 1 < running.spike_hz / self.rate_hz)
        if running.torque_pulse_m_s2:
            since_s = times_s % (1 / running.torque_pulse_hz)
            heard += (
                running.torque_pulse_m_s2 * np.exp(-since_s / 0.0005) * np.sin(_TURN * 0.4 * self.rate_hz * since_s)
            )
        return heard


def _scenario(description: str, running: AxleBoxCondition) -> ScenarioFactory:
    def make(rate_hz: float, seed: int) -> SimulatedAxleBox:
        return SimulatedAxleBox(rate_hz, seed, running)

    make.__doc__ = description
    return make


_ON_RAILS = AxleBoxCondition(rpm=300.0, top_rpm=620.0, joint_m_s2=1200.0, inverter_m_s2=5.0)

SCENARIOS: dict[str, ScenarioFactory] = {
    "bearing-sound": _scenario("A sound axle bearing at 577 rpm.", AxleBoxCondition()),
    "bearing-developing": _scenario(
        "An axle bearing at 577 rpm whose outer race begins to spall after 7 s.",
        AxleBoxCondition(defect="outer", defect_m_s2=25.0, onset_s=7.0, growth_s=4.0),
    ),
    "bearing-outer": _scenario(
        "An axle bearing at 577 rpm with a spalled outer race.", AxleBoxCondition(defect="outer")
    ),
    "bearing-inner": _scenario(
        "An axle bearing at 577 rpm with a spalled inner race.", AxleBoxCondition(defect="inner")
    ),
    "bearing-ball": _scenario("An axle bearing at 577 rpm with a damaged roller.", AxleBoxCondition(defect="ball")),
    "bearing-cage": _scenario(
        "An axle bearing at 577 rpm with a broken cage.", AxleBoxCondition(defect="cage", defect_m_s2=30.0)
    ),
    "bearing-widespread": _scenario(
        "An axle bearing at 577 rpm that grows rough all over after 30 s, with no regular strikes.",
        AxleBoxCondition(rough_m_s2=40.0, onset_s=30.0, growth_s=20.0),
    ),
    "bearing-wheel-flat": _scenario(
        "A sound axle bearing at 577 rpm on a wheel with a flat.", AxleBoxCondition(flat_m_s2=150.0)
    ),
    "bearing-rails-sound": _scenario(
        "A sound axle bearing between 300 and 620 rpm, on jointed track and beside an inverter.", _ON_RAILS
    ),
    "bearing-rails-outer": _scenario(
        "A spalled outer race between 300 and 620 rpm, on jointed track and beside an inverter.",
        replace(_ON_RAILS, defect="outer"),
    ),
    "bearing-stopping": _scenario(
        "A sound axle bearing that brakes from 577 rpm to rest in 30 s, and starts again.",
        AxleBoxCondition(top_rpm=0.0, ramp_s=30.0),
    ),
}
