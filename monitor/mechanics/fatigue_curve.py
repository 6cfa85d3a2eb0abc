"""S-N curves, mean-stress corrections and non-linear damage. Stresses are in MPa, as the curves are published."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
BelowLimit = Literal["ignore", "haibach", "extend"]

WELDED_STEEL_LIMIT_MPA = 47.0
"""The fatigue limit in amplitude at 1e7 cycles and 95% survival, before k_σ (Vodiannikov et al., 2022, equation 24)."""

# A mean at the strength would make any cycle's damage infinite.
_MIN_DIVISOR = 0.05


@dataclass(frozen=True)
class SNCurve:
    """σ^m·N = constant in amplitudes σ: two straight lines on log-log paper, and no damage below `cutoff_mpa`."""

    knee_mpa: float
    knee_cycles: float
    slope: float
    slope_below: float
    cutoff_mpa: float = 0.0

    def damage(self, amplitudes_mpa: Floats) -> Floats:
        """1/N: the share of life that one cycle of each amplitude uses."""
        slopes = np.where(amplitudes_mpa >= self.knee_mpa, self.slope, self.slope_below)
        shares = (amplitudes_mpa / self.knee_mpa) ** slopes / self.knee_cycles
        return np.where(amplitudes_mpa >= self.cutoff_mpa, shares, 0.0)

    def amplitude_mpa(self, cycles: float) -> float:
        """The amplitude that is borne this many times."""
        slope = self.slope if cycles <= self.knee_cycles else self.slope_below
        return max(float(self.knee_mpa * (self.knee_cycles / cycles) ** (1 / slope)), self.cutoff_mpa)


def limit_curve(limit_mpa: float, slope: float, base_cycles: float, below_limit: BelowLimit) -> SNCurve:
    """σ^m·N = σ_lim^m·N0 (Vodiannikov et al., 2022, equation 1).

    Below σ_lim the paper counts nothing (`ignore`); `haibach` goes on with slope 2m − 1, and `extend` with m.
    """
    slope_below = 2 * slope - 1 if below_limit == "haibach" else slope
    return SNCurve(limit_mpa, base_cycles, slope, slope_below, limit_mpa if below_limit == "ignore" else 0.0)


def eurocode_curve(category_mpa: float) -> SNCurve:
    """EN 1993-1-9: slope 3 through the category, a range, at 2e6 cycles; slope 5 from 5e6; cut-off at 1e8."""
    knee_mpa = category_mpa / 2 * (2 / 5) ** (1 / 3)
    return SNCurve(knee_mpa, 5e6, 3.0, 5.0, knee_mpa * (5 / 100) ** (1 / 5))


def goodman(amplitudes_mpa: Floats, means_mpa: Floats, strength_mpa: float, credit: bool = False) -> Floats:
    """The amplitude about zero that is as harmful: σa / (1 − σm/σB). A compressive σm helps only with `credit`."""
    means = means_mpa if credit else np.maximum(means_mpa, 0.0)
    return amplitudes_mpa / np.maximum(1 - means / strength_mpa, _MIN_DIVISOR)


def gerber(amplitudes_mpa: Floats, means_mpa: Floats, strength_mpa: float) -> Floats:
    """σa / (1 − (σm/σB)²), for a tensile σm."""
    return amplitudes_mpa / np.maximum(1 - (np.maximum(means_mpa, 0.0) / strength_mpa) ** 2, _MIN_DIVISOR)


@dataclass(frozen=True)
class NonlinearMix:
    """Non-linear damage γ = (n/N)^μ under levels that are evenly mixed in time.

    With w the share of Miner's sum D that a level does, equation 7 of Vodiannikov et al. (2022) gives
    dγ/dD = Σ w·μ·γ^(1 − 1/μ).
    """

    weights: Floats
    exponents: Floats

    @classmethod
    def of(cls, weights: Floats, exponents: Floats) -> "NonlinearMix":
        """Levels whose exponents agree to two decimals are taken as one, so that any number of them is quick."""
        groups = np.rint(exponents * 100).astype(int)
        totals, moments = np.bincount(groups, weights), np.bincount(groups, weights * exponents)
        occupied = totals > 0
        return cls(totals[occupied].astype(float), moments[occupied] / totals[occupied])

    def miner_sum_left(self, damage: float) -> float:
        """The Miner sum that takes γ from `damage` to 1."""
        return float(self._integrate(damage, 1.0, 400)[1][-1]) if damage < 1 else 0.0

    def damage_after(self, damage: float, miner_sum: float) -> float:
        """γ once `miner_sum` is added to a part at `damage`."""
        if miner_sum <= 0:
            return damage
        damages, sums = self._integrate(damage, 4 * (1 + damage + miner_sum) ** 2, 8000)
        return float(np.interp(miner_sum, sums, damages))

    def _integrate(self, start: float, end: float, steps: int) -> tuple[Floats, Floats]:
        """γ from `start` to `end`, and the Miner sum increments on the way, by trapezoids in ln γ."""
        logs = np.linspace(np.log(max(start, 1e-15)), np.log(end), steps)
        growth = np.exp(-logs[:, None] / self.exponents) @ (self.weights * self.exponents) / self.weights.sum()
        increments = (1 / growth[1:] + 1 / growth[:-1]) / 2 * np.diff(logs)
        return np.exp(logs), np.concatenate([[0.0], np.cumsum(increments)])
