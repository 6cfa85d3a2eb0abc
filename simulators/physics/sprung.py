"""A mass-spring-damper on a moving base, and band-limited noise to excite it."""

import numpy as np
from scipy import signal

from simulators.scenario import Values

_MIN_RESPONSE_FRAMES = 100  # at a very low sample rate, the noise filter rings near the Nyquist frequency


class SecondOrderFilter:
    """A second-order analogue filter, discretised by the bilinear transform. It keeps its state between calls."""

    def __init__(self, rate_hz: float, numerator: list[float], denominator: list[float]) -> None:
        self._b, self._a = signal.bilinear(numerator, denominator, rate_hz)
        self._state = np.zeros(2)

    def __call__(self, values: Values) -> Values:
        out: Values
        out, self._state = signal.lfilter(self._b, self._a, values, zi=self._state)
        return out


def sprung_mass(rate_hz: float, frequency_hz: float, damping_ratio: float) -> SecondOrderFilter:
    """The filter from the base's acceleration x to the mass's y: y'' + 2ζω·y' + ω²·y = 2ζω·x' + ω²·x."""
    omega = _prewarp(rate_hz, frequency_hz)
    return SecondOrderFilter(rate_hz, [2 * damping_ratio * omega, omega**2], [1.0, 2 * damping_ratio * omega, omega**2])


def spring_force(rate_hz: float, frequency_hz: float, damping_ratio: float) -> SecondOrderFilter:
    """The filter from the base's acceleration to the spring force, without the damper's, per kilogram of mass."""
    omega = _prewarp(rate_hz, frequency_hz)
    return SecondOrderFilter(rate_hz, [omega**2], [1.0, 2 * damping_ratio * omega, omega**2])


class BandNoise:
    """Band-pass noise with an RMS of 1, centred on `middle_hz`, with a bandwidth of `width` times that frequency."""

    def __init__(self, rate_hz: float, random: np.random.Generator, middle_hz: float, width: float) -> None:
        omega = _prewarp(rate_hz, middle_hz)
        coefficients = [width * omega, 0.0], [1.0, width * omega, omega**2]
        self._random = random
        self._filter = SecondOrderFilter(rate_hz, *coefficients)
        frames = max(round(20 * rate_hz / middle_hz / width), _MIN_RESPONSE_FRAMES)
        impulse_response = SecondOrderFilter(rate_hz, *coefficients)(signal.unit_impulse(frames))
        self._rms = float(np.linalg.norm(impulse_response))

    def take(self, frames: int) -> Values:
        return self._filter(self._random.standard_normal(frames)) / self._rms


def _prewarp(rate_hz: float, hz: float) -> float:
    """The angular frequency in rad/s that the bilinear transform maps to `hz`, or to 0.45 of the rate at most."""
    return float(2 * rate_hz * np.tan(np.pi * min(hz / rate_hz, 0.45)))
