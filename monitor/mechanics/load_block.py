"""The statistics of stress amplitudes (Vodiannikov et al., 2022). Stresses are in MPa."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from monitor.mechanics.fatigue_curve import Floats

CLASS_WIDTH_MPA = 2.0
_FEWEST_CLASSES, _MOST_CLASSES = 4, 32
# With many cycles any real load fails a significance test, so a misfit this small in P is let pass.
_HARMLESS_MISFIT = 0.05
_LILLIEFORS_5_PERCENT = 0.886
# The few greatest amplitudes do the damage, so they must be near the line too: within this many deviations.
_TAIL_MISFIT = 1.5
_NORMAL = NormalDist()


def class_width_mpa(greatest_mpa: float) -> float:
    """The paper's 2 MPa, halved or doubled where that would make very few or very many classes."""
    if _FEWEST_CLASSES <= greatest_mpa / CLASS_WIDTH_MPA <= _MOST_CLASSES:
        return CLASS_WIDTH_MPA
    return max(2.0 ** math.ceil(math.log2(greatest_mpa / _MOST_CLASSES)), 0.125)


@dataclass(frozen=True)
class LoadBlock:
    """Cycles in amplitude classes of one width, from 0 up. A class includes its upper edge."""

    cycles: Floats
    width_mpa: float = CLASS_WIDTH_MPA

    @classmethod
    def classed(cls, amplitudes_mpa: Floats, counts: Floats, width_mpa: float | None = None) -> "LoadBlock":
        width_mpa = width_mpa or class_width_mpa(float(amplitudes_mpa.max()))
        classes = np.maximum(np.ceil(amplitudes_mpa / width_mpa).astype(int) - 1, 0)
        return cls(np.bincount(classes, counts).astype(float), width_mpa)

    @property
    def edges_mpa(self) -> Floats:
        """The upper edges."""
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
        """σ/σmax, which with `shares` is the stepped block."""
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
        """S, dividing by n."""
        return math.sqrt(self.shares @ (self.midpoints_mpa - self.mean_mpa) ** 2)

    @property
    def is_normal(self) -> bool:
        """Whether the points on probability paper follow a line, by Lilliefors's test at 5% and by their upper end."""
        if np.count_nonzero(self.cycles) < 3:
            return False
        fit = NormalDist(self.mean_mpa, self.deviation_mpa)
        if fit.zscore(self.edges_mpa[-2]) > self.normal_quantiles[-1] + _TAIL_MISFIT:
            return False
        fitted = np.array([fit.cdf(edge) for edge in self.edges_mpa.tolist()])
        allowed = max(_LILLIEFORS_5_PERCENT / math.sqrt(2 * self.cycles.sum()), _HARMLESS_MISFIT)
        return bool(np.abs(self.probabilities - fitted).max() <= allowed)


def mixed_moments(shares: Floats, means_mpa: Floats, deviations_mpa: Floats) -> tuple[float, float]:
    """Mean Σ q·mean_k and deviation √Σ q·[S_k² + (mean_k − mean)²] of conditions with shares q (equation 13)."""
    mean_mpa = float(shares @ means_mpa)
    return mean_mpa, math.sqrt(shares @ (deviations_mpa**2 + (means_mpa - mean_mpa) ** 2))


def mixed_block(shares: Floats, blocks: Sequence[LoadBlock]) -> LoadBlock:
    """ΔP_i = Σ q·ΔP_ik and cycles = Σ q·cycles_k, for blocks with one class width."""
    mixed, cycles = np.zeros(max(len(block.cycles) for block in blocks)), 0.0
    for share, block in zip(shares, blocks, strict=True):
        mixed[: len(block.cycles)] += share * block.shares
        cycles += share * block.cycles.sum()
    return LoadBlock(mixed * cycles, blocks[0].width_mpa)


def run_scatter(greatest_mpa: Floats) -> float:
    """v = S/mean of the greatest amplitudes of m repeated runs, S dividing by m − 1 (equations 16 to 18)."""
    return float(greatest_mpa.std(ddof=1) / greatest_mpa.mean())


def scatter_factor(scatter: float, probability: float) -> float:
    """1 + u_P·v: amplitudes stay below this many times the nominal ones with probability P."""
    return max(1 + _NORMAL.inv_cdf(probability) * scatter, 0.0)
