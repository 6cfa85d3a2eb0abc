"""What a wheel on a rail adds to an axle box's acceleration. All sizes are estimates, not measurements."""

import math
from dataclasses import dataclass

import numpy as np

from simulators.scenario import Values

Span = tuple[float, float]
_REFERENCE_M_S = 80 / 3.6
_TABLE = 8192  # points round the wheel


@dataclass(frozen=True)
class TrackCondition:
    """Sizes are RMS values at 80 km/h, and spans are from and to in seconds.

    Attributes:
        rail_m_s2, wheel_m_s2: the roughness of the rail, and that of the wheel, which repeats with each turn.
        corrugation_m_s2, wavelength_m: a wave in the rail. The wheel slips once in each wave, with a burst of noise.
        shelling_m_s2: noise from five rough patches on the tread.
        brake_m_s2: noise from a brake block on the tread.
        polygon_order, polygon_mm: waves round the wheel and their amplitude. The box follows them at any speed.
    """

    rail_m_s2: float = 12.0
    wheel_m_s2: float = 1.2
    corrugation_m_s2: float = 0.0
    wavelength_m: float = 0.34
    corrugation_s: Span = (0.0, math.inf)
    shelling_m_s2: float = 0.0
    brake_m_s2: float = 0.0
    brake_s: Span = (0.0, math.inf)
    polygon_order: int = 3
    polygon_mm: float = 0.0


class LowPass:
    """A Butterworth filter of second order that keeps its state between calls."""

    def __init__(self, corner_hz: float, rate_hz: float) -> None:
        from scipy import signal

        self._filter = signal.lfilter
        self._coefficients = signal.butter(2, min(corner_hz, 0.4 * rate_hz), fs=rate_hz)
        self._state = np.zeros(2)

    def apply(self, values: Values) -> Values:
        if len(values):
            values, self._state = self._filter(*self._coefficients, values, zi=self._state)
        return values


class WheelOnRail:
    def __init__(self, rate_hz: float, seed: int, condition: TrackCondition, circumference_m: float) -> None:
        self._condition, self._circumference_m = condition, circumference_m
        self._rail, self._hiss = np.random.default_rng([seed, 2]), np.random.default_rng([seed, 3])
        self._low_pass, self._rail_gain = LowPass(180.0, rate_hz), math.sqrt(rate_hz / 400)
        random, orders = np.random.default_rng([seed, 4]), np.arange(_TABLE // 2 + 1)
        lines = (
            (orders >= 3) * (orders <= 130) / (1 + orders / 25) * np.exp(1j * random.uniform(0, math.tau, len(orders)))
        )
        self._roughness = np.fft.irfft(lines)
        self._roughness /= self._roughness.std()
        apart = (np.arange(_TABLE)[:, None] / _TABLE - random.random(5) + 0.5) % 1 - 0.5
        self._patches = np.exp(-((apart / 0.01) ** 2)).sum(axis=1)
        self._patches /= math.sqrt(np.mean(self._patches**2))

    def acceleration(self, times_s: Values, turns: Values, rpm: Values) -> Values:
        condition, places = self._condition, (turns % 1 * _TABLE).astype(int)
        rail = self._low_pass.apply(self._rail.standard_normal(len(turns))) * self._rail_gain
        wave = np.sin(math.tau * turns * self._circumference_m / condition.wavelength_m)
        corrugation = condition.corrugation_m_s2 * _during(times_s, condition.corrugation_s)
        hiss_m_s2 = np.sqrt(
            (0.15 * corrugation * np.maximum(wave, 0) ** 3) ** 2
            + (condition.shelling_m_s2 * self._patches[places]) ** 2
            + (condition.brake_m_s2 * _during(times_s, condition.brake_s)) ** 2
        )
        total = (
            condition.rail_m_s2 * rail
            + condition.wheel_m_s2 * self._roughness[places]
            + math.sqrt(2) * corrugation * wave
        )
        pace = rpm / 60 * self._circumference_m / _REFERENCE_M_S
        angle = math.tau * condition.polygon_order
        polygon = condition.polygon_mm / 1e3 * (angle * rpm / 60) ** 2 * np.cos(angle * turns)
        return np.asarray(pace * (total + hiss_m_s2 * self._hiss.standard_normal(len(turns))) + polygon)


def _during(times_s: Values, span: Span) -> Values:
    return np.asarray(np.clip(2 * np.minimum(times_s - span[0], span[1] - times_s), 0, 1))
