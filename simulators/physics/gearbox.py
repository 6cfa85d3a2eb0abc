"""A spur pair as an accelerometer on its housing hears it.

The mesh hums at its harmonics, swelling and lagging once a turn with each gear's run-out, and no two teeth are quite
alike. A damaged tooth changes the hum while it carries the load, and strikes the housing, which rings.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from simulators.scenario import ScenarioFactory

Values = NDArray[np.float64]

_HARMONICS_M_S2 = (10.0, 5.0, 2.5, 1.0)
_UNBALANCE_M_S2 = 1.0
_RING_S = 0.001
_TURN = 2 * math.pi


@dataclass(frozen=True)
class GearboxCondition:
    """The truth behind a signal.

    Attributes:
        swing, swing_s: the pinion's speed swings about `rpm` by this share, with this period.
        run_out: the depth of each gear's once-a-turn modulation, as a share of amplitude and in radians of mesh.
        scatter: the standard deviation of the teeth's stiffness, as a share.
        dent: how much the damaged tooth changes the hum, in the same measures as `run_out`.
        impact_m_s2: the first peak of the ringing that it starts.
    """

    teeth: tuple[int, int] = (15, 68)
    rpm: float = 1500.0
    swing: float = 0.005
    swing_s: float = 7.0
    run_out: float = 0.15
    scatter: float = 0.02
    noise_m_s2: float = 2.0
    damaged: Literal["pinion", "wheel"] | None = None
    dent: float = 0.6
    impact_m_s2: float = 25.0
    resonance_hz: float = 3100.0


class SimulatedGearbox:
    """The housing's acceleration, the pinion's speed, and a tachometer with one pulse to a turn of the pinion."""

    def __init__(self, rate_hz: float, seed: int, gears: GearboxCondition) -> None:
        self.rate_hz = rate_hz
        self.channels = {"gearbox": "m/s2", "pinion_speed": "rpm", "pinion_tacho": "V"}
        self._gears = gears
        self._frame = 0
        self._random = np.random.default_rng(seed)
        self._harmonic_phases = self._random.uniform(0, _TURN, len(_HARMONICS_M_S2))
        self._run_out_phases = self._random.uniform(0, _TURN, 2)
        self._stiffness = [self._random.normal(0, gears.scatter, count) for count in gears.teeth]
        self._bad_tooth = self._random.uniform(0, min(gears.teeth))

    def take(self, frames: int) -> Values:
        gears = self._gears
        swing_angle = _TURN * (self._frame + np.arange(frames)) / self.rate_hz / gears.swing_s
        self._frame += frames
        rpm = gears.rpm * (1 + gears.swing * np.sin(swing_angle))
        turns = gears.rpm / 60 * gears.swing_s / _TURN * (swing_angle + gears.swing * (1 - np.cos(swing_angle)))
        passed = turns * gears.teeth[0]
        housing = self._hum(passed) + self._ringing(passed, rpm / 60 * gears.teeth[0])
        housing += _UNBALANCE_M_S2 * np.sin(_TURN * turns) + self._random.normal(0, gears.noise_m_s2, frames)
        return np.column_stack([housing, rpm, 5.0 * (turns % 1 < 0.5)])

    def _hum(self, passed: Values) -> Values:
        """`passed` counts the teeth that have gone through the mesh."""
        gears = self._gears
        swell, lag = np.ones_like(passed), np.zeros_like(passed)
        for count, phase, stiffness in zip(gears.teeth, self._run_out_phases, self._stiffness, strict=True):
            angle = _TURN * passed / count + phase
            swell += gears.run_out * np.cos(angle) + np.interp(passed, np.arange(count), stiffness, period=count)
            lag += gears.run_out * np.sin(angle)
        if gears.damaged:
            since = self._since_bad_tooth(passed)
            carrying = gears.dent * np.sin(math.pi * np.minimum(since / 2, 1)) ** 2
            swell += carrying
            lag += carrying
        hum = np.zeros_like(passed)
        top_mesh_hz = gears.rpm * (1 + gears.swing) / 60 * gears.teeth[0]
        for order, (amplitude, phase) in enumerate(zip(_HARMONICS_M_S2, self._harmonic_phases, strict=True), 1):
            if order * top_mesh_hz < 0.45 * self.rate_hz:  # as a logger's anti-alias filter would have it
                hum += amplitude * np.cos(order * (_TURN * passed - lag) + phase)
        return swell * hum

    def _ringing(self, passed: Values, mesh_hz: Values) -> Values:
        gears = self._gears
        if not gears.damaged or gears.resonance_hz > 0.45 * self.rate_hz:
            return np.zeros_like(passed)
        since_s = self._since_bad_tooth(passed) / mesh_hz
        return gears.impact_m_s2 * np.exp(-since_s / _RING_S) * np.sin(_TURN * gears.resonance_hz * since_s)

    def _since_bad_tooth(self, passed: Values) -> Values:
        return (passed - self._bad_tooth) % self._gears.teeth[self._gears.damaged == "wheel"]


def sound(rate_hz: float, seed: int) -> SimulatedGearbox:
    """A sound pair of 15 and 68 teeth with ordinary run-out, the pinion near 1500 rpm."""
    return SimulatedGearbox(rate_hz, seed, GearboxCondition())


def pinion_tooth(rate_hz: float, seed: int) -> SimulatedGearbox:
    """A pair of 15 and 68 teeth with a damaged tooth on the pinion, which turns near 1500 rpm."""
    return SimulatedGearbox(rate_hz, seed, GearboxCondition(damaged="pinion"))


def wheel_tooth(rate_hz: float, seed: int) -> SimulatedGearbox:
    """A pair of 15 and 68 teeth with a damaged tooth on the wheel, the pinion near 1500 rpm."""
    return SimulatedGearbox(rate_hz, seed, GearboxCondition(damaged="wheel"))


def changing_speed(rate_hz: float, seed: int) -> SimulatedGearbox:
    """A pair of 15 and 68 teeth whose damaged pinion goes between 900 and 2100 rpm and back each minute."""
    return SimulatedGearbox(rate_hz, seed, GearboxCondition(damaged="pinion", swing=0.4, swing_s=60.0))


SCENARIOS: dict[str, ScenarioFactory] = {
    "gearbox-sound": sound,
    "gearbox-pinion-tooth": pinion_tooth,
    "gearbox-wheel-tooth": wheel_tooth,
    "gearbox-changing-speed": changing_speed,
}
