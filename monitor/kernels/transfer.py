"""The natural frequency and damping of a mass on a moving base, from an accelerometer on each.

With x the base's acceleration and y the mass's, a spring and a viscous damper give

    y'' + 2ζω·y' + ω²·y = 2ζω·x' + ω²·x

Both sides are compared frequency by frequency. Under a Hann window the spectrum of a derivative follows exactly from
the signal's own (Pearson and Lee, 1985), whatever went on before the window. So short windows, light damping and
bursts of motion cause none of the bias that they give a ratio of spectra.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.fir import Array

Complex = NDArray[np.complex128]

_HOPS_PER_SEGMENT = 4
_FIRST_BIN = 2  # the window spreads gravity over the two below
_FEWEST_SEGMENTS = 3
_TRIAL_DAMPING = (0.01, 0.05, 0.15, 0.4)
_TRIAL_STEP = 1.04
_DAMPING_RANGE = (0.0, 3.0)
_PHASE_TOLERANCE_RAD = 0.005
_GAIN_TOLERANCE = 0.03
_LIKELY_DELAY_S = 0.003
_LEAST_AGREEMENT = 0.7
_LEAST_SHARE = 0.6
_LEAST_POWER_SHARE = 1e-8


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

    def measured(self) -> Array:
        """The plain transmissibility, mass over base; NaN where the two do not move together."""
        base, mass = self.products[:, 0, 0].real, self.products[:, 2, 2].real
        cross = np.abs(self.products[:, 0, 2])
        return np.where(cross**2 > 0.5 * base * mass, cross / np.maximum(base, 1e-300), np.nan)


class Oscillator(NamedTuple):
    """A fitted spring and damper, with the standard error of each figure."""

    frequency_hz: float
    damping_ratio: float
    frequency_error_hz: float
    damping_error: float

    def transmissibility(self, hz: Array) -> Array:
        ratio = hz / self.frequency_hz
        damper = 2j * self.damping_ratio * ratio
        return np.abs((1 + damper) / (1 - ratio**2 + damper))


class Segmenter:
    """Cuts a base and a mass channel into overlapping segments. Those with a NaN in them are left out."""

    def __init__(self, rate_hz: float, length_s: float, top_hz: float) -> None:
        self._length = max(round(length_s * rate_hz), 4 * _HOPS_PER_SEGMENT)
        self._hop = self._length // _HOPS_PER_SEGMENT
        self.hop_s = self._hop / rate_hz
        # Every rate gets the same number of bins, as far as it has them, so that spectra add up over a gap.
        self._bins = min(round(top_hz * length_s), int(0.4 * self._length)) + 2
        self._hz = np.arange(self._bins) * rate_hz / self._length
        self._held: Array = np.empty((2, 0))

    def push(self, signals: Array) -> list[CrossSpectra]:
        """`signals` is 2 × samples: the base, then the mass."""
        held = np.concatenate([self._held, signals], axis=1)
        starts = range(0, held.shape[1] - self._length + 1, self._hop)
        self._held = held[:, len(starts) * self._hop :]
        segments = (held[:, start : start + self._length] for start in starts)
        return [self._spectra(segment) for segment in segments if np.isfinite(segment).all()]

    def _spectra(self, segment: Array) -> CrossSpectra:
        x, y = np.fft.rfft(segment)[:, : self._bins] * (math.sqrt(16 / 3) / self._length)
        s = 2j * np.pi * self._hz
        terms = np.stack([x, s * x, y, s * y, s * s * y], axis=1)[_FIRST_BIN - 1 :]
        windowed = 0.5 * terms[1:-1] - 0.25 * (terms[:-2] + terms[2:])
        return CrossSpectra(self._hz[_FIRST_BIN:-1], windowed.conj()[:, :, None] * windowed[:, None, :])


def fit_oscillator(spectra: CrossSpectra) -> Oscillator | None:
    """None if the two sensors do not move as a sprung mass and its base would, as when both see only their noise.

    A mass that follows its base at every frequency gets a natural frequency above the highest of the spectra.
    """
    if spectra.segments < _FEWEST_SEGMENTS:
        return None
    with np.errstate(all="ignore"):
        guess = _search(spectra)
        if guess is None:
            return None
        if guess[0] > spectra.hz[-1]:
            return Oscillator(guess[0], math.nan, math.inf, math.inf)
        return _refine(spectra, np.array(guess))


def _sides(spectra: CrossSpectra, frequency_hz: Array, damping_ratio: Array) -> tuple[Array, Array, Complex]:
    """The power of the equation's base side, of its mass side, and their cross-power, as trials × bins."""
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
    """How many independent segments the overlapping ones are worth."""
    return (spectra.segments + 1) / 2


def _chance_coherence(spectra: CrossSpectra) -> float:
    """The coherence that unrelated noise exceeds in one bin of a thousand."""
    return float(1 - 1e-3 ** (1 / (_averages(spectra) - 1)))


def _search(spectra: CrossSpectra) -> tuple[float, float] | None:
    """The trial under which the two sides agree best. Bins of mere noise favour none."""
    trials_hz = np.exp(np.arange(math.log(spectra.hz[0]), math.log(8 * spectra.hz[-1]), math.log(_TRIAL_STEP)))
    hz, damping = (grid.ravel() for grid in np.meshgrid(trials_hz, _TRIAL_DAMPING))
    base, mass, cross = _sides(spectra, hz, damping)
    agreement = np.nan_to_num(2 * cross.real / (base + mass))
    # Each octave has the same say; else the many bins far above the resonance, where other modes live, would decide.
    scores = -np.log(1.01 - np.maximum(agreement, 0.0) ** 2) @ (1 / spectra.hz)
    best = np.argmax(scores)
    coherent = np.abs(cross[best]) ** 2 > _chance_coherence(spectra) * base[best] * mass[best]
    agreeing = coherent & (agreement[best] > _LEAST_AGREEMENT)
    # With one sensor upside down, some trial still suits a few bins, but never most of them.
    if np.count_nonzero(agreeing) < 3 or agreeing @ (1 / spectra.hz) < _LEAST_SHARE * (coherent @ (1 / spectra.hz)):
        return None
    return float(hz[best]), float(damping[best])


def _refine(spectra: CrossSpectra, guess: Array) -> Oscillator | None:
    """Gauss-Newton on the phase and the log gain between the two sides, which are both zero for the true figures.

    A delay between the channels is fitted along with them: two milliseconds would else pass for a change of damping.
    """
    by_delay = np.hstack([2 * np.pi * spectra.hz, np.zeros_like(spectra.hz)])
    prior = np.array([0.0, 0.0, _LIKELY_DELAY_S**-2])
    delay_s = 0.0
    for _ in range(30):
        nudges = np.array([1e-5 * guess[0], 1e-5])
        trials = guess + np.vstack([np.zeros(2), np.diag(nudges)])
        base, mass, cross = _sides(spectra, trials[:, 0], trials[:, 1])
        misfits = np.hstack([np.angle(cross * np.exp(2j * np.pi * spectra.hz * delay_s)), 0.5 * np.log(mass / base)])
        slopes = np.vstack([np.nan_to_num((misfits[1:] - misfits[0]) / nudges[:, None]), by_delay])
        misfit = np.nan_to_num(misfits[0])
        variance, weights = _weigh(spectra, np.abs(cross[0]) ** 2 / (base[0] * mass[0]), misfit, guess[0])
        normal = (slopes * weights) @ slopes.T + np.diag(prior)
        if not np.linalg.cond(normal[:2, :2]) < 1e12:
            return None
        inverse = np.linalg.inv(normal)
        solver = inverse @ (slopes * weights)
        longest = np.array([0.05 * guess[0], 0.1, _LIKELY_DELAY_S])
        step = np.clip(solver @ misfit + inverse @ prior * delay_s, -longest, longest)
        before, guess = guess, np.array([guess[0] - step[0], np.clip(guess[1] - step[1], *_DAMPING_RANGE)])
        delay_s -= step[2]
        if np.all(np.abs(guess - before) < 10 * nudges):
            break
    # The window ties each bin to its neighbours, which halves their number.
    errors = np.sqrt(2 * solver**2 @ np.maximum(variance, misfit**2) + inverse**2 @ prior)
    return Oscillator(float(guess[0]), float(guess[1]), float(errors[0]), float(errors[1]))


def _weigh(spectra: CrossSpectra, coherence: Array, misfit: Array, frequency_hz: float) -> tuple[Array, Array]:
    """Each misfit's variance from noise (Bendat and Piersol, 2010, chapter 9), and its weight in the fit."""
    coherence = np.clip(np.nan_to_num(coherence), 1e-6, 1.0)
    scatter = (1 - coherence) / (2 * _averages(spectra) * coherence)
    # Noise leaves the phase unbiased. It shifts the gain, one way or the other according to which sensor has it.
    variance = np.hstack([scatter, scatter + np.log(coherence) ** 2])
    # Sensors differ in gain and delay, and a real frame follows the model only near its resonance.
    distance = 1 + (spectra.hz / frequency_hz) ** 2
    allowed = variance + np.hstack([_PHASE_TOLERANCE_RAD * distance, _GAIN_TOLERANCE * distance / 2]) ** 2
    coherent = np.tile(coherence > min(_chance_coherence(spectra), 0.9), 2)
    return variance, coherent / (allowed + misfit**2 / 4)


def fit_where_excited(spectra: CrossSpectra) -> Oscillator | None:
    """Far below a steady tone lie only leakage and rounding. They repeat with it, so they would pass as coherent."""
    power = spectra.products[:, 0, 0].real
    excited = power > _LEAST_POWER_SHARE * power.max()
    return fit_oscillator(replace(spectra, products=spectra.products * excited[:, None, None]))
