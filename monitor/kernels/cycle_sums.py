"""Adds counted cycles up: into a matrix of amplitude and mean, and into damage."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel, kernel_with

Floats = NDArray[np.float64]

# Amplitude class 0 reaches up to 1/8 MPa. Each doubling above that has 16 classes of equal width, which a float's
# exponent and first four bits give without a logarithm. A class includes its upper edge.
AMPLITUDE_CLASSES = 1 + 16 * 15
_BELOW_FIRST_CLASS = (int(np.float64(0.125).view(np.int64)) >> 48) - 1
# Mean classes are centred on multiples of their width. The outermost classes take all that lies beyond.
MEAN_CLASS_MPA = 10.0
ZERO_MEAN_CLASS = 200
MEAN_CLASSES = 2 * ZERO_MEAN_CLASS + 1

_STEEPEST_MULTIPLIED = 15


@kernel
def tally(amplitudes: Floats, means: Floats, halves: int, matrix: NDArray[np.int64], sums: Floats) -> None:
    """Add `halves` half cycles of each to `matrix[mean class, amplitude class]`, and their amplitudes to `sums`."""
    bits = amplitudes.view(np.int64)
    cells = matrix.reshape(-1)
    for index in range(len(amplitudes)):
        row = min(max(((bits[index] - 1) >> 48) - _BELOW_FIRST_CLASS, 0), AMPLITUDE_CLASSES - 1)
        column = min(max(int(means[index] * (1 / MEAN_CLASS_MPA) + (ZERO_MEAN_CLASS + 0.5)), 0), MEAN_CLASSES - 1)
        cells[np.uint64(column * AMPLITUDE_CLASSES + row)] += halves
        sums[np.uint64(row)] += halves * amplitudes[index]


@kernel_with(fastmath={"reassoc"})
def power_sum(amplitudes: Floats, least: float, knee: float, slope: float, slope_below: float) -> float:
    """Σ (amplitude / knee)^m over amplitudes of `least` and more, m being `slope` from the knee up."""
    total = 0.0
    upper, lower = int(slope), int(slope_below)
    if upper != slope or lower != slope_below or max(upper, lower) > _STEEPEST_MULTIPLIED:
        for amplitude in amplitudes:
            if amplitude >= least:
                total += (amplitude / knee) ** (slope if amplitude >= knee else slope_below)
        return total
    # Whole powers by repeated squaring run in vector lanes, which `pow` does not.
    per_knee = 1 / knee
    for index in range(len(amplitudes)):
        amplitude = amplitudes[index]
        power = upper if amplitude >= knee else lower
        square = amplitude * per_knee
        term = 1.0 if amplitude >= least else 0.0
        for bit in range(4):
            term *= square if power & (1 << bit) else 1.0
            square *= square
        total += term
    return total


@kernel
def accumulate(damage: float, shares: Floats, exponents: Floats) -> float:
    """γ ← (γ^(1/μ) + n/N)^μ for each share of life n/N in turn (Vodiannikov et al., 2022, equation 9)."""
    for index in range(len(shares)):
        share, exponent = shares[index], exponents[index]
        used = damage ** (1 / exponent)
        # Written as a growth, so that rounding in the two powers does not swamp a tiny share.
        damage = damage * math.exp(exponent * math.log1p(share / used)) if used > 0 else share**exponent
    return damage
