"""Load blocks: histograms of stress amplitudes and their statistics (Vodiannikov et al., 2022). Stresses are in MPa."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from monitor.mechanics.fatigue_curve import Floats

CLASS_WIDTH_MPA = 2.0
_MIN_CLASSES, _MAX_CLASSES = 4, 32
_LILLIEFORS_5_PERCENT = 0.886  # over √n, the critical value of Lilliefors's test of normality at the 5% level
# Engineering estimates. With many cycles any real load fails the test, so a misfit in P up to the first is accepted.
# The largest amplitudes do the damage, so they must lie within the second, in standard deviations, of the normal line.
_ACCEPTED_MISFIT, _TAIL_MISFIT = 0.05, 1.5
_NORMAL = NormalDist()


def class_width_mpa(max_mpa: float) -> float:
    """The paper's 2 MPa, halved or doubled where it would give fewer than 4 or more than 32 classes."""
    if _MIN_CLASSES <= max_mpa / CLASS_WIDTH_MPA <= _MAX_CLASSES:
        return CLASS_WIDTH_MPA
    return max(2.0 ** math.ceil(math.log2(max_mpa / _MAX_CLASSES)), 0.125)


@dataclass(frozen=True)
class LoadBlock:
    """Cycle counts in amplitude classes of equal width, from 0 up. A class includes its upper edge."""

    cycles: Floats
    width_mpa: float = CLASS_WIDTH_MPA

    @classmethod
    def from_cycles(cls, amplitudes_mpa: Floats, counts: Floats, width_mpa: float | None = None) -> "LoadBlock":
        width_mpa = width_mpa or class_width_mpa(float(amplitudes_mpa.max()))
        classes = np.maximum(np.ceil(amplitudes_mpa / width_mpa).astype(int) - 1, 0)
        return cls(np.bincount(classes, counts).astype(float), width_mpa)

    @property
    def edges_mpa(self) -> Floats:
        """The upper edge of each class."""
        return self.width_mpa * np.arange(1.0, len(self.cycles) + 1)

    @property
    def midpoints_mpa(self) -> Floats:
        return self.edges_mpa - self.width_mpa / 2

    @property
    def shares(self) -> Floats:
        """ΔP: each class's share of the cycles."""
        return self.cycles / float(self.cycles.sum())

    @property
    def relative_amplitudes(self) -> Floats:
        """σ/σmax of each class. With `shares` it forms the stepped block."""
        return self.midpoints_mpa / float(self.midpoints_mpa[-1])

    @property
    def probabilities(self) -> Floats:
        """P = (h − 0.5)/n at the upper edges, for the running sum h and the total n of half cycles."""
        halves = 2 * np.cumsum(self.cycles)
        return np.asarray(np.maximum(halves - 0.5, 0.0) / halves[-1])

    @property
    def normal_quantiles(self) -> Floats:
        """u_P, the scale of normal probability paper; NaN below the first cycle."""
        return np.array([_NORMAL.inv_cdf(p) if p > 0 else math.nan for p in self.probabilities.tolist()])

    @property
    def mean_mpa(self) -> float:
        return float(self.shares @ self.midpoints_mpa)

    @property
    def deviation_mpa(self) -> float:
        """The standard deviation S, with the divisor n."""
        return math.sqrt(self.shares @ (self.midpoints_mpa - self.mean_mpa) ** 2)

    @property
    def is_normal(self) -> bool:
        """Whether the distribution is close to normal, by Lilliefors's test and a check of the upper tail."""
        if np.count_nonzero(self.cycles) < 3:
            return False
        fit = NormalDist(self.mean_mpa, self.deviation_mpa)
        if fit.zscore(self.edges_mpa[-2]) > self.normal_quantiles[-1] + _TAIL_MISFIT:
            return False
        fitted = np.array([fit.cdf(edge) for edge in self.edges_mpa.tolist()])
        allowed = max(_LILLIEFORS_5_PERCENT / math.sqrt(2 * self.cycles.sum()), _ACCEPTED_MISFIT)
        return bool(np.abs(self.probabilities - fitted).max() <= allowed)


def mixed_moments(shares: Floats, means_mpa: Floats, deviations_mpa: Floats) -> tuple[float, float]:
    """Mean Σ q·mean_k and deviation √Σ q·[S_k² + (mean_k − mean)²] of conditions with shares q (equation 13)."""
    mean_mpa = float(shares @ means_mpa)
    return mean_mpa, math.sqrt(shares @ (deviations_mpa**2 + (means_mpa - mean_mpa) ** 2))


def mixed_block(shares: Floats, blocks: Sequence[LoadBlock]) -> LoadBlock:
    """Mix blocks of equal class width by their shares q: ΔP_i = Σ q·ΔP_ik and cycles = Σ q·cycles_k."""
    mixed, cycles = np.zeros(max(len(block.cycles) for block in blocks)), 0.0
    for share, block in zip(shares, blocks, strict=True):
        mixed[: len(block.cycles)] += share * block.shares
        cycles += share * block.cycles.sum()
    return LoadBlock(mixed * cycles, blocks[0].width_mpa)


def run_scatter(max_mpa: Floats) -> float:
    """The coefficient of variation v of the maximum amplitudes of m runs, with divisor m − 1 (equations 16 to 18)."""
    return float(max_mpa.std(ddof=1) / max_mpa.mean())


def scatter_factor(scatter: float, probability: float) -> float:
    """1 + u_P·v: the factor on the nominal amplitudes that is not exceeded with probability P, for a scatter v."""
    return max(1 + _NORMAL.inv_cdf(probability) * scatter, 0.0)
