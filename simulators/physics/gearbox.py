"""The housing acceleration of a spur gear pair.

Each gear's run-out modulates the mesh harmonics in amplitude and phase once per turn, and the teeth differ slightly in
stiffness. A damaged tooth adds a short modulation while it is in mesh, and an impact that excites a housing resonance.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from simulators.scenario import ScenarioFactory, Values, preset

_HARMONICS_M_S2 = (10.0, 5.0, 2.5, 1.0)
_UNBALANCE_M_S2 = 1.0
_DECAY_S = 0.001


@dataclass(frozen=True)
class GearboxCondition:
    """The parameters of a gearbox's signal.

    Attributes:
        swing, swing_s: the pinion's speed varies about `rpm` by this fraction, with this period.
        run_out: the depth of each gear's modulation, as a fraction of amplitude and in radians of mesh phase.
        scatter: the standard deviation of the teeth's stiffness, as a fraction.
        dent: the depth of the damaged tooth's modulation, in the same units as `run_out`.
        impact_m_s2: the initial amplitude of the ringing that it excites.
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
    """Gives the housing's acceleration, the pinion's speed, and a tachometer with one pulse per pinion turn."""

    def __init__(self, rate_hz: float, seed: int, condition: GearboxCondition) -> None:
        self.rate_hz = rate_hz
        self.channels = {"gearbox": "m/s2", "pinion_speed": "rpm", "pinion_tacho": "V"}
        self._condition = condition
        self._frame = 0
        self._random = np.random.default_rng(seed)
        self._harmonic_phases = self._random.uniform(0, math.tau, len(_HARMONICS_M_S2))
        self._run_out_phases = self._random.uniform(0, math.tau, 2)
        self._stiffness = [self._random.normal(0, condition.scatter, count) for count in condition.teeth]
        self._damaged_tooth = self._random.uniform(0, min(condition.teeth))

    def take(self, frames: int) -> Values:
        condition = self._condition
        swing_angle = math.tau * (self._frame + np.arange(frames)) / self.rate_hz / condition.swing_s
        self._frame += frames
        rpm = condition.rpm * (1 + condition.swing * np.sin(swing_angle))
        turns = (
            condition.rpm
            / 60
            * condition.swing_s
            / math.tau
            * (swing_angle + condition.swing * (1 - np.cos(swing_angle)))
        )
        passed = turns * condition.teeth[0]
        housing = self._mesh_vibration(passed) + self._ringing(passed, rpm / 60 * condition.teeth[0])
        housing += _UNBALANCE_M_S2 * np.sin(math.tau * turns) + self._random.normal(0, condition.noise_m_s2, frames)
        return np.column_stack([housing, rpm, 5.0 * (turns % 1 < 0.5)])

    def _mesh_vibration(self, passed: Values) -> Values:
        """The modulated mesh harmonics. `passed` counts the teeth that have gone through the mesh."""
        condition = self._condition
        gain, lag = np.ones_like(passed), np.zeros_like(passed)
        for count, phase, stiffness in zip(condition.teeth, self._run_out_phases, self._stiffness, strict=True):
            angle = math.tau * passed / count + phase
            gain += condition.run_out * np.cos(angle) + np.interp(passed, np.arange(count), stiffness, period=count)
            lag += condition.run_out * np.sin(angle)
        if condition.damaged:
            since = self._since_damaged_tooth(passed)
            modulation = condition.dent * np.sin(math.pi * np.minimum(since / 2, 1)) ** 2
            gain += modulation
            lag += modulation
        harmonics = np.zeros_like(passed)
        top_mesh_hz = condition.rpm * (1 + condition.swing) / 60 * condition.teeth[0]
        for order, (amplitude, phase) in enumerate(zip(_HARMONICS_M_S2, self._harmonic_phases, strict=True), 1):
            if order * top_mesh_hz < 0.45 * self.rate_hz:  # imitates a logger's anti-alias filter
                harmonics += amplitude * np.cos(order * (math.tau * passed - lag) + phase)
        return gain * harmonics

    def _ringing(self, passed: Values, mesh_hz: Values) -> Values:
        condition = self._condition
        if not condition.damaged or condition.resonance_hz > 0.45 * self.rate_hz:
            return np.zeros_like(passed)
        since_s = self._since_damaged_tooth(passed) / mesh_hz
        return condition.impact_m_s2 * np.exp(-since_s / _DECAY_S) * np.sin(math.tau * condition.resonance_hz * since_s)

    def _since_damaged_tooth(self, passed: Values) -> Values:
        return (passed - self._damaged_tooth) % self._condition.teeth[self._condition.damaged == "wheel"]


def _preset(description: str, **parameters: Any) -> ScenarioFactory:
    return preset(SimulatedGearbox, f"Gears of 15 and 68 teeth: {description}", GearboxCondition(**parameters))


SCENARIOS = {
    "gearbox-sound": _preset("healthy, with ordinary run-out, the pinion near 1500 rpm."),
    "gearbox-pinion-tooth": _preset("a damaged tooth on the pinion, which turns near 1500 rpm.", damaged="pinion"),
    "gearbox-wheel-tooth": _preset("a damaged tooth on the wheel, the pinion near 1500 rpm.", damaged="wheel"),
    "gearbox-changing-speed": _preset(
        "a damaged pinion that goes from 900 to 2100 rpm and back each minute.", damaged="pinion", swing=0.4, swing_s=60
    ),
}
