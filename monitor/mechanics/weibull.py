"""Fits a Weibull life to parts that have failed and parts that have not."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

_SLOPES = 0.2, 20.0
_Z_95 = 1.645


class WeibullFit(NamedTuple):
    """`l10` is the life that 90% reach, and `l10_low` to `l10_high` its 90% confidence interval."""

    slope: float
    l10: float
    l10_low: float
    l10_high: float


def fit_weibull(ages: ArrayLike, has_failed: ArrayLike, first_seen: ArrayLike) -> WeibullFit | None:
    """Maximum likelihood with right censoring and left truncation. None if the data fit no Weibull life.

    A part was watched from the age `first_seen`, and those that failed before were never seen. scipy's censored fit
    cannot allow for that, and would overstate the life. With t the ages, t0 the first ones and r failures:

        scale^slope = Σ (t^slope − t0^slope) / r
    """
    unit = float(np.max(ages))
    age, start, failed = np.divide(ages, unit), np.divide(first_seen, unit), np.asarray(has_failed, bool)
    count, log_sum = int(failed.sum()), float(np.log(age[failed]).sum())

    def exposure(slope: float) -> float:
        return float((age**slope - start**slope).sum())

    def cost(log_slope: float) -> float:
        slope = math.exp(log_slope)
        return count * math.log(exposure(slope)) - count * log_slope - slope * log_sum

    def log_l10(log_slope: float) -> float:
        slope = math.exp(log_slope)
        return math.log(-math.log(0.9) * exposure(slope) / count) / slope

    if not count or exposure(1.0) <= 0:
        return None
    best, step = float(optimize.minimize_scalar(cost, bounds=np.log(_SLOPES), method="bounded").x), 1e-3
    slope, curvature = math.exp(best), (cost(best + step) - 2 * cost(best) + cost(best - step)) / step**2
    if not 1.01 * _SLOPES[0] < slope < 0.99 * _SLOPES[1] or curvature <= 0:
        return None
    # The error of the scale at a known slope, and that which the slope's error brings.
    gradient = (log_l10(best + step) - log_l10(best - step)) / (2 * step)
    spread = math.exp(min(50.0, _Z_95 * math.sqrt(1 / (count * slope**2) + gradient**2 / curvature)))
    l10 = unit * math.exp(log_l10(best))
    return WeibullFit(slope, l10, l10 / spread, l10 * spread)
