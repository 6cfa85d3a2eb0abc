"""A mass on a spring and a damper over a moving base, and the noise that moves it."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Values = NDArray[np.float64]

_FEWEST_RINGING_FRAMES = 100  # for a rate too low to hold the rumble, which then rings near half that rate


class SecondOrderFilter:
    """An analogue system of the second order, stepped by the trapezoidal rule."""

    def __init__(self, rate_hz: float, numerator: list[float], denominator: list[float]) -> None:
        self._b, self._a = signal.bilinear(numerator, denominator, rate_hz)
        self._state = np.zeros(2)

    def __call__(self, values: Values) -> Values:
        out: Values
        out, self._state = signal.lfilter(self._b, self._a, values, zi=self._state)
        return out


def sprung_mass(rate_hz: float, frequency_hz: float, damping_ratio: float) -> SecondOrderFilter:
    """From the base's acceleration x to the mass's, y: y'' + 2ζω·y' + ω²·y = 2ζω·x' + ω²·x."""
    omega = _warped(rate_hz, frequency_hz)
    return SecondOrderFilter(rate_hz, [2 * damping_ratio * omega, omega**2], [1.0, 2 * damping_ratio * omega, omega**2])


def spring_force(rate_hz: float, frequency_hz: float, damping_ratio: float) -> SecondOrderFilter:
    """From the base's acceleration to the force in the spring alone, for each kilogram on it."""
    omega = _warped(rate_hz, frequency_hz)
    return SecondOrderFilter(rate_hz, [omega**2], [1.0, 2 * damping_ratio * omega, omega**2])


class BandNoise:
    """Noise with an RMS of 1, strongest at `middle_hz` and `width` times that wide."""

    def __init__(self, rate_hz: float, random: np.random.Generator, middle_hz: float, width: float) -> None:
        omega = _warped(rate_hz, middle_hz)
        shape = [width * omega, 0.0], [1.0, width * omega, omega**2]
        self._random = random
        self._filter = SecondOrderFilter(rate_hz, *shape)
        frames = max(round(20 * rate_hz / middle_hz / width), _FEWEST_RINGING_FRAMES)
        ringing = SecondOrderFilter(rate_hz, *shape)(signal.unit_impulse(frames))
        self._rms = float(np.linalg.norm(ringing))

    def take(self, frames: int) -> Values:
        return self._filter(self._random.standard_normal(frames)) / self._rms


def _warped(rate_hz: float, hz: float) -> float:
    """The angular frequency that the trapezoidal rule turns into `hz`, or into the highest that the rate holds."""
    return float(2 * rate_hz * np.tan(np.pi * min(hz / rate_hz, 0.45)))
