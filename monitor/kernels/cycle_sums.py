"""Sums counted cycles into a rainflow matrix and into damage."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.kernels.jit import kernel, kernel_with

Floats = NDArray[np.float64]

# These classes are part of the stored format. Amplitude class 0 ends at 1/8 MPa. Each octave above has 16 classes of
# equal width, read from a float's exponent and first four mantissa bits. A class includes its upper edge.
AMPLITUDE_CLASSES = 1 + 16 * 15
_BELOW_FIRST_CLASS = (int(np.float64(0.125).view(np.int64)) >> 48) - 1
# Mean classes are centred on multiples of their width. The outermost classes also take all values beyond them.
MEAN_CLASS_MPA = 10.0
ZERO_MEAN_CLASS = 200
MEAN_CLASSES = 2 * ZERO_MEAN_CLASS + 1

_MAX_INTEGER_SLOPE = 15  # the highest power that fits the four bits of the loop in `_power`


@kernel
def bin_cycles(amplitudes: Floats, means: Floats, halves: int, matrix: NDArray[np.int64], sums: Floats) -> None:
    """Add `halves` half cycles of each to `matrix[mean class, amplitude class]`, and their amplitudes to `sums`."""
    bits = amplitudes.view(np.int64)
    cells = matrix.reshape(-1)
    for index in range(len(amplitudes)):
        amplitude = min(max(((bits[index] - 1) >> 48) - _BELOW_FIRST_CLASS, 0), AMPLITUDE_CLASSES - 1)
        mean = min(max(int(means[index] * (1 / MEAN_CLASS_MPA) + (ZERO_MEAN_CLASS + 0.5)), 0), MEAN_CLASSES - 1)
        cells[np.uint64(mean * AMPLITUDE_CLASSES + amplitude)] += halves
        sums[np.uint64(amplitude)] += halves * amplitudes[index]


@kernel
def _power(base: float, exponent: int) -> float:
    """Repeated squaring compiles to SIMD instructions; `pow` does not."""
    result = 1.0
    for bit in range(4):
        result *= base if exponent & (1 << bit) else 1.0
        base *= base
    return result


@kernel_with(fastmath={"reassoc"})
def power_sum(amplitudes: Floats, cutoff: float, knee: float, slope: float, slope_below: float) -> float:
    """Σ (amplitude / knee)^m for amplitudes from `cutoff` up; m is `slope` from the knee up, and else `slope_below`."""
    total = 0.0
    upper, lower = int(slope), int(slope_below)
    if upper != slope or lower != slope_below or max(upper, lower) > _MAX_INTEGER_SLOPE:
        for amplitude in amplitudes:
            if amplitude >= cutoff:
                total += (amplitude / knee) ** (slope if amplitude >= knee else slope_below)
        return total
    per_knee = 1 / knee
    for index in range(len(amplitudes)):
        amplitude = amplitudes[index]
        ratio = amplitude * per_knee
        term = _power(ratio, upper) if upper == lower else _power(ratio, upper if amplitude >= knee else lower)
        total += term if amplitude >= cutoff else 0.0
    return total


@kernel
def accumulate_nonlinear(damage: float, shares: Floats, exponents: Floats) -> float:
    """Damage γ ← (γ^(1/μ) + n/N)^μ for each n/N and exponent μ in turn (Vodiannikov et al., 2022, equation 9)."""
    for index in range(len(shares)):
        share, exponent = shares[index], exponents[index]
        miner_sum = damage ** (1 / exponent)
        # Written as a growth factor, so that rounding in the two powers does not hide a tiny n/N.
        damage = damage * math.exp(exponent * math.log1p(share / miner_sum)) if miner_sum > 0 else share**exponent
    return damage
