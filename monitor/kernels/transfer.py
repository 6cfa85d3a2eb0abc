"""Estimates the natural frequency and damping of a sprung mass from the accelerations of the mass and its base.

For base acceleration x, mass acceleration y, natural frequency ω (rad/s) and viscous damping ratio ζ:

    y'' + 2ζω·y' + ω²·y = 2ζω·x' + ω²·x

The fit compares the two sides at each frequency. Under a Hann window, the spectrum of a derivative follows exactly
from that of the signal (Pearson and Lee, 1985). So, unlike a ratio of spectra, the fit has no bias from short windows,
light damping or bursts of motion.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.fir import Array

Complex = NDArray[np.complex128]

_HOPS_PER_SEGMENT = 4
_FIRST_BIN = 2  # the window spreads gravity over bins 0 and 1
_TRIAL_DAMPING = (0.01, 0.05, 0.15, 0.4)
_TRIAL_STEP = 1.04  # the ratio between trial frequencies
_DAMPING_RANGE = (0.0, 3.0)
# The rest are engineering estimates, checked in simulation.
_PHASE_TOLERANCE_RAD, _GAIN_TOLERANCE, _TYPICAL_DELAY_S = 0.005, 0.03, 0.003  # the mismatch of two sensors
_MIN_SEGMENTS = 3
_MIN_AGREEMENT = 0.7  # of the equation's two sides in one bin; 1 if they are equal
_MIN_AGREEING_SHARE = 0.6  # of the coherent bins
_MIN_POWER_SHARE = 1e-8  # of the base's strongest bin


@dataclass(frozen=True)
class CrossSpectra:
    """Cross-products of x, x', y, y' and y'' at each frequency (bins × 5 × 5), summed over `segments`."""

    hz: Array
    products: Complex
    segments: int = 1

    def __add__(self, other: "CrossSpectra") -> "CrossSpectra":
        return CrossSpectra(self.hz, self.products + other.products, self.segments + other.segments)

    @property
    def base_rms(self) -> float:
        return math.sqrt(self.products[:, 0, 0].real.sum() / self.segments)

    def transmissibility(self) -> Array:
        """The measured amplitude ratio of mass to base. NaN where their coherence is 0.5 or less."""
        base, mass = self.products[:, 0, 0].real, self.products[:, 2, 2].real
        cross = np.abs(self.products[:, 0, 2])
        return np.where(cross**2 > 0.5 * base * mass, cross / np.maximum(base, 1e-300), np.nan)


class Oscillator(NamedTuple):
    """A fitted single-degree-of-freedom oscillator, with the standard error of each parameter."""

    frequency_hz: float
    damping_ratio: float
    frequency_error_hz: float
    damping_error: float

    def transmissibility(self, hz: Array) -> Array:
        ratio = hz / self.frequency_hz
        damper = 2j * self.damping_ratio * ratio
        return np.abs((1 + damper) / (1 - ratio**2 + damper))


class Segmenter:
    """Computes the cross-spectra of segments that overlap by 75%. Segments that contain a NaN are skipped."""

    def __init__(self, rate_hz: float, length_s: float, max_hz: float) -> None:
        self._length = max(round(length_s * rate_hz), 4 * _HOPS_PER_SEGMENT)
        self._hop = self._length // _HOPS_PER_SEGMENT
        # The bin count does not depend on the rate, unless that is low, so spectra can be added across a gap.
        self._bins = min(round(max_hz * length_s), int(0.4 * self._length)) + 2
        self._hz = np.arange(self._bins) * rate_hz / self._length
        self._buffer: Array = np.empty((2, 0))

    def push(self, signals: Array) -> list[CrossSpectra]:
        """`signals` is 2 × samples: the base, then the mass."""
        buffer = np.concatenate([self._buffer, signals], axis=1)
        starts = range(0, buffer.shape[1] - self._length + 1, self._hop)
        self._buffer = buffer[:, len(starts) * self._hop :]
        segments = (buffer[:, start : start + self._length] for start in starts)
        return [self._spectra(segment) for segment in segments if np.isfinite(segment).all()]

    def _spectra(self, segment: Array) -> CrossSpectra:
        x, y = np.fft.rfft(segment)[:, : self._bins] * (math.sqrt(16 / 3) / self._length)
        s = 2j * np.pi * self._hz
        terms = np.stack([x, s * x, y, s * y, s * s * y], axis=1)[_FIRST_BIN - 1 :]
        windowed = 0.5 * terms[1:-1] - 0.25 * (terms[:-2] + terms[2:])
        return CrossSpectra(self._hz[_FIRST_BIN:-1], windowed.conj()[:, :, None] * windowed[:, None, :])


def fit_where_excited(spectra: CrossSpectra) -> Oscillator | None:
    """Fit an oscillator to the bins in which the base moves. None if the model does not fit, as with only noise.

    A mass that follows its base at all frequencies gets a natural frequency above the highest bin.
    """
    if spectra.segments < _MIN_SEGMENTS:
        return None
    # Bins far weaker than a steady tone hold only leakage and rounding errors, which would appear coherent.
    power = spectra.products[:, 0, 0].real
    excited = power > _MIN_POWER_SHARE * power.max()
    spectra = replace(spectra, products=spectra.products * excited[:, None, None])
    with np.errstate(all="ignore"):
        guess = _search(spectra)
        if guess is None:
            return None
        if guess[0] > spectra.hz[-1]:
            return Oscillator(guess[0], math.nan, math.inf, math.inf)
        return _refine(spectra, np.array(guess))


def _sides(spectra: CrossSpectra, frequency_hz: Array, damping_ratio: Array) -> tuple[Array, Array, Complex]:
    """The power of the equation's base side and mass side, and their cross-power. Each is trials × bins."""
    omega = 2 * np.pi * frequency_hz
    mass = np.stack([omega**2, 2 * damping_ratio * omega, np.ones_like(omega)], axis=1)
    base = mass[:, :2]

    def power(left: Array, products: Complex, right: Array) -> Complex:
        pairs = (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
        return pairs @ products.reshape(len(products), -1).T

    products = spectra.products
    return (
        power(base, products[:, :2, :2], base).real,
        power(mass, products[:, 2:, 2:], mass).real,
        power(base, products[:, :2, 2:], mass),
    )


def _averages(spectra: CrossSpectra) -> float:
    """The number of independent averages that the overlapping segments are equivalent to."""
    return (spectra.segments + 1) / 2


def _chance_coherence(spectra: CrossSpectra) -> float:
    """The coherence that uncorrelated noise exceeds with a probability of 0.1%."""
    return float(1 - 1e-3 ** (1 / (_averages(spectra) - 1)))


def _search(spectra: CrossSpectra) -> tuple[float, float] | None:
    """Grid search for the natural frequency in Hz and the damping ratio at which the two sides agree best."""
    trials_hz = np.exp(np.arange(math.log(spectra.hz[0]), math.log(8 * spectra.hz[-1]), math.log(_TRIAL_STEP)))
    hz, damping = (grid.ravel() for grid in np.meshgrid(trials_hz, _TRIAL_DAMPING))
    base, mass, cross = _sides(spectra, hz, damping)
    agreement = np.nan_to_num(2 * cross.real / (base + mass))
    # Weight all octaves equally. Otherwise the many high bins, which hold other modes, would dominate.
    weights = 1 / spectra.hz
    best = np.argmax(-np.log(1.01 - np.maximum(agreement, 0.0) ** 2) @ weights)
    coherent = np.abs(cross[best]) ** 2 > _chance_coherence(spectra) * base[best] * mass[best]
    agreeing = coherent & (agreement[best] > _MIN_AGREEMENT)
    # If one sensor is upside down, a trial can fit a few bins, but never most of them.
    if np.count_nonzero(agreeing) < 3 or agreeing @ weights < _MIN_AGREEING_SHARE * (coherent @ weights):
        return None
    return float(hz[best]), float(damping[best])


def _refine(spectra: CrossSpectra, guess: Array) -> Oscillator | None:
    """Gauss-Newton fit that minimises the phase and the log gain between the two sides of the equation.

    It also fits a delay between the channels, because 2 ms of delay would look like a change of damping.
    """
    delay_slopes = np.hstack([2 * np.pi * spectra.hz, np.zeros_like(spectra.hz)])
    prior = np.array([0.0, 0.0, _TYPICAL_DELAY_S**-2])
    delay_s = 0.0
    for _ in range(30):
        increments = np.array([1e-5 * guess[0], 1e-5])
        trials = guess + np.vstack([np.zeros(2), np.diag(increments)])
        base, mass, cross = _sides(spectra, trials[:, 0], trials[:, 1])
        misfits = np.hstack([np.angle(cross * np.exp(2j * np.pi * spectra.hz * delay_s)), 0.5 * np.log(mass / base)])
        slopes = np.vstack([np.nan_to_num((misfits[1:] - misfits[0]) / increments[:, None]), delay_slopes])
        misfit = np.nan_to_num(misfits[0])
        variance, weights = _weights(spectra, np.abs(cross[0]) ** 2 / (base[0] * mass[0]), misfit, guess[0])
        normal = (slopes * weights) @ slopes.T + np.diag(prior)
        if not np.linalg.cond(normal[:2, :2]) < 1e12:
            return None
        inverse = np.linalg.inv(normal)
        solver = inverse @ (slopes * weights)
        max_step = np.array([0.05 * guess[0], 0.1, _TYPICAL_DELAY_S])
        step = np.clip(solver @ misfit + inverse @ prior * delay_s, -max_step, max_step)
        before, guess = guess, np.array([guess[0] - step[0], np.clip(guess[1] - step[1], *_DAMPING_RANGE)])
        delay_s -= step[2]
        if np.all(np.abs(guess - before) < 10 * increments):
            break
    # The window correlates neighbouring bins, which halves the number of independent ones.
    errors = np.sqrt(2 * solver**2 @ np.maximum(variance, misfit**2) + inverse**2 @ prior)
    return Oscillator(float(guess[0]), float(guess[1]), float(errors[0]), float(errors[1]))


def _weights(spectra: CrossSpectra, coherence: Array, misfit: Array, frequency_hz: float) -> tuple[Array, Array]:
    """The noise variance of each misfit (Bendat and Piersol, 2010, chapter 9), and its weight in the fit."""
    coherence = np.clip(np.nan_to_num(coherence), 1e-6, 1.0)
    scatter = (1 - coherence) / (2 * _averages(spectra) * coherence)
    # Noise does not bias the phase. It biases the gain up or down, depending on which sensor is noisy.
    variance = np.hstack([scatter, scatter + np.log(coherence) ** 2])
    # Sensors differ in gain and delay, and a real frame follows the model only near its resonance.
    distance = 1 + (spectra.hz / frequency_hz) ** 2
    allowed = variance + np.hstack([_PHASE_TOLERANCE_RAD * distance, _GAIN_TOLERANCE * distance / 2]) ** 2
    coherent = np.tile(coherence > min(_chance_coherence(spectra), 0.9), 2)
    return variance, coherent / (allowed + misfit**2 / 4)
